"""Utilities that every other package uses: errors, text, files and external tools."""
