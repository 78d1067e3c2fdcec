"""The pixel core's timing solver: when to sample each bit, and how to regenerate it.

Like a real LED, the pixel core forwards the bits that are not its own with fresh pulse widths. One
timer, which starts at the input's rising edge, times both the sampling and the output::

                 0       rise    threshold       fall    free
                 |       |       |               |       |
    a 0 in     __------------_____________________________
    a 0 out    __________--------_________________________
    a 1 in     __--------------------------_______________
    a 1 out    __________------------------------_________

A 0's output falls at the moment that the input is sampled, so `threshold - rise` must be a legal
T0H. A later threshold lets a longer high decode as 0, but it delays `rise` too, and the datasheet
limits the delay from DIN to DOUT.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from ..support.errors import InputError
from .clock import Clock
from .part import Part
from .sampling import (
    DRIFT,
    Sampling,
    fewest_samples,
    most_samples,
    shortest_low_ns,
    too_slow,
    try_sampling,
)
from .units import Window, format_frequency, format_time

PWM_STEPS = 255
_ASSUMED_PWM_HZ = 1000  # for a datasheet that gives none
_SYNCHRONISER_CYCLES = 2


@dataclass(frozen=True)
class Reshaping:
    """The pixel core's timing, in cycles from the first sample at which the input is high.

    Parameters
    ----------
    sampling : Sampling
        The receiver's solution for the same part and clock.
    steady : int
        The glitch filter's length in samples, or 1 for no filter.
    rise : int
        When the output rises.
    threshold : int
        When the input is sampled, and the output of a 0 falls.
    fall : int
        When the output of a 1 falls.
    free : int
        The earliest that the next bit may start after a 1. One that comes sooner is held back, so
        that the output has a low between the two.
    """

    sampling: Sampling
    steady: int
    rise: int
    threshold: int
    fall: int
    free: int

    @property
    def delay_ns(self) -> Fraction:
        """The longest propagation delay, from the input's rising edge to the output's."""
        return _latency(self.steady, self.rise) * self.sampling.clock.longest_ns

    @property
    def meets_delay(self) -> bool:
        limit_ns = self.sampling.part.max_delay_ns
        return limit_ns is None or self.delay_ns <= limit_ns

    def clock_for_delay(self) -> Clock | None:
        """The next faster clock at which the datasheet's propagation delay can be met."""
        return _faster_clock(self.sampling.part, self.sampling.clock, meet_delay=True)

    @property
    def pwm_divider(self) -> int:
        """The cycles in each PWM step that come nearest to the datasheet's PWM frequency."""
        ideal = self.sampling.clock.hz / PWM_STEPS / (self.sampling.part.pwm_hz or _ASSUMED_PWM_HZ)
        below = max(1, math.floor(ideal))
        return min(below, below + 1, key=lambda divider: abs(ideal / divider - 1))

    @property
    def pwm_hz(self) -> Fraction:
        return self.sampling.clock.hz / PWM_STEPS / self.pwm_divider

    def summary(self) -> list[str]:
        """Sentences that describe the solution to the user."""
        part, cycle_ns = self.sampling.part, self.sampling.clock.cycle_ns
        delay = f"DIN to DOUT takes up to {format_time(self.delay_ns)}"
        if part.max_delay_ns is not None:
            verb = "meets" if self.meets_delay else "misses"
            delay += f", which {verb} the datasheet's {format_time(part.max_delay_ns)}"
        if not self.meets_delay and (clock := self.clock_for_delay()):
            delay += f"; that needs {format_frequency(clock.hz)}"
        zero = format_time((self.threshold - self.rise) * cycle_ns)
        one = format_time((self.fall - self.rise) * cycle_ns)
        return [
            f"{delay}.",
            *replace(self.sampling, steady=self.steady, threshold=self.threshold).summary(),
            f"It sends on highs of {zero} and {one}, "
            f"and keeps up with 1s that come every {format_time(self.free * cycle_ns)}.",
            f"PWM runs at {format_frequency(self.pwm_hz)}.",
        ]


def _latency(steady: int, rise: int) -> int:
    """The cycles from DIN to DOUT: the synchroniser, the glitch filter if any, and `rise`."""
    return _SYNCHRONISER_CYCLES + (steady if steady > 1 else 0) + rise


