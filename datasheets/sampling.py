"""The receiver's timing solver, which turns a part's windows into counts of clock cycles.

The receiver samples its input once a cycle, and classifies each pulse by the samples that it spans.
That count depends on the phase of the clock, on the clock's tolerance and on the sender's own
error, so every limit here is taken at the worst case of all three.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

from ..support.errors import InputError
from .clock import Clock
from .part import Part
from .units import Window, format_frequency

# The longest glitch that the input filter must reject.
SPIKE_NS = 50
# The sender's clock may be 1% off, so its times are multiplied or divided by this.
DRIFT = Fraction(99, 100)


def fewest_samples(clock: Clock, ns: Fraction) -> int:
    """The fewest samples that a pulse of nominally `ns` can span."""
    return math.floor(ns * DRIFT / clock.longest_ns)


def most_samples(clock: Clock, ns: Fraction) -> int:
    """The most samples that a pulse of nominally `ns` can span."""
    return math.ceil(ns / DRIFT / clock.shortest_ns)


@dataclass(frozen=True)
class Sampling:
    """The sample counts with which a receiver decodes every legal pulse, at any clock phase.

    Parameters
    ----------
    part : Part
        The LED whose signal is received.
    clock : Clock
        The receiver's clock.
    steady : int
        The glitch filter's length: the input must hold for this many samples to count as changed.
        It is 1, which is no filter, if the clock cannot tell a spike from a pulse.
    shortest : int
        The shortest legal high. Anything shorter is a runt.
    thresholds : range
        Every threshold that separates the 0s from the 1s.
    threshold : int
        The one of `thresholds` that is nearest midway between T0H and T1H. A high of at least this
        many samples is a 1.
    stuck : int
        The length of high that means a stuck line.
    gap : int
        The length of low that means a reset gap.
    """

    part: Part
    clock: Clock
    steady: int
    shortest: int
    thresholds: range
    threshold: int
    stuck: int
    gap: int

    def undecided(self) -> Window | None:
        """The highs that may decode either way, or None unless the T0H and T1H windows touch."""
        if not _windows_touch(self.part):
            return None
        shortest_ns, longest_ns = self.clock.shortest_ns * DRIFT, self.clock.longest_ns / DRIFT
        return Window((self.threshold - 1) * shortest_ns, self.threshold * longest_ns)

    def summary(self) -> list[str]:
        """Sentences that describe the solution to the user."""
        spikes = "ignored" if self.steady > 1 else "not filtered"
        lines = [
            f"A high reads as 1 from {self.threshold} cycles, "
            f"and a low is a reset from {self.gap}.",
            f"Spikes of up to {SPIKE_NS} ns are {spikes}.",
        ]
        if band := self.undecided():
            lines.append(f"T0H and T1H touch: a high of {band} may read either way.")
        return lines


def _windows_touch(part: Part) -> bool:
    """Whether T0H and T1H meet or overlap, once the sender's clock error is allowed for."""
    return part.t0h.limit_ns / DRIFT >= part.t1h.min_ns * DRIFT


def shortest_low_ns(part: Part, bit: int) -> Fraction:
    """The shortest legal low of a 0 or a 1, from its own window and from the bit period."""
    high, low = getattr(part, f"t{bit}h"), getattr(part, f"t{bit}l")
    return max(low.min_ns, part.period.min_ns - high.limit_ns if part.period else low.min_ns)


def try_sampling(part: Part, clock: Clock) -> Sampling | None:
    """Solve for `clock`, or return None if it is too slow."""
    t0h, t1h = part.t0h, part.t1h
    longest_zero_ns, shortest_one_ns = t0h.limit_ns, t1h.min_ns
    if _windows_touch(part):
        # No clock can separate the ends that meet, so only the windows' centres must decode.
        longest_zero_ns, shortest_one_ns = ((w.min_ns + w.limit_ns) / 2 for w in (t0h, t1h))
    longest_zero = most_samples(clock, longest_zero_ns)
    thresholds = range(longest_zero + 1, fewest_samples(clock, shortest_one_ns) + 1)
    # A low with no stated minimum is taken to be no shorter than the shortest high.
    lows_ns = (shortest_low_ns(part, bit) or t0h.min_ns for bit in (0, 1))
    shortest_pulse = fewest_samples(clock, min(t0h.min_ns, *lows_ns))
    if not thresholds or not shortest_pulse:
        return None

    spike = math.floor(SPIKE_NS / clock.shortest_ns) + 1
    midway = math.floor((t0h.limit_ns + t1h.min_ns) / 2 / clock.cycle_ns) + 1
    threshold = min(max(midway, thresholds[0]), thresholds[-1])
    gap = fewest_samples(clock, part.reset.min_ns)
    return Sampling(
        part,
        clock,
        steady=spike + 1 if spike < shortest_pulse else 1,
        shortest=fewest_samples(clock, t0h.min_ns),
        thresholds=range(threshold, threshold + 1) if _windows_touch(part) else thresholds,
        threshold=threshold,
        stuck=min(most_samples(clock, 2 * t1h.limit_ns), gap),
        gap=gap,
    )


def too_slow(part: Part, clock: Clock, job: str, enough: Clock | None) -> InputError:
    """The error for a clock that is too slow to do `job`. It suggests the clock `enough`."""
    remedy = f"use {format_frequency(enough.hz)}" if enough else "no clock this inexact can"
    return InputError(
        f"{clock} is too slow to {job} for {part.name} (T0H {part.t0h}, T1H {part.t1h}); {remedy}."
    )


def solve_sampling(part: Part, clock: Clock) -> Sampling:
    """Solve for `clock`, or raise an `InputError` that names a clock that is fast enough."""
    if sampling := try_sampling(part, clock):
        return sampling
    enough = clock.faster(lambda faster: try_sampling(part, faster))
    raise too_slow(part, clock, "tell a 0 from a 1", enough)
