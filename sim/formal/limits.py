"""A datasheet's timing windows, converted to clock cycles.

The proofs take their limits from here. These are worked out independently of the timing solvers
in datasheets/, so that a mistake in a solver makes a proof fail.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

from amaranth import Value

from ...datasheets import Part, Window
from ...datasheets.clock import Clock

# The factor by which a time shrinks when the sender's clock is 1% fast.
_DRIFT = Fraction(99, 100)
_SPIKE_NS = 50


@dataclass(frozen=True)
class Span:
    """The numbers of cycles from `least` to `most`, inclusive."""

    least: int
    most: int

    def holds(self, value: Value) -> Value:
        return (value >= self.least) & (value <= self.most)


class SendingLimits:
    """The pulse lengths that a core may send: those that are legal at any error of its clock.

    Parameters
    ----------
    part : Part
        The LED.
    clock : Clock
        The core's clock, with its tolerance.

    Attributes
    ----------
    highs : (Span, Span)
        T0H and T1H.
    lows : (Span, Span)
        T0L and T1L.
    period : Span
        The length of a whole bit.
    longest_bit : int
        The longest bit that meets all of those.
    gap : int
        The shortest reset gap.
    longest_gap : int or None
        The longest reset gap, for a part that must be refreshed.
    """

    def __init__(self, part: Part, clock: Clock) -> None:
        def span(window: Window) -> Span:
            most_ns = window.max_ns or part.reset.min_ns
            least = math.ceil(window.min_ns / clock.shortest_ns)
            return Span(least, math.floor(most_ns / clock.longest_ns))

        self.highs = span(part.t0h), span(part.t1h)
        self.lows = span(part.t0l), span(part.t1l)
        self.period = span(part.period or Window(Fraction(0), 2 * part.reset.min_ns))
        self.gap = math.floor(part.reset.min_ns / clock.shortest_ns) + 1
        self.longest_gap = span(part.reset).most if part.needs_refresh else None
        longest = (high.most + low.most for high, low in zip(self.highs, self.lows, strict=True))
        self.longest_bit = min(max(longest), self.period.most)


class ReceivingLimits:
    """The numbers of samples that a legal pulse can give, at any phase, with the sender 1% off.

    Parameters
    ----------
    part : Part
        The LED.
    clock : Clock
        The core's clock, with its tolerance.

    Attributes
    ----------
    highs : (Span, Span)
        The highs that must be read as a 0, and as a 1.
    shortest_lows : [int, int]
        The shortest low of a 0, and of a 1.
    shortest_zero_bit : int
        The shortest whole 0, from one rising edge to the next.
    shortest_pulse : int
        The shortest high or low, which a glitch filter must let through.
    spike : int
        The longest spike that must be ignored, or 0 if the clock cannot tell one from a pulse.
    gap : int
        The shortest reset gap.
    stuck : int
        The length at which a high is reported as stuck.
    """

    def __init__(self, part: Part, clock: Clock) -> None:
        def fewest(ns: Fraction) -> int:
            return math.floor(ns * _DRIFT / clock.longest_ns)

        def most(ns: Fraction) -> int:
            return math.ceil(ns / _DRIFT / clock.shortest_ns)

        t0h = part.t0h
        t1h = part.t1h
        longest_zero = most(t0h.limit_ns)
        shortest_one = fewest(t1h.min_ns)
        if t0h.limit_ns / _DRIFT >= t1h.min_ns * _DRIFT:
            # No clock can tell apart windows that touch, so split them at the sample between them.
            between = math.floor((t0h.limit_ns + t1h.min_ns) / 2 / clock.cycle_ns)
            zero_ns, one_ns = ((window.min_ns + window.limit_ns) / 2 for window in (t0h, t1h))
            longest_zero = min(max(between, most(zero_ns)), fewest(one_ns) - 1)
            shortest_one = longest_zero + 1
        self.highs = Span(fewest(t0h.min_ns), longest_zero), Span(shortest_one, most(t1h.limit_ns))

        period_ns = part.period.min_ns if part.period else Fraction(0)
        lows_ns = [
            max(low.min_ns, period_ns - high.limit_ns) or t0h.min_ns
            for high, low in ((t0h, part.t0l), (t1h, part.t1l))
        ]
        self.shortest_lows = [fewest(ns) for ns in lows_ns]
        self.shortest_zero_bit = fewest(max(period_ns, t0h.min_ns + lows_ns[0]))
        self.shortest_pulse = min(self.highs[0].least, *self.shortest_lows)
        spike = math.floor(_SPIKE_NS / clock.shortest_ns) + 1
        self.spike = spike if spike < self.shortest_pulse else 0
        self.gap = fewest(part.reset.min_ns)
        self.stuck = min(most(2 * t1h.limit_ns), self.gap)
