"""The layout of a pixel in a bus's 32-bit words."""

import math

from amaranth import Cat, Value

from ...datasheets import Part
from ...support.errors import InputError

_MOST_BYTES = 8


class BusPacking:
    """The layout of one part's pixels in 32-bit words, for the framebuffer window and for DMA.

    The levels are in the order of `color_layout`, from the lowest byte up. Each takes a whole
    number of bytes, so a 12-bit level takes two. A pixel is one word, or two with the low word
    first.

    Parameters
    ----------
    part : Part
        The LED, whose pixel must fit in 8 bytes.

    Attributes
    ----------
    level_bytes : int
        The number of bytes in a level.
    bytes : int
        The number of bytes in a pixel, without padding.
    words : int
        The number of words in a pixel.
    first_bytes : range
        The offset of each channel's level within the pixel, in bytes.
    """

    def __init__(self, part: Part) -> None:
        self._bits = part.bits
        self.level_bytes = math.ceil(part.bits / 8)
        self.bytes = self.level_bytes * len(part.order)
        if self.bytes > _MOST_BYTES:
            raise InputError(
                f"a pixel of {part.name} takes {self.bytes} bytes, and one on a bus has at most "
                f"{_MOST_BYTES}. Use the Controller or the transmitter."
            )
        self.words = math.ceil(self.bytes / 4)
        self.first_bytes = range(0, self.bytes, self.level_bytes)

    def color(self, words: Value) -> Value:
        """The packed colour in a pixel's `words`, with the padding removed."""
        return Cat(words[8 * first :][: self._bits] for first in self.first_bytes)
