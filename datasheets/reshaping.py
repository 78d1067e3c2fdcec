"""The pixel's solver: when to sample each bit, and how to send it on.

One timer does both. It starts at the input's rising edge; the output rises at `rise`, and if the
input has fallen by `threshold` the output falls there too, which makes a 0. A late threshold
reads best, but it delays the output, and the datasheet limits that delay.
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
_ASSUMED_PWM_HZ = 1000
_SYNCHRONISER_CYCLES = 2


@dataclass(frozen=True)
class Reshaping:
    """Counts of samples, from the first that sees the input high.

    Attributes
    ----------
    steady : a level counts once it has held this long; 1 if spikes are not filtered
    rise : the output rises
    threshold : the input is read, and a 0's output falls
    fall : a 1's output falls
    free : after a 1, the next bit is held back until here, so that a low stays between them
    """

    sampling: Sampling
    steady: int
    rise: int
    threshold: int
    fall: int
    free: int

    @property
    def delay_ns(self) -> Fraction:
        """The longest time from the input's rising edge to the output's."""
        return _latency(self.steady, self.rise) * self.sampling.clock.longest_ns

    @property
    def meets_delay(self) -> bool:
        limit_ns = self.sampling.part.max_delay_ns
        return limit_ns is None or self.delay_ns <= limit_ns

    def clock_for_delay(self) -> Clock | None:
        """The next clock up that meets the datasheet's delay."""
        part = self.sampling.part

        def works(clock: Clock) -> bool:
            sampling = try_sampling(part, clock)
            return bool(sampling and next(_candidates(sampling, 1, meet_delay=True), None))

        return self.sampling.clock.faster(works)

    @property
    def pwm_divider(self) -> int:
        """The cycles in each of the PWM's steps that come nearest the datasheet's rate."""
        ideal = self.sampling.clock.hz / PWM_STEPS / (self.sampling.part.pwm_hz or _ASSUMED_PWM_HZ)
        below = max(1, math.floor(ideal))
        return min(below, below + 1, key=lambda divider: abs(ideal / divider - 1))

    @property
    def pwm_hz(self) -> Fraction:
        return self.sampling.clock.hz / PWM_STEPS / self.pwm_divider

    def summary(self) -> list[str]:
        part, cycle_ns = self.sampling.part, self.sampling.clock.cycle_ns
        delay = f"DIN to DOUT takes up to {format_time(self.delay_ns)}"
        if part.max_delay_ns is not None:
            verb = "meets" if self.meets_delay else "misses"
            delay += f", which {verb} the datasheet's {format_time(part.max_delay_ns)}"
        if not self.meets_delay and (clock := self.clock_for_delay()):
            delay += f"; that needs {format_frequency(clock.hz)}"
        zero, one = (
            format_time((end - self.rise) * cycle_ns) for end in (self.threshold, self.fall)
        )
        return [
            f"{delay}.",
            *replace(self.sampling, steady=self.steady, threshold=self.threshold).summary(),
            f"It sends on highs of {zero} and {one}, "
            f"and keeps up with 1s that come every {format_time(self.free * cycle_ns)}.",
            f"PWM runs at {format_frequency(self.pwm_hz)}.",
        ]


def _latency(steady: int, rise: int) -> int:
    return _SYNCHRONISER_CYCLES + (steady if steady > 1 else 0) + rise


def _legal_counts(window: Window, clock: Clock) -> range:
    """The counts that stay in `window` when this clock, too, is a further 1% off."""
    least = math.ceil(window.min_ns / DRIFT / clock.shortest_ns)
    return range(least, math.floor(window.limit_ns * DRIFT / clock.longest_ns) + 1)


def _typical_ns(window: Window) -> Fraction:
    return window.typical_ns or (window.min_ns + min(window.limit_ns, window.min_ns + 300)) / 2


def _candidates(sampling: Sampling, steady: int, *, meet_delay: bool) -> Iterator[tuple]:
    """(cycles behind the fastest legal 1, distance from the typical times, the counts)."""
    part, clock = sampling.part, sampling.clock
    zero_highs, one_highs = _legal_counts(part.t0h, clock), _legal_counts(part.t1h, clock)
    best_zero, best_one = (float(_typical_ns(w) / clock.cycle_ns) for w in (part.t0h, part.t1h))
    period_ns = part.period.min_ns if part.period else Fraction(0)
    # The periods of a run of 1s: the shortest that is legal, and what a sender would choose.
    fastest = math.floor(
        max(period_ns, part.t1h.min_ns + shortest_low_ns(part, 1)) / clock.longest_ns
    )
    typical = fewest_samples(
        clock,
        max(period_ns, _typical_ns(part.t1h) + (part.t1l.typical_ns or shortest_low_ns(part, 1))),
    )
    max_rise = 1 << 30
    if meet_delay and part.max_delay_ns is not None:
        max_rise = math.floor(part.max_delay_ns / clock.longest_ns) - _latency(steady, 0)

    for zero in zero_highs:
        # The next pixel must read what this one sends, even if it holds it back for a cycle.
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


def _try_reshaping(part: Part, clock: Clock) -> Reshaping | None:
    """In order of priority: the delay, the fastest legal input, the spike filter, the margins."""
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
    return None


def solve_reshaping(part: Part, clock: Clock) -> Reshaping:
    if part.preamble or part.trailer:
        raise InputError(
            f"the pixel core does not stand in for {part.name}, whose frames carry settings. "
            f"Use a part with no preamble or trailer."
        )
    if reshaping := _try_reshaping(part, clock):
        return reshaping

    def works(faster: Clock) -> bool:
        sampling = try_sampling(part, faster)
        return bool(sampling and next(_candidates(sampling, 1, meet_delay=False), None))

    raise too_slow(part, clock, "read and reshape bits", clock.faster(works))
