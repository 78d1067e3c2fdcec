"""Timing that firmware sets: how wide its counts are, and which parts they can serve."""

import contextlib
import math
from dataclasses import dataclass, replace
from fractions import Fraction

from ..support.errors import InputError
from .catalogue import list_parts
from .part import Part
from .timing import Timing, solve

# Every LED of the family has a bit within these times, and a shorter reset, with room to spare.
_SHORTEST_BIT_NS = Fraction(800)
_LONGEST_BIT_NS = Fraction(4000)
_LONGEST_RESET_NS = Fraction(2_000_000)
_PHASES = 3


@dataclass(frozen=True)
class RuntimeTiming:
    """It starts as `timing`, whose 0 and 1 are equally long. No bit is shorter than `shortest`."""

    timing: Timing
    shortest: int

    @classmethod
    def of(cls, timing: Timing, *, least_period: int) -> "RuntimeTiming":
        """`least_period` is what the gateware needs to keep up."""
        part = timing.part
        if part.needs_refresh or part.max_first_level:
            raise InputError(
                f"{part.name} has rules of its own beyond its timing, so firmware cannot change it "
                f"for another part. Leave out --runtime-timing."
            )
        usual = math.floor(_SHORTEST_BIT_NS / timing.clock.cycle_ns)
        return cls(timing, min(max(usual, least_period, _PHASES), timing.periods[0]))

    @property
    def pulse_bits(self) -> int:
        longest = math.ceil(_LONGEST_BIT_NS / self.timing.clock.shortest_ns)
        return max(longest, self.timing.periods[0]).bit_length()

    @property
    def reset_bits(self) -> int:
        longest = math.ceil(_LONGEST_RESET_NS / self.timing.clock.shortest_ns)
        return max(longest, self.timing.reset).bit_length()

    def counts(self, timing: Timing) -> dict[str, int]:
        """What firmware writes for `timing`. A channel's number is its place in a packed pixel."""
        part = timing.part
        places = (part.channels.index(name) for name in part.order)
        return {
            "t0h": timing.t0h,
            "t1h": timing.t1h,
            "period": timing.periods[0],
            "reset": timing.reset,
            "order": sum(place << (4 * slot) for slot, place in enumerate(places)),
        }

    def served(self) -> list[Timing]:
        """The named part, and then each of the catalogue that differs only in what is set."""
        own = self.timing
        timings = [own]
        for part in _behind_the_shifter(own.part):
            if part.name != own.part.name and _fixed(part) == _fixed(own.part):
                with contextlib.suppress(InputError):
                    timing = solve(part, own.clock.hz, tolerance=own.clock.tolerance).in_lockstep()
                    if timing.periods[0] >= self.shortest:
                        timings.append(timing)
        return timings


def _behind_the_shifter(own: Part) -> list[Part]:
    """The catalogue as the pin sees it. If `own` is one of them inverted, then so are they all."""
    parts = list_parts()
    if any(part.name == own.name and part.inverted != own.inverted for part in parts):
        return [replace(part, inverted=not part.inverted) for part in parts]
    return parts


def _fixed(part: Part) -> tuple:
    return (
        part.bits,
        len(part.order),
        part.inverted,
        part.preamble,
        part.trailer,
        part.needs_refresh,
        part.max_first_level,
    )
