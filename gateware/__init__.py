"""Amaranth components for single-wire LEDs. They need no platform, and run in `sync`."""

from .layouts import color_layout, pixel_layout
from .pixel import Pixel
from .receiver import Receiver
from .transmitter import Transmitter

__all__ = ["Pixel", "Receiver", "Transmitter", "color_layout", "pixel_layout"]
