"""Cycle-accurate simulation of gateware, on Amaranth's simulator or compiled with CXXRTL."""