def _legal_counts(window: Window, clock: Clock) -> range:
    """The cycle counts that stay inside `window`, even if this clock is a further 1% off."""
    least = math.ceil(window.min_ns / DRIFT / clock.shortest_ns)
    return range(least, math.floor(window.limit_ns * DRIFT / clock.longest_ns) + 1)


def _typical_ns(window: Window) -> Fraction:
    """The datasheet's typical time, or else the middle of the window's first 300 ns."""
    return window.typical_ns or (window.min_ns + min(window.limit_ns, window.min_ns + 300)) / 2


def _candidates(sampling: Sampling, steady: int, *, meet_delay: bool) -> Iterator[tuple]:
    """Yield each workable timing as (lag, distance, (rise, threshold, fall, free)).

    `lag` is the cycles by which a forwarded 1 outlasts the shortest legal one, and `distance` is
    how far the timing is from the typical one. With `meet_delay`, only timings that meet the
    datasheet's propagation delay are yielded.
    """
    part, clock = sampling.part, sampling.clock
    zero_highs, one_highs = _legal_counts(part.t0h, clock), _legal_counts(part.t1h, clock)
    best_zero, best_one = (float(_typical_ns(w) / clock.cycle_ns) for w in (part.t0h, part.t1h))
    period_ns = part.period.min_ns if part.period else Fraction(0)
    # The bit period in a run of 1s: the shortest that is legal, and that of a typical sender.
    low_ns = shortest_low_ns(part, 1)
    fastest = math.floor(max(period_ns, part.t1h.min_ns + low_ns) / clock.longest_ns)
    typical_ns = _typical_ns(part.t1h) + (part.t1l.typical_ns or low_ns)
    typical = fewest_samples(clock, max(period_ns, typical_ns))
    max_rise = 1 << 30
    if meet_delay and part.max_delay_ns is not None:
        max_rise = math.floor(part.max_delay_ns / clock.longest_ns) - _latency(steady, 0)

    for zero in zero_highs:
        # The next pixel must decode this one's 0 as a 0, even if it is stretched by a cycle.
        first = max(sampling.thresholds.start, most_samples(clock, zero * clock.cycle_ns) + 1)
        for threshold in range(first, min(sampling.thresholds.stop, zero + max_rise + 1)):
            rise = threshold - zero
            low = max(rise, steady + 1)
            least = max(one_highs.start, math.ceil((threshold + 1) / DRIFT))
            most = max(least, fastest - low)
            if least in one_highs and least + low <= max(typical, fastest):
                one = min(max(round(best_one), least), most, one_highs[-1])
                errors = (zero - best_zero, one - best_one, (threshold - sampling.threshold) / 2)
                lag = max(0, one + low - fastest)
                yield lag, math.hypot(*errors), (rise, threshold, rise + one, one + low)


def _faster_clock(part: Part, clock: Clock, *, meet_delay: bool) -> Clock | None:
    """The next clock above `clock` at which there is a workable timing."""

    def works(faster: Clock) -> bool:
        sampling = try_sampling(part, faster)
        return bool(sampling and next(_candidates(sampling, 1, meet_delay=meet_delay), None))

    return clock.faster(works)


def solve_reshaping(part: Part, clock: Clock) -> Reshaping:
    """Choose the best timing, or raise an `InputError` that names a clock that is fast enough.

    The priorities, in order, are to meet the propagation delay, to keep up with the fastest legal
    input, to filter spikes, and to stay near the typical times.
    """
    if part.preamble or part.trailer:
        raise InputError(
            f"the pixel core does not stand in for {part.name}, whose frames carry settings. "
            f"Use a part with no preamble or trailer."
        )
    if sampling := try_sampling(part, clock):
        for meet_delay in (True, False):
            found = [
                (lag, -steady, distance, counts)
                for steady in {sampling.steady, 1}
                for lag, distance, counts in _candidates(sampling, steady, meet_delay=meet_delay)
            ]
            if found:
                _, steady, _, counts = min(found)
                return Reshaping(sampling, -steady, *counts)
    enough = _faster_clock(part, clock, meet_delay=False)
    raise too_slow(part, clock, "read and reshape bits", enough)
