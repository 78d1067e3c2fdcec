"""Amaranth components for single-wire LEDs. They need no platform, and run in `sync`."""

from .layouts import color_layout, pixel_layout
from .transmitter import Transmitter

__all__ = ["Transmitter", "color_layout", "pixel_layout"]
