"""The solved lanes, from which every core and design is built.

Strips reach the gateware by one path. Flags, a rig file or Python describe a `Rig`, and
:func:`solve_rig` groups its lanes into banks and gives each bank its cycle counts. Identical strips
are the simplest case, with one bank. :func:`solved_lanes` brings a plain `Timing` to the same form.
"""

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
    """A bank: the lanes that share one bit timer.

    A bank treats a frame as a sequence of levels rather than of pixels, so that RGB and RGBW lanes
    can share it.

    Attributes
    ----------
    numbers : tuple of int
        The lanes' numbers in the rig.
    levels : tuple of int
        The number of levels in each lane's frame.
    timing : Timing
        The cycle counts. Its part has one channel, so that one of its pixels is one level.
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
    """A rig with the cycle counts of every lane. :func:`solve_rig` makes one.

    Parameters
    ----------
    rig : Rig
        The strips.
    banks : tuple of BankTiming
        The groups of lanes that share a bit timer, each with its counts.
    """

    rig: Rig
    banks: tuple[BankTiming, ...]

    @property
    def is_plain(self) -> bool:
        """Whether these are identical strips on one timer, which get the smaller gateware."""
        return self.rig.is_plain and len(self.banks) == 1

    @property
    def part(self) -> Part:
        """The format of the colours that a sender gives to a :class:`RigController`."""
        return self.rig.source

    @property
    def input_part(self) -> Part:
        """The format of the colours that the smallest controller for these lanes takes."""
        return self.rig.lanes[0].part if self.is_plain else self.rig.source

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

    @property
    def frame_rate_hz(self) -> Fraction:
        return self.clock.hz / self.frame_cycles

    def lane_timing(self, number: int) -> Timing:
        """The counts of one lane, with that lane's own part."""
        [bank] = (bank for bank in self.banks if number in bank.numbers)
        return replace(bank.timing, part=self.rig.lanes[number].part)

    def shortened(self, pixels: int) -> "RigTiming":
        """The same timers, for lanes of at most so many pixels."""
        lanes = [
            replace(lane, pixels=min(lane.pixels, pixels), skip=min(lane.skip, pixels), matrix=None)
            for lane in self.rig.lanes
        ]
        banks = []
        for bank in self.banks:
            if _lengths_clash([lanes[n] for n in bank.numbers]):
                banks += [_bank(lanes, (n,), bank.timing) for n in bank.numbers]
            else:
                banks.append(_bank(lanes, bank.numbers, bank.timing))
        return RigTiming(Rig(tuple(lanes)), tuple(banks))


def encoder_timing(timing: Timing, lanes: int) -> Timing:
    """The timing with which one lane encoder drives so many lanes.

    It can give a 0 and a 1 different periods only on a single lane whose T0L is two cycles or more.
    """
    return timing.in_lockstep() if lanes > 1 or timing.t0l == 1 else timing


def _levels(lane: Lane) -> int:
    return lane.leds * len(lane.part.order)


def _bank(lanes: Sequence[Lane], numbers: tuple[int, ...], timing: Timing) -> BankTiming:
    return BankTiming(numbers, tuple(_levels(lanes[n]) for n in numbers), timing)


def _lengths_clash(lanes: Sequence[Lane]) -> bool:
    """Whether a lane would end before the others, and so miss its trailer or idle for too long."""
    must_end_last = any(lane.part.trailer or lane.part.needs_refresh for lane in lanes)
    return must_end_last and len(set(map(_levels, lanes))) > 1


def _level_part(lane: Lane) -> Part:
    return replace(lane.part, order=("w",), inverted=False, notes=())


def _in_banks(rig: Rig, solver: Callable[[tuple[Part, ...]], Timing]) -> RigTiming:
    """Put each lane in the first bank that can serve it. `solver` gives a timing for some parts."""

    @cache
    def shared_timing(parts: tuple[Part, ...]) -> Timing | None:
        if len({(part.needs_refresh, part.max_first_level) for part in parts}) > 1:
            return None
        try:
            timing = solver(parts).in_lockstep()
        except InputError:
            return None
        windows_only_touch = timing.margin_ns == 0 and len(parts) > 1
        return None if windows_only_touch and timing.fastest_margin_ns is None else timing

    @cache
    def own_timing(part: Part) -> Timing:
        # Identical strips can be sent by a Transmitter, which takes any counts.
        return solver((part,)) if rig.is_plain else encoder_timing(solver((part,)), 1)

    level_parts = [_level_part(lane) for lane in rig.lanes]
    banks: list[BankTiming] = []
    for number, part in enumerate(level_parts):
        for place, bank in enumerate(banks):
            numbers = (*bank.numbers, number)
            parts = tuple(dict.fromkeys(level_parts[n] for n in numbers))
            lanes = [rig.lanes[n] for n in numbers]
            if not _lengths_clash(lanes) and (timing := shared_timing(parts)):
                banks[place] = _bank(rig.lanes, numbers, timing)
                break
        else:
            try:
                banks.append(_bank(rig.lanes, (number,), own_timing(part)))
            except InputError as error:
                raise InputError(error if rig.is_plain else f"lane {number}: {error}") from None
    return RigTiming(rig, tuple(banks))


def solve_rig(
    rig: Rig,
    clock: Clock | Quantity,
    *,
    tolerance: Quantity = 0,
    fastest: bool = False,
    margin_ns: Number = 0,
) -> RigTiming:
    """Choose the cycle counts for every lane of a rig, as :func:`solve` does for one part.

    Each lane shares the first timer that can serve it within `margin_ns`, or else gets its own.

    Parameters
    ----------
    rig : Rig
        The strips.
    clock : number, str or Clock
        The frequency in hertz, or as text such as ``"12MHz"``.
    tolerance : number or str
        How far the clock may be off, such as ``0.1`` or ``"10%"``.
    fastest : bool
        Choose the shortest bits that keep `margin_ns`, instead of the widest margin.
    margin_ns : number
        The least margin to accept.

    Raises
    ------
    InputError
        If no counts fit some lane. It names the lane, the window, and nearby clocks that work.
    """
    require_type(rig, Rig, "get one from load_rig(path)")
    clock = Clock.parse(clock, tolerance)
    return _in_banks(rig, partial(solve, clock=clock, fastest=fastest, margin_ns=margin_ns))


def solved_lanes(
    timing: Timing | RigTiming, *, pixels: int | None = None, lanes: int | None = None
) -> RigTiming:
    """Convert a public constructor's arguments to the one form that the code behind it uses."""
    require_type(timing, Timing | RigTiming, "make one with solve(part, clock)")
    if isinstance(timing, RigTiming):
        if pixels is not None or lanes is not None:
            name = "lanes" if pixels is None else "pixels"
            raise InputError(f"{name} does not apply to a rig, which gives its own. Leave it out.")
        return timing
    if pixels is None:
        raise TypeError("give `pixels`, the LEDs on each lane")
    rig = Rig.plain(timing.part, pixels=pixels, lanes=1 if lanes is None else lanes)
    return _in_banks(rig, lambda parts: replace(timing, part=parts[0]))
