"""Colour correction: gamma, gain, dithering, white extraction and current limiting."""
