"""The range of the timing that firmware can set at run time, and the parts that it covers."""

import contextlib
import math
from dataclasses import dataclass, replace
from fractions import Fraction

from ..support.errors import InputError
from .catalogue import list_parts
from .part import Part
from .timing import Timing, solve

# Every LED of the family can take a bit between these two times, and a reset gap shorter than the
# third, with room to spare.
_SHORTEST_BIT_NS = Fraction(800)
_LONGEST_BIT_NS = Fraction(4000)
_LONGEST_RESET_NS = Fraction(2_000_000)
# A bit has three phases, each of a cycle at least: all lanes high, the 1s high, and all low.
_PHASES = 3


@dataclass(frozen=True)
class RuntimeTiming:
    """The limits of a controller's timing registers.

    Parameters
    ----------
    timing : Timing
        The counts after a reset. Its 0 and 1 have the same period.
    shortest : int
        The fewest cycles that a bit takes, whatever the registers hold.
    """

    timing: Timing
    shortest: int

    @classmethod
    def of(cls, timing: Timing, *, least_period: int) -> "RuntimeTiming":
        """The limits for gateware that needs `least_period` cycles in a bit to keep its lanes fed.

        It raises `InputError` for a part that must be refreshed, or that has a command level.
        """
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
        """The width of the registers `t0h`, `t1h` and `period`."""
        longest = math.ceil(_LONGEST_BIT_NS / self.timing.clock.shortest_ns)
        return max(longest, self.timing.periods[0]).bit_length()

    @property
    def reset_bits(self) -> int:
        """The width of the register `reset`."""
        longest = math.ceil(_LONGEST_RESET_NS / self.timing.clock.shortest_ns)
        return max(longest, self.timing.reset).bit_length()

    def counts(self, timing: Timing) -> dict[str, int]:
        """The register values for `timing`.

        `order` has a hexadecimal digit for each channel, with the first to be sent in the lowest.
        The digit is that channel's position in a packed colour.
        """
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
        """The timing of each part that firmware can choose, starting with `timing` itself.

        The others are the catalogue's parts that differ only in what the registers set. Each is
        solved as `timing` was, and one that cannot keep the same margin is left out.
        """
        own = self.timing.part
        others = (
            self._solve(part)
            for part in _catalogue_at_the_pin(own)
            if part.name != own.name and _built_in(part) == _built_in(own)
        )
        return [self.timing, *filter(None, others)]

    def _solve(self, part: Part) -> Timing | None:
        """Counts for another part that meet what was asked of `timing`, if there are any."""
        own = self.timing
        # If the fastest bits are too short for the gateware, those of the widest margin may do.
        for fastest in (own.fastest_margin_ns is not None, False):
            with contextlib.suppress(InputError):
                found = solve(part, own.clock, fastest=fastest, margin_ns=own.least_margin_ns)
                if (timing := found.in_lockstep()).periods[0] >= self.shortest:
                    return timing
        return None


def _catalogue_at_the_pin(own: Part) -> list[Part]:
    """The catalogue's parts, as the FPGA's pin must drive them.

    If `own` is a catalogue part with its polarity flipped, there is an inverting level shifter on
    the board. That flips every other part too.
    """
    parts = list_parts()
    if any(part.name == own.name and part.inverted != own.inverted for part in parts):
        return [replace(part, inverted=not part.inverted) for part in parts]
    return parts


def _built_in(part: Part) -> tuple:
    """What the gateware fixes about a part, so that no register can change it."""
    return (
        part.bits,
        len(part.order),
        part.inverted,
        part.preamble,
        part.trailer,
        part.needs_refresh,
        part.max_first_level,
    )
