"""A model of an LED's input, which says whether it would read the bits that the sender meant."""

import numpy as np

from ...datasheets import Window
from .bits import Bits
from .decoding import Decoding


def misread_highs(decoding: Decoding) -> Bits:
    """Mark the highs that the part may read as the other bit, miss, or take for a stuck line.

    Where third parties have measured a chip's threshold, it lies in the middle half of the gap
    between the T0H and T1H windows. So a high is safe for a quarter of that gap beyond its window,
    and down to half the shortest T0H or up to twice the longest T1H.
    """
    t0h, t1h = decoding.part.t0h, decoding.part.t1h
    quarter_ns = (t1h.min_ns - t0h.limit_ns) / 4
    zero = Window(t0h.min_ns / 2, t0h.limit_ns + quarter_ns)
    one = Window(t1h.min_ns - quarter_ns, 2 * t1h.limit_ns)
    resolution, highs = decoding.resolution, decoding.highs
    is_a_one = resolution.surely_inside(highs, one)
    # A 0 must surely not be too long, but is given the benefit of the doubt at its short end.
    is_brief = resolution.surely_inside(highs, Window(-resolution.tick_ns, zero.max_ns))
    is_a_zero = is_brief & ~resolution.surely_short(highs, zero)
    return ~np.where(decoding.bits, is_a_one, is_a_zero)


def missed_lows(decoding: Decoding, window: Window, lows: np.ndarray) -> Bits:
    """Mark the lows of under half the minimum, which may make the part merge two bits."""
    return decoding.resolution.surely_short(lows, Window(window.min_ns / 2))


def describe_misreads(decoding: Decoding, misread: Bits) -> str:
    """A sentence on what the part may do with the highs in `misread`."""
    ones = decoding.bits[misread]
    t0h, t1h = decoding.part.t0h, decoding.part.t1h
    resolution, highs = decoding.resolution, decoding.highs[misread]
    too_long, too_short = resolution.surely_long(highs, t1h), resolution.surely_short(highs, t0h)
    is_far_out = np.where(ones, too_long, too_short)
    if is_far_out.all():
        return "This part may lose some bits."
    kinds = {"some 0s as 1s": ~ones, "some 1s as 0s": ones}
    swaps = [text for text, which in kinds.items() if (which & ~is_far_out).any()]
    return f"This part may read {', and '.join(swaps)}."
