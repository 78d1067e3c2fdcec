"""Solving a rig: which lanes can share a timer, and its cycle counts."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial

from ..support.errors import InputError, require_type
from .clock import Clock
from .part import Part
from .rig import Lane, Rig
from .timing import Timing, solve
from .units import Number, Quantity


@dataclass(frozen=True)
class BankTiming:
    """The lanes with these `numbers` share a timer.

    To it a frame is only so many `levels`, so that RGB and RGBW lanes can share it. The part of
    its `timing` has one channel.
    """

    numbers: tuple[int, ...]
    levels: tuple[int, ...]
    timing: Timing

    @property
    def stored_levels(self) -> int:
        """In one frame. Each lane takes as many as the longest."""
        return len(self.levels) * max(self.levels)

    @property
    def frame_cycles(self) -> int:
        return self.timing.frame_cycles(max(self.levels))


@dataclass(frozen=True)
class RigTiming:
    """A rig's lanes, in `banks` that each have a timer. :func:`solve_rig` makes one."""

    rig: Rig
    banks: tuple[BankTiming, ...]

    @property
    def part(self) -> Part:
        """The colour that a sender gives."""
        return self.rig.source

    @property
    def clock(self) -> Clock:
        return self.banks[0].timing.clock

    @property
    def margin_ns(self) -> Fraction:
        return min(bank.timing.margin_ns for bank in self.banks)

    @property
    def frame_cycles(self) -> int:
        """The longest that any lane's frame takes, with its reset."""
        return max(bank.frame_cycles for bank in self.banks)

    def shortened(self, pixels: int) -> "RigTiming":
        """The same timers, for lanes of at most so many pixels."""
        lanes = [
            replace(lane, pixels=min(lane.pixels, pixels), skip=min(lane.skip, pixels), matrix=None)
            for lane in self.rig.lanes
        ]
        banks = []
        for bank in self.banks:
            if _needs_equal_lengths(bank.timing.part):
                for number in bank.numbers:  # shortened, they might differ
                    banks.append(BankTiming((number,), (_levels(lanes[number]),), bank.timing))
            else:
                banks.append(replace(bank, levels=tuple(_levels(lanes[n]) for n in bank.numbers)))
        return RigTiming(Rig(tuple(lanes)), tuple(banks))


def _levels(lane: Lane) -> int:
    return lane.leds * len(lane.part.order)


def _needs_equal_lengths(part: Part) -> bool:
    """A lane that ends early would miss its trailer, or rest for too long."""
    return bool(part.trailer) or part.needs_refresh


def _level_part(lane: Lane) -> Part:
    return replace(lane.part, order=("w",), inverted=False, notes=())


def _shared(lanes: Sequence[Lane], solver: Callable[[tuple[Part, ...]], Timing]) -> Timing | None:
    parts = tuple(dict.fromkeys(map(_level_part, lanes)))
    if any(map(_needs_equal_lengths, parts)) and len(set(map(_levels, lanes))) > 1:
        return None
    if len({(part.needs_refresh, part.max_first_level) for part in parts}) > 1:
        return None
    with contextlib.suppress(InputError):
        return solver(parts)
    return None


def solve_rig(
    rig: Rig,
    clock: Quantity,
    *,
    tolerance: Quantity = 0,
    fastest: bool = False,
    margin_ns: Number = 0,
) -> RigTiming:
    """Do as :func:`solve` does, for every lane. Each joins the first timer that can serve it."""
    require_type(rig, Rig, "get one from load_rig(path)")
    Clock.parse(clock, tolerance)
    alone = partial(solve, clock=clock, tolerance=tolerance, fastest=fastest, margin_ns=margin_ns)

    @cache
    def together(parts: tuple[Part, ...]) -> Timing:
        timing = alone(parts).in_lockstep()
        if timing.margin_ns < margin_ns:
            raise InputError("a shared timer would lose the margin")
        if timing.margin_ns == 0 and len(parts) > 1 and not fastest:
            raise InputError("a shared timer would sit where two parts' windows only touch")
        return timing

    banks: list[BankTiming] = []
    for number, lane in enumerate(rig.lanes):
        for place, bank in enumerate(banks):
            numbers = (*bank.numbers, number)
            if timing := _shared([rig.lanes[n] for n in numbers], together):
                banks[place] = BankTiming(numbers, (*bank.levels, _levels(lane)), timing)
                break
        else:
            try:
                banks.append(BankTiming((number,), (_levels(lane),), alone(_level_part(lane))))
            except InputError as error:
                raise InputError(f"lane {number}: {error}") from None
    return RigTiming(rig, tuple(banks))
