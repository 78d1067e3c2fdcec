"""A behavioural model of a chain of LEDs, and the colours in which a screen shows them."""

import math
import numbers
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...datasheets import Part
from ...datasheets.units import Number, exact
from ...support.errors import InputError, require_type
from ..waveform import Waveform
from .bits import pack_pixels, slice_bits, strip_framing

# Each kind of channel's contribution to a screen's red, green and blue.
_CHANNEL_RGB = {
    "r": (1, 0, 0), "g": (0, 1, 0), "b": (0, 0, 1),
    "w": (1, 1, 1), "a": (1, 0.5, 0), "x": (0, 0, 0),
}  # fmt: skip


class Strip:
    """A behavioural model of an LED strip, which shows what a real one would, mistakes included.

    Each LED takes the first whole pixel that reaches it, and shows it once the line has been idle
    for `latch_ns`. An LED that receives no whole pixel keeps its colour. Unlike :func:`check`, the
    model never objects to timing: it slices each high at a fixed threshold, as an LED does.

    Parameters
    ----------
    part : Part
        The LED, from :func:`load_part`.
    length : int
        The number of LEDs. They are all black at first.
    latch_ns : float or None
        The idle time that latches a frame. The default is the datasheet's reset time. Some real
        chips latch after only 9 µs, so give 9000 to see what a pause would do to those.

    Attributes
    ----------
    pixels : tuple of int
        The packed colour that each LED shows now.
    frames : list of tuple of int
        The value of `pixels` after each latch so far.
    """

    def __init__(self, part: Part, length: int, *, latch_ns: Number | None = None) -> None:
        require_type(part, Part, "get one from load_part(name)")
        require_type(length, numbers.Integral, "give the number of LEDs")
        self.part = part
        self.pixels = (0,) * length
        self.frames: list[tuple[int, ...]] = []
        self._latch_ns = part.reset.min_ns if latch_ns is None else exact(latch_ns)
        self._bits = np.zeros(0, bool)  # received since the last latch
        self._previous: Waveform | None = None
        # Whether the last waveform ended in a bit's high, and the width of its last pulse so far.
        self._active, self._ticks = False, 0

    def feed(self, waveform: Waveform) -> "Strip":
        """Play a waveform into the first LED, and return this strip.

        Parameters
        ----------
        waveform : Waveform
            The signal. It continues from the one that was fed before, and must have the same tick.
        """
        require_type(waveform, Waveform, "get one from Simulation.waveform or read_capture")
        if self._previous and self._previous.tick_ns != waveform.tick_ns:
            raise InputError("these waveforms have different time bases; use a Strip for each")
        self._previous = waveform

        durations = waveform.durations
        if (waveform.initial != self.part.inverted) == self._active:
            durations[0] += self._ticks
        else:
            durations = np.insert(durations, 0, self._ticks)
        if not self._active:
            durations = np.insert(durations, 0, 0)
        highs, lows = durations[0::2], durations[1::2]
        bits = slice_bits(highs[: len(lows)], waveform.tick_ns, self.part)

        first = 0 if self._active else 1  # skip the empty high that was inserted to make pairs
        for gap in np.flatnonzero(lows >= math.ceil(self._latch_ns / waveform.tick_ns)):
            self._latch(np.append(self._bits, bits[first : gap + 1]))
            first = int(gap) + 1
        self._bits = np.append(self._bits, bits[first:])
        self._active, self._ticks = len(highs) > len(lows), int(durations[-1])
        return self

    def _latch(self, bits: np.ndarray) -> None:
        self._bits = np.zeros(0, bool)
        if len(bits):
            received = pack_pixels(strip_framing(bits, self.part), self.part)[: len(self.pixels)]
            self.pixels = received + self.pixels[len(received) :]
            self.frames.append(self.pixels)


def screen_colors(part: Part, pixels: Sequence[int]) -> NDArray[np.uint8]:
    """Convert packed pixels to approximate 8-bit RGB for a screen.

    Whites and amber are mixed in. An LED's light is linear in its level, so the result is encoded
    for a screen's gamma of 2.2.
    """
    size = math.ceil(part.pixel_bits / 8)
    data = np.frombuffer(b"".join(pixel.to_bytes(size, "little") for pixel in pixels), np.uint8)
    if part.bits % 8:
        rows = data.reshape(-1, size)
        bits = np.unpackbits(rows, axis=1, count=part.pixel_bits, bitorder="little")
        levels = bits.reshape(-1, part.bits) @ (1 << np.arange(part.bits))
    else:
        levels = data.view(f"<u{part.bits // 8}")
    mixing = np.array([_CHANNEL_RGB[name[0]] for name in part.channels], float)
    rgb = levels.reshape(-1, len(part.order)) @ mixing
    light = np.minimum(1, rgb / (2**part.bits - 1))
    return np.rint(255 * light ** (1 / 2.2)).astype(np.uint8)
