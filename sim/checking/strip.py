"""A behavioural model of a chain of LEDs."""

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

_CHANNEL_RGB = {
    "r": (1, 0, 0), "g": (0, 1, 0), "b": (0, 0, 1),
    "w": (1, 1, 1), "a": (1, 0.5, 0), "x": (0, 0, 0),
}  # fmt: skip


class Strip:
    """`length` LEDs, which show what real ones would, mistakes included.

    Each LED keeps the first whole pixel that reaches it and shows it once the line has rested
    for `latch_ns`; one that got none keeps its colour. The default is the datasheet's reset
    time, but some real chips latch after 9 µs, and passing that shows what a pause would do.

    Attributes
    ----------
    pixels : the packed colour that each LED shows now
    frames : what the strip showed after each latch
    """

    def __init__(self, part: Part, length: int, *, latch_ns: Number | None = None) -> None:
        require_type(part, Part, "get one from load_part(name)")
        require_type(length, numbers.Integral, "give the number of LEDs")
        self.part = part
        self.pixels = (0,) * length
        self.frames: list[tuple[int, ...]] = []
        self._latch_ns = part.reset.min_ns if latch_ns is None else exact(latch_ns)
        self._bits = np.zeros(0, bool)
        self._previous: Waveform | None = None
        self._active, self._ticks = False, 0

    def feed(self, waveform: Waveform) -> "Strip":
        """Play `waveform` into the first LED, carrying on from the one before."""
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

        first = 0 if self._active else 1  # past the high of no length, put there to pair up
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
    """Roughly how each pixel looks on a screen: whites mixed in, and the screen's gamma undone."""
    size = math.ceil(part.pixel_bits / 8)
    data = np.frombuffer(b"".join(pixel.to_bytes(size, "little") for pixel in pixels), np.uint8)
    if part.bits % 8:
        bits = np.unpackbits(
            data.reshape(-1, size), axis=1, count=part.pixel_bits, bitorder="little"
        )
        levels = bits.reshape(-1, part.bits) @ (1 << np.arange(part.bits))
    else:
        levels = data.view(f"<u{part.bits // 8}")
    rgb = levels.reshape(-1, len(part.order)) @ np.array(
        [_CHANNEL_RGB[c[0]] for c in part.channels], float
    )
    light = np.minimum(1, rgb / (2**part.bits - 1))
    return np.rint(255 * light ** (1 / 2.2)).astype(np.uint8)
