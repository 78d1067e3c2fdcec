"""Conversion of packed 0xWWRRGGBB pixels to the bytes that every protocol carries."""

from collections.abc import Sequence


def has_white(pixels: Sequence[int]) -> bool:
    return any(pixel >> 24 for pixel in pixels)


def pixel_bytes(pixels: Sequence[int], *, white: bool) -> bytes:
    """Serialise each pixel as red, green and blue, followed by its white if `white` is set."""
    if not white:
        return b"".join(pixel.to_bytes(3) for pixel in pixels)
    return b"".join((pixel & 0xFFFFFF).to_bytes(3) + bytes([pixel >> 24]) for pixel in pixels)
