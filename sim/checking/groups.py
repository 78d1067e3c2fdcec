"""What the sender meant: its highs fall in two groups, whatever the datasheet asks of them."""

from dataclasses import dataclass

import numpy as np

from ...datasheets import Part
from ..waveform import Ticks
from .bits import Bits, slice_bits
from .resolution import Resolution

# Widths within this share of each other, and a sample, are taken for one width.
_JITTER = 0.1
# In every datasheet, a 0 is high for less than this share of its bit, and a 1 for more.
_DUTY = 0.4


@dataclass(frozen=True)
class Reading:
    """Each high as a bit. Where it is `unclear`, the sender may have meant the other.

    The sender `is_steady` if it has just one width for each.
    """

    bits: Bits
    unclear: Bits
    is_steady: bool


def read_highs(highs: Ticks, lows: Ticks, ruler: Resolution, part: Part) -> Reading:
    if not len(highs):
        return Reading(np.zeros(0, bool), np.zeros(0, bool), True)
    widths, counts = np.unique(highs, return_counts=True)
    usual_low = np.median(lows[: max(1, len(lows) - 1)], keepdims=True).astype(np.int64)
    ones, unclear = _Groups(widths, counts, ruler, part).read(usual_low)
    places = np.searchsorted(widths, highs)
    groups = [widths[which] for which in (ones, ~ones) if which.any()]
    is_steady = all(is_one_width(group[0], group[-1], ruler) for group in groups)
    return Reading(ones[places], unclear[places], is_steady and not unclear.any())


def is_one_width(shortest: Ticks, longest: Ticks, ruler: Resolution) -> Bits:
    return longest - shortest <= np.maximum(ruler.blur, _JITTER * shortest)


class _Groups:
    """`widths` rise. A split is the number of them that are 0s."""

    def __init__(self, widths: Ticks, counts: Ticks, ruler: Resolution, part: Part) -> None:
        self.widths, self.counts, self.ruler, self.part = widths, counts, ruler, part
        self.may_be_0 = ruler.may_be_inside(widths, part.t0h)
        self.may_be_1 = ruler.may_be_inside(widths, part.t1h)
        self.only_0 = self.may_be_0 & ~self.may_be_1
        self.only_1 = self.may_be_1 & ~self.may_be_0
        self.by_part = self.only_1 | (slice_bits(widths, ruler.tick_ns, part) & ~self.only_0)
        self.all = np.ones(len(widths), bool)

    def read(self, usual_low: Ticks) -> tuple[Bits, Bits]:
        """Which widths are 1s, and which are unclear."""
        widths, ruler = self.widths, self.ruler
        if is_one_width(widths[0], widths[-1], ruler):
            return self._one_group(usual_low)
        if self.only_0.all() or self.only_1.all():
            # The datasheet makes them all one bit, yet the sender may have meant two.
            return self.only_1, self.all
        are_tight = is_one_width(widths[0], widths[:-1], ruler) & is_one_width(
            widths[1:], widths[-1], ruler
        )
        splits = np.flatnonzero(are_tight) + 1
        if len(splits) == 1:
            return widths >= widths[splits[0]], ~self.all
        if len(splits):  # the groups touch or overlap, so the datasheet chooses
            split = np.clip(np.count_nonzero(~self.by_part), splits[0], splits[-1])
            is_between = (widths >= widths[splits[0]]) & (widths < widths[splits[-1]])
            return widths >= widths[split], is_between | self._may_be_one_group()
        return self._loose_groups()

    def _may_be_one_group(self) -> bool:
        return bool(self.may_be_0.all() or self.may_be_1.all())

    def _one_group(self, usual_low: Ticks) -> tuple[Bits, Bits]:
        """All the bits are alike, so only the datasheet can say which they are."""
        part, usual_high = self.part, np.average(self.widths, weights=self.counts)
        for is_one, fits, low in ((False, self.only_0, part.t0l), (True, self.only_1, part.t1l)):
            if fits.all():
                low_fits = self.ruler.may_be_inside(usual_low, low).all()
                return self.all & is_one, self.all & (not low_fits)
        if (self.may_be_0 & self.may_be_1).any() or (self.only_0.any() and self.only_1.any()):
            return self.by_part, self.all
        return self.all & (usual_high > _DUTY * (usual_high + usual_low[0])), self.all

    def _loose_groups(self) -> tuple[Bits, Bits]:
        """The sender jitters, or some pulses stray. Those far from both groups are unclear."""
        widths, ruler = self.widths, self.ruler
        split = self._likeliest_split()
        centres = [self._median(0, split), self._median(split, len(widths))]
        is_one_bit = self.only_0[centres].all() or self.only_1[centres].all()
        all_fit = (self.may_be_0 | self.may_be_1).all()
        if is_one_bit or all_fit or is_one_width(widths[centres[0]], widths[centres[1]], ruler):
            split = int(np.count_nonzero(~self.by_part))
            if not 0 < split < len(widths):
                return self.by_part, self.all
            centres = [self._median(0, split), self._median(split, len(widths))]

        zero, one = widths[centres].astype(float)
        third = (one - zero) / 3
        is_stretched = widths > one + max(one - zero, ruler.blur)
        is_between = (widths > zero + third) & (widths < one - third)
        ones = widths >= widths[split]
        if not self.by_part[centres[0]] and self.by_part[centres[1]]:
            ones = np.where(is_between, self.by_part, ones)
        is_astray = np.where(ones, widths < one - third, widths > zero + third)
        unclear = is_astray | is_stretched
        if all_fit:
            unclear &= ~np.where(ones, self.only_1, self.only_0)
        return ones, unclear | (one - zero <= 2 * ruler.blur)

    def _median(self, first: int, end: int) -> int:
        totals = np.cumsum(self.counts[first:end])
        return first + int(np.searchsorted(totals, totals[-1] / 2))

    def _likeliest_split(self) -> int:
        """The one that leaves the highs nearest to their groups' medians, as ratios."""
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
