"""The timing solver: from a part and a clock to cycle counts, in exact arithmetic."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from ..support.errors import InputError, require_type
from .clock import Clock
from .part import PULSES, Part, combine
from .units import Number, Quantity, Window, exact, format_frequency, format_time

# The centre of a very wide window is a poor target. Aim a little above its minimum, or at
# the family's usual 800 kbit/s.
_WIDE_NS = 500
_COMFORT_NS = 150
_USUAL_PERIOD_NS = 1250


@dataclass(frozen=True)
class Timing:
    """The length of each pulse of the NRZ code, in clock cycles. :func:`solve` makes one.

    Parameters
    ----------
    part : Part
        The LED whose datasheet the counts meet.
    clock : Clock
        The clock that they count, with its `hz` and its `tolerance`.
    t0h : int
        The high time of a 0.
    t0l : int
        The low time of a 0.
    t1h : int
        The high time of a 1.
    t1l : int
        The low time of a 1.
    reset : int
        The reset gap: the idle time that follows the low time of a frame's last bit.
    fastest_margin_ns : Fraction or None
        The margin that the shortest bits had to keep, if those were asked for.
    least_margin_ns : Fraction
        The margin that was asked for. Any timing that is derived from this one keeps it.
    """

    part: Part
    clock: Clock
    t0h: int
    t0l: int
    t1h: int
    t1l: int
    reset: int
    fastest_margin_ns: Fraction | None = None
    least_margin_ns: Fraction = field(default=Fraction(0), compare=False, repr=False)

    @property
    def periods(self) -> tuple[int, int]:
        """The cycles that a 0 and a 1 take."""
        return self.t0h + self.t0l, self.t1h + self.t1l

    def width_ns(self, pulse: str) -> Fraction:
        """The nominal length of `t0h`, `t0l`, `t1h`, `t1l` or `reset`."""
        return getattr(self, pulse) * self.clock.cycle_ns

    @property
    def margins_ns(self) -> dict[str, Fraction]:
        """How far each pulse, and the period, stays inside its window on the worst clock."""
        margins = {
            pulse: _margin(getattr(self.part, pulse), self.clock, getattr(self, pulse))
            for pulse in PULSES
        }
        if period := self.part.period:
            margins["period"] = min(_margin(period, self.clock, n) for n in self.periods)
        return margins

    @property
    def margin_ns(self) -> Fraction:
        """The least of `margins_ns`."""
        return min(self.margins_ns.values())

    def frame_cycles(self, pixels: int) -> int:
        """The longest that a frame takes, with its preamble, its trailer and its reset."""
        return self.part.frame_bits(pixels) * max(self.periods) + self.reset

    def frame_rate_hz(self, pixels: int) -> Fraction:
        """The frames a second that a strip of so many pixels can be sent, at the least."""
        return self.clock.hz / self.frame_cycles(pixels)

    def in_lockstep(self) -> "Timing":
        """The best timing whose 0 and 1 take equally long, as lanes that share a timer need.

        It raises `InputError` if there is none that keeps the margin.
        """
        if self.periods[0] == self.periods[1]:
            return self
        return self._problem(self.clock, lockstep=True).solve()

    def at(self, clock: Clock | Quantity, *, lockstep: bool = False) -> "Timing | None":
        """The timing that the same requirements give on another clock, if there is one."""
        return self._problem(Clock.parse(clock), lockstep=lockstep).attempt()

    def _problem(self, clock: Clock, *, lockstep: bool) -> "_Problem":
        fastest = self.fastest_margin_ns is not None
        margin_ns = self.fastest_margin_ns or self.least_margin_ns
        return _Problem(self.part, clock, margin_ns, fastest, lockstep)


def solve(
    part: Part | Sequence[Part],
    clock: Clock | Quantity,
    *,
    tolerance: Quantity = 0,
    fastest: bool = False,
    margin_ns: Number = 0,
) -> Timing:
    """Choose the cycle counts with the widest worst-case margin.

    Parameters
    ----------
    part : Part or sequence of Part
        The LED, or each LED of a mixed reel.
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
        Exactly when no counts fit. It names the window, and nearby clocks that work.
    """
    if isinstance(part, str):
        raise TypeError(f"solve() takes a Part, not a name; use load_part({part!r})")
    parts = part if isinstance(part, Sequence) else [part]
    for each in parts:
        require_type(each, Part, "get one from load_part(name), or give a rig to solve_rig()")
    if (margin := exact(margin_ns)) < 0:
        raise InputError(f"the margin must be 0 ns or more, not {margin_ns}")
    return _Problem(combine(parts), Clock.parse(clock, tolerance), margin, fastest).solve()


def _margin(window: Window, clock: Clock, cycles: int) -> Fraction:
    return window.margin_ns(cycles * clock.shortest_ns, cycles * clock.longest_ns)


def _target_ns(window: Window, usual_ns: Fraction = Fraction(0)) -> Fraction:
    if window.typical_ns is not None:
        return window.typical_ns
    if window.max_ns is not None and window.max_ns - window.min_ns <= _WIDE_NS:
        return (window.min_ns + window.max_ns) / 2
    return max(window.min_ns + _COMFORT_NS, usual_ns)


def _overlap(*spans: range) -> range:
    return range(max(span.start for span in spans), min(span.stop for span in spans))


def _closest(span: range, target: Fraction) -> int:
    return min(max(round(target), span[0]), span[-1])


@dataclass(frozen=True)
class _Problem:
    """The search for counts that keep `margin_ns`: the `fastest`, or those of the widest margin.

    With `lockstep`, a 0 and a 1 must have the same period.
    """

    part: Part
    clock: Clock
    margin_ns: Fraction
    fastest: bool
    lockstep: bool = False
    high_margin_ns: Fraction = Fraction(0)  # what the highs must keep, if that is more

    def counts(self, window: Window | None, margin: Fraction) -> range:
        """The cycle counts that stay `margin` inside `window`."""
        window = window or Window(-margin)
        least = max(1, math.ceil((window.min_ns + margin) / self.clock.shortest_ns))
        if window.max_ns is None:
            return range(least, 1 << 60)
        return range(least, math.floor((window.max_ns - margin) / self.clock.longest_ns) + 1)

    def pulses(self, margin: Fraction) -> list[tuple[range, range]]:
        """The highs and the lows that a 0 and a 1 can have."""
        part, high_margin = self.part, max(margin, self.high_margin_ns)
        t0h, t1h = (self.counts(window, high_margin) for window in (part.t0h, part.t1h))
        t0l, t1l = (self.counts(window, margin) for window in (part.t0l, part.t1l))
        if t0h and t1h and t0h[-1] == t1h[0]:  # where windows touch, one count cannot mean both
            t0h, t1h = (t0h[:-1], t1h) if len(t0h) > 1 else (t0h, t1h[1:])
        return [(t0h, t0l), (t1h, t1l)]

    def periods(self, margin: Fraction) -> list[range]:
        """The periods that a 0 and a 1 can have. Sums of two ranges leave no holes."""
        allowed = self.counts(self.part.period, margin)
        periods = [
            _overlap(allowed, range(high[0] + low[0], high[-1] + low[-1] + 1))
            if high and low
            else range(0)
            for high, low in self.pulses(margin)
        ]
        return [_overlap(*periods)] * 2 if self.lockstep else periods

    def widest(self, allows: Callable[[Fraction], list[range]]) -> Fraction:
        """The widest margin that `allows` periods. Every possible one lies on a grid."""
        windows = [getattr(self.part, key) for key in (*PULSES, "period")]
        figures = [end for w in windows if w for end in (w.min_ns, w.max_ns) if end is not None]
        figures += [self.clock.shortest_ns, self.clock.longest_ns]
        grid = Fraction(1, math.lcm(*(figure.denominator for figure in figures)))
        possible, impossible = 0, math.ceil(self.part.t0h.limit_ns / grid)
        while impossible - possible > 1:
            middle = (possible + impossible) // 2
            if all(allows(middle * grid)):
                possible = middle
            else:
                impossible = middle
        return possible * grid

    def targets(self, bit: int) -> tuple[Fraction, Fraction]:
        """The high and the low, in cycles, that the datasheet would like best."""
        high = _target_ns(getattr(self.part, f"t{bit}h"))
        low = _target_ns(getattr(self.part, f"t{bit}l"), _USUAL_PERIOD_NS - high)
        return high / self.clock.cycle_ns, low / self.clock.cycle_ns

    def candidates(
        self, bit: int, periods: range, margin: Fraction
    ) -> Iterator[tuple[Fraction, int, int]]:
        """(distance from the targets, high, low) for each high, with its best low."""
        high_target, low_target = self.targets(bit)
        highs, lows = self.pulses(margin)[bit]
        for high in highs:
            if fitting := _overlap(lows, range(periods.start - high, periods.stop - high)):
                low = _closest(fitting, low_target)
                yield abs(high - high_target) + abs(low - low_target), high, low

    def attempt(self) -> Timing | None:
        """The solution, or None if there is none."""
        margin = self.margin_ns
        reset_ns = self.part.reset.min_ns + (margin if self.fastest else 0)
        reset = math.floor(reset_ns / self.clock.shortest_ns) + 1
        if not all(self.periods(margin)) or _margin(self.part.reset, self.clock, reset) < 0:
            return None
        if not self.fastest:
            margin = self.widest(self.periods)
            if self.lockstep:  # an LED reads the high time, so a tie goes to the highs
                highs = self.widest(lambda ns: replace(self, high_margin_ns=ns).periods(margin))
                return replace(self, high_margin_ns=highs).choose(margin, reset)
        return self.choose(margin, reset)

    def choose(self, margin: Fraction, reset: int) -> Timing:
        """Of the counts that keep `margin`, the fastest, or those nearest the targets."""
        periods = self.periods(margin)
        if self.fastest:
            periods = [span[:1] for span in periods]
        elif self.lockstep:
            period = _closest(periods[0], sum(self.targets(0) + self.targets(1)) / Fraction(2))
            periods = [range(period, period + 1)] * 2
        zero, one = (min(self.candidates(bit, periods[bit], margin))[1:] for bit in (0, 1))
        fastest_margin_ns = self.margin_ns if self.fastest else None
        return Timing(self.part, self.clock, *zero, *one, reset, fastest_margin_ns, self.margin_ns)

    def solve(self) -> Timing:
        """The solution, or a refusal that names the nearest clocks that have one."""
        if timing := self.attempt():
            return timing

        def works(clock: Clock) -> Timing | None:
            return replace(self, clock=clock, fastest=True).attempt()  # the quickest to work out

        nearby = [clock for clock in (self.clock.slower(works), self.clock.faster(works)) if clock]
        if nearby:
            remedy = "try " + " or ".join(format_frequency(clock.hz) for clock in nearby)
        elif self.clock.tolerance or self.margin_ns:
            remedy = "no clock can with that tolerance and margin. Use a crystal, or less margin"
        else:
            remedy = "no clock can. Check the part's figures"
        margin = f" with {format_time(self.margin_ns)} to spare" if self.margin_ns else ""
        raise InputError(
            f"{self.clock} cannot meet {self.obstacle()}{margin} for {self.part.name}; {remedy}."
        )

    def obstacle(self) -> str:
        """The requirement that no counts meet, in words."""
        margin, cycle = self.margin_ns, self.clock.cycle_ns
        missed = []
        for key in (*PULSES, "period", "reset"):
            if not self.counts(window := getattr(self.part, key), margin):
                centre = (window.min_ns + window.max_ns) / 2
                nearest = max(1, round(centre / cycle)) * cycle
                missed.append(f"{key.upper()} {window} (nearest: {format_time(nearest)})")
        if missed:
            return " or ".join(missed)
        if self.lockstep:
            return "T0H + T0L = T1H + T1L, which lanes in lockstep need,"
        if self.part.period:
            return f"the period {self.part.period} with every pulse in its window"
        return f"T0H {self.part.t0h} and a longer T1H {self.part.t1h}"
