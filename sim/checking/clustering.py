"""Classification of high pulses as 0s and 1s, by clustering their widths.

A sender uses one width for a 0 and another for a 1, even if neither meets the datasheet. Finding
those two clusters recovers the data that it meant. The datasheet decides only where the widths
alone cannot.
"""

from dataclasses import dataclass

import numpy as np

from ...datasheets import Part
from ..waveform import Ticks
from .bits import Bits, slice_bits
from .resolution import Resolution

# Widths that differ by no more than this fraction, or by one sample, belong to one cluster.
_JITTER = 0.1
# In every datasheet, the duty cycle of a 0 is below this, and that of a 1 is above it.
_DUTY = 0.4


@dataclass(frozen=True)
class Classification:
    """The bit that each high stands for.

    Parameters
    ----------
    bits : array of bool
        The likeliest value of each bit.
    unclear : array of bool
        Which bits may have been meant as the other value.
    is_steady : bool
        Whether every bit is clear, and the sender uses a single width for each value.
    """

    bits: Bits
    unclear: Bits
    is_steady: bool


def classify_highs(highs: Ticks, lows: Ticks, resolution: Resolution, part: Part) -> Classification:
    """Classify each of `highs`. The `lows` help only if all the highs have one width."""
    if not len(highs):
        return Classification(np.zeros(0, bool), np.zeros(0, bool), True)
    widths, counts = np.unique(highs, return_counts=True)
    median_low = np.median(lows[: max(1, len(lows) - 1)], keepdims=True).astype(np.int64)
    ones, unclear = _Clusters(widths, counts, resolution, part).classify(median_low)
    indices = np.searchsorted(widths, highs)
    clusters = [widths[which] for which in (ones, ~ones) if which.any()]
    is_steady = all(is_one_cluster(group[0], group[-1], resolution) for group in clusters)
    return Classification(ones[indices], unclear[indices], is_steady and not unclear.any())


def is_one_cluster(shortest: Ticks, longest: Ticks, resolution: Resolution) -> Bits:
    """Whether jitter or sampling alone could spread one width from `shortest` to `longest`."""
    return longest - shortest <= np.maximum(resolution.uncertainty, _JITTER * shortest)


