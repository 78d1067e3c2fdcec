"""Comparison of measured widths with a datasheet's windows, allowing for sampling error."""

import math
from dataclasses import dataclass
from fractions import Fraction

from ...datasheets import Window
from ..waveform import Ticks
from .bits import Bits

_UNBOUNDED = 1 << 62  # longer than any waveform, and still fits in an int64


@dataclass(frozen=True)
class Resolution:
    """The time resolution of a waveform.

    Each comparison takes an array of widths in ticks, and returns a mask. A sampled width can be
    neither surely inside a window nor surely outside it.

    Parameters
    ----------
    tick_ns : Fraction
        The length of a tick.
    uncertainty : int
        0 if times are exact. 1 if they are sampled, so that a pulse of n ticks may really have
        lasted anything strictly between n − 1 and n + 1.
    """

    tick_ns: Fraction
    uncertainty: int

    def at_least(self, ns: Fraction | int) -> int:
        """The fewest ticks that last at least `ns`."""
        return min(math.ceil(ns / self.tick_ns), _UNBOUNDED)

    def at_most(self, ns: Fraction | int | None) -> int:
        """The most ticks that last at most `ns`, where None means no limit."""
        return _UNBOUNDED if ns is None else min(math.floor(ns / self.tick_ns), _UNBOUNDED)

    def surely_short(self, widths: Ticks, window: Window) -> Bits:
        return widths < (self.at_most if self.uncertainty else self.at_least)(window.min_ns)

    def surely_long(self, widths: Ticks, window: Window) -> Bits:
        if self.uncertainty and window.max_ns is not None:
            return widths > self.at_least(window.max_ns)
        return widths > self.at_most(window.max_ns)

    def surely_inside(self, widths: Ticks, window: Window) -> Bits:
        least, most = self.at_least(window.min_ns), self.at_most(window.max_ns)
        return (widths >= least + self.uncertainty) & (widths <= most - self.uncertainty)

    def may_be_inside(self, widths: Ticks, window: Window) -> Bits:
        return ~self.surely_short(widths, window) & ~self.surely_long(widths, window)
