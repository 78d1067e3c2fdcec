"""The receiver's solver: how many samples make a spike, a runt, a 1 and a gap."""

import math
from dataclasses import dataclass
from fractions import Fraction

from ..support.errors import InputError
from .clock import Clock
from .part import Part
from .units import Window, format_frequency

SPIKE_NS = 50
# What is left of a time when the sender's clock is 1% off.
DRIFT = Fraction(99, 100)


def fewest_samples(clock: Clock, ns: Fraction) -> int:
    return math.floor(ns * DRIFT / clock.longest_ns)


def most_samples(clock: Clock, ns: Fraction) -> int:
    return math.ceil(ns / DRIFT / clock.shortest_ns)


@dataclass(frozen=True)
class Sampling:
    """Counts of samples that read every pulse in the part's windows, at any clock phase.

    Attributes
    ----------
    steady : a level counts once it has held this long; 1 if spikes cannot be told from pulses
    shortest : a shorter high is a runt
    thresholds : every count at which a high could turn from 0 to 1
    threshold : the one nearest midway between the windows
    stuck : a high this long is a stuck line
    gap : a low this long is a reset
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
        """The highs that may read either way, if the windows reach into them."""
        if not _windows_touch(self.part):
            return None
        shortest_ns, longest_ns = self.clock.shortest_ns * DRIFT, self.clock.longest_ns / DRIFT
        return Window((self.threshold - 1) * shortest_ns, self.threshold * longest_ns)

    def summary(self) -> list[str]:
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
    return part.t0h.limit_ns / DRIFT >= part.t1h.min_ns * DRIFT


def shortest_low_ns(part: Part, bit: int) -> Fraction:
    high, low = getattr(part, f"t{bit}h"), getattr(part, f"t{bit}l")
    return max(low.min_ns, part.period.min_ns - high.limit_ns if part.period else low.min_ns)


def try_sampling(part: Part, clock: Clock) -> Sampling | None:
    t0h, t1h = part.t0h, part.t1h
    longest_zero_ns, shortest_one_ns = t0h.limit_ns, t1h.min_ns
    if _windows_touch(part):  # no clock can read the ends that meet, so ask for the centres
        longest_zero_ns, shortest_one_ns = ((w.min_ns + w.limit_ns) / 2 for w in (t0h, t1h))
    thresholds = range(
        most_samples(clock, longest_zero_ns) + 1, fewest_samples(clock, shortest_one_ns) + 1
    )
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
    remedy = f"use {format_frequency(enough.hz)}" if enough else "no clock this inexact can"
    return InputError(
        f"{clock} is too slow to {job} for {part.name} (T0H {part.t0h}, T1H {part.t1h}); {remedy}."
    )


def solve_sampling(part: Part, clock: Clock) -> Sampling:
    if sampling := try_sampling(part, clock):
        return sampling
    enough = clock.faster(lambda faster: try_sampling(part, faster))
    raise too_slow(part, clock, "tell a 0 from a 1", enough)
