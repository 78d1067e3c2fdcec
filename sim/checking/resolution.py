"""What a width in ticks says of a true time, where a sample may hide an edge."""

import math
from dataclasses import dataclass
from fractions import Fraction

from ...datasheets import Window
from ..waveform import Ticks, Waveform
from .bits import Bits

_UNBOUNDED = 1 << 62


@dataclass(frozen=True)
class Resolution:
    """With a `blur` of 1, n ticks can be anything strictly between n − 1 and n + 1."""

    tick_ns: Fraction
    uncertainty: int

    @classmethod
    def of(cls, waveform: Waveform) -> "Resolution":
        return cls(waveform.tick_ns, 1 if waveform.sampled else 0)

    def at_least(self, ns: Fraction | int) -> int:
        """The fewest ticks that last `ns`."""
        return min(math.ceil(ns / self.tick_ns), _UNBOUNDED)

    def at_most(self, ns: Fraction | int | None) -> int:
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
