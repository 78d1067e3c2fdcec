"""Amaranth components for single-wire LEDs. They need no platform, and run in `sync`."""

from .color import Dither, Gain, Gamma
from .controller import Controller
from .layouts import color_layout, pixel_layout
from .pixel import Pixel
from .receiver import Receiver
from .serial import SerialController
from .transmitter import Transmitter
from .wishbone import WishboneController

__all__ = [
    "Controller",
    "Dither",
    "Gain",
    "Gamma",
    "Pixel",
    "Receiver",
    "SerialController",
    "Transmitter",
    "WishboneController",
    "color_layout",
    "pixel_layout",
]
