"""Encoders for the serial formats, written from their descriptions and not from the product's."""

from fractions import Fraction
from itertools import accumulate

from pixelwire.sim import Waveform


def _rgb(pixels):
    return b"".join((pixel % 2**24).to_bytes(3) for pixel in pixels)


def _count(number):
    """A header's count, and the byte that checks it."""
    return bytes([number >> 8, number & 255, number >> 8 ^ number & 255 ^ 0x55])


def adalight(pixels, count=None):
    return b"Ada" + _count(len(pixels) - 1 if count is None else count) + _rgb(pixels)


def awa(pixels, magic=b"Awa"):
    payload = _rgb(pixels) + b"\xff\xb0\xb0\x70" * (magic == b"AwA")
    if magic == b"AWa":
        payload = b"".join(_rgb([pixel]) + bytes([pixel >> 24]) for pixel in pixels)
    mixed = sum(byte ^ n & 255 for n, byte in enumerate(payload)) % 255
    check = [sum(payload) % 255, sum(accumulate(payload)) % 255, 0xAA if mixed == 0x41 else mixed]
    return magic + _count(len(pixels) - 1) + payload + bytes(check)


def tpm2(pixels):
    return b"\xc9\xda" + (3 * len(pixels)).to_bytes(2) + _rgb(pixels) + b"\x36"


def line(data, baud):
    """The waveform of `data` on a UART's line, 8N1, with no gaps."""
    levels = [int(bit) for byte in data for bit in f"1{byte:08b}0"[::-1]]
    return Waveform.from_changes(range(len(levels)), levels, len(levels), 10**9 / Fraction(baud))