class _Clusters:
    """A histogram of high widths, to be split into a cluster of 0s and a cluster of 1s.

    `widths` are distinct and ascending, and `counts` says how often each occurs. A split is the
    index of the first width that is a 1. Every mask has one element for each width.
    """

    def __init__(self, widths: Ticks, counts: Ticks, resolution: Resolution, part: Part) -> None:
        self.widths, self.counts, self.resolution, self.part = widths, counts, resolution, part
        # The sampling allows it to be a legal T0H.
        self.may_be_0 = resolution.may_be_inside(widths, part.t0h)
        self.may_be_1 = resolution.may_be_inside(widths, part.t1h)  # or a legal T1H
        self.only_0 = self.may_be_0 & ~self.may_be_1
        self.only_1 = self.may_be_1 & ~self.may_be_0
        sliced = slice_bits(widths, resolution.tick_ns, part)
        self.by_datasheet = self.only_1 | (sliced & ~self.only_0)
        self.all = np.ones(len(widths), bool)

    def classify(self, median_low: Ticks) -> tuple[Bits, Bits]:
        """Return a mask of the widths that are 1s, and a mask of those that are unclear."""
        widths, resolution = self.widths, self.resolution
        if is_one_cluster(widths[0], widths[-1], resolution):
            return self._classify_one_cluster(median_low)
        if self.only_0.all() or self.only_1.all():
            # By the datasheet they are all the same bit, but the sender may have meant two.
            return self.only_1, self.all
        zeros_are_tight = is_one_cluster(widths[0], widths[:-1], resolution)
        ones_are_tight = is_one_cluster(widths[1:], widths[-1], resolution)
        splits = np.flatnonzero(zeros_are_tight & ones_are_tight) + 1
        if len(splits) == 1:
            return widths >= widths[splits[0]], ~self.all
        if len(splits):  # the clusters touch or overlap, so the datasheet chooses
            split = np.clip(np.count_nonzero(~self.by_datasheet), splits[0], splits[-1])
            is_between = (widths >= widths[splits[0]]) & (widths < widths[splits[-1]])
            return widths >= widths[split], is_between | self._may_be_one_cluster()
        return self._classify_loose_clusters()

    def _may_be_one_cluster(self) -> bool:
        return bool(self.may_be_0.all() or self.may_be_1.all())

    def _classify_one_cluster(self, median_low: Ticks) -> tuple[Bits, Bits]:
        """All the highs are alike, so decide by the datasheet's windows, or by the duty cycle."""
        part, mean_high = self.part, np.average(self.widths, weights=self.counts)
        for is_one, fits, low in ((False, self.only_0, part.t0l), (True, self.only_1, part.t1l)):
            if fits.all():
                low_fits = self.resolution.may_be_inside(median_low, low).all()
                return self.all & is_one, self.all & (not low_fits)
        if (self.may_be_0 & self.may_be_1).any() or (self.only_0.any() and self.only_1.any()):
            return self.by_datasheet, self.all
        return self.all & (mean_high > _DUTY * (mean_high + median_low[0])), self.all

    def _classify_loose_clusters(self) -> tuple[Bits, Bits]:
        """No split gives two tight clusters. Widths far from both centres are unclear."""
        widths, resolution = self.widths, self.resolution
        split = self._best_split()
        centres = [self._median(0, split), self._median(split, len(widths))]
        is_one_bit = self.only_0[centres].all() or self.only_1[centres].all()
        all_fit = (self.may_be_0 | self.may_be_1).all()
        are_close = is_one_cluster(widths[centres[0]], widths[centres[1]], resolution)
        if is_one_bit or all_fit or are_close:
            split = int(np.count_nonzero(~self.by_datasheet))
            if not 0 < split < len(widths):
                return self.by_datasheet, self.all
            centres = [self._median(0, split), self._median(split, len(widths))]

        zero, one = widths[centres].astype(float)
        third = (one - zero) / 3
        is_stretched = widths > one + max(one - zero, resolution.uncertainty)
        is_between = (widths > zero + third) & (widths < one - third)
        ones = widths >= widths[split]
        if not self.by_datasheet[centres[0]] and self.by_datasheet[centres[1]]:
            ones = np.where(is_between, self.by_datasheet, ones)
        is_outlier = np.where(ones, widths < one - third, widths > zero + third)
        unclear = is_outlier | is_stretched
        if all_fit:
            unclear &= ~np.where(ones, self.only_1, self.only_0)
        return ones, unclear | (one - zero <= 2 * resolution.uncertainty)

    def _median(self, first: int, end: int) -> int:
        """The index of the median width among `widths[first:end]`, weighted by their counts."""
        totals = np.cumsum(self.counts[first:end])
        return first + int(np.searchsorted(totals, totals[-1] / 2))

    def _best_split(self) -> int:
        """The split with the least total distance to the two medians, on a logarithmic scale."""
        sizes = np.log(np.maximum(self.widths, 1))
        before = np.append(0, np.cumsum(self.counts))
        sums = np.append(0, np.cumsum(self.counts * sizes))

        def distance(first: Ticks | int, end: Ticks | int) -> np.ndarray:
            middle = np.searchsorted(before, (before[first] + before[end]) / 2) - 1
            below = sizes[middle] * (before[middle] - before[first]) - (sums[middle] - sums[first])
            above = (sums[end] - sums[middle]) - sizes[middle] * (before[end] - before[middle])
            return below + above

        splits = np.arange(1, len(sizes))
        return int(splits[np.argmin(distance(0, splits) + distance(splits, len(sizes)))])
