"""A clock with its tolerance, and the search for one that works."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Number

from ..support.errors import InputError, require_type
from .units import (
    NS_PER_S,
    Quantity,
    format_frequency,
    format_number,
    parse_frequency,
    parse_tolerance,
)

_MAX_MHZ = 1000


@dataclass(frozen=True)
class Clock:
    """A frequency that may be off by `tolerance`, a fraction of it, either way."""

    hz: Fraction
    tolerance: Fraction = Fraction(0)

    @classmethod
    def parse(cls, clock: "Clock | Quantity", tolerance: Quantity = 0) -> "Clock":
        """From hertz, or text such as `12MHz`. A `Clock` keeps its tolerance, unless given one."""
        if isinstance(clock, Clock):
            return cls(clock.hz, parse_tolerance(tolerance) or clock.tolerance)
        require_type(clock, str | Number, 'give hertz, or text such as "12MHz"')
        hz = parse_frequency(clock)
        if hz <= _MAX_MHZ:
            raise InputError(
                f"a clock of {format_frequency(hz)} is far too slow. "
                f"Did you mean {format_number(hz)}MHz?"
            )
        if hz > _MAX_MHZ * 10**6:
            raise InputError(f"a clock of {format_frequency(hz)} is too fast. The limit is 1 GHz.")
        return cls(hz, parse_tolerance(tolerance))

    @property
    def cycle_ns(self) -> Fraction:
        return NS_PER_S / self.hz

    @property
    def shortest_ns(self) -> Fraction:
        return self.cycle_ns / (1 + self.tolerance)

    @property
    def longest_ns(self) -> Fraction:
        return self.cycle_ns / (1 - self.tolerance)

    def _working(self, megahertz: range, works: Callable[["Clock"], object]) -> Iterator["Clock"]:
        return filter(works, (replace(self, hz=Fraction(mhz * 10**6)) for mhz in megahertz))

    def faster(self, works: Callable[["Clock"], object]) -> "Clock | None":
        """The next whole number of megahertz above this clock that `works`."""
        above = range(math.floor(self.hz / 10**6) + 1, _MAX_MHZ + 1)
        return next(self._working(above, works), None)

    def slower(self, works: Callable[["Clock"], object]) -> "Clock | None":
        return next(self._working(range(math.ceil(self.hz / 10**6) - 1, 0, -1), works), None)

    def __str__(self) -> str:
        spread = f" ±{format_number(self.tolerance * 100, 4)}%" if self.tolerance else ""
        return format_frequency(self.hz) + spread
