"""Whether a part would read the bits that the sender meant."""

import numpy as np

from ...datasheets import Window
from .bits import Bits
from .decoding import Decoding


def misread_highs(decoding: Decoding) -> Bits:
    """The highs that the part may take for the other bit, or not see, or never see end.

    The threshold of every chip that has been measured lies in the middle half of the gap
    between its two windows.
    """
    t0h, t1h = decoding.part.t0h, decoding.part.t1h
    quarter_ns = (t1h.min_ns - t0h.limit_ns) / 4
    zero = Window(t0h.min_ns / 2, t0h.limit_ns + quarter_ns)
    one = Window(t1h.min_ns - quarter_ns, 2 * t1h.limit_ns)
    resolution, highs = decoding.resolution, decoding.highs
    return ~np.where(
        decoding.bits, resolution.surely_inside(highs, one), _is_a_zero(decoding, zero)
    )


def _is_a_zero(decoding: Decoding, window: Window) -> Bits:
    resolution, highs = decoding.resolution, decoding.highs
    is_brief = resolution.surely_inside(highs, Window(-resolution.tick_ns, window.max_ns))
    return is_brief & ~resolution.surely_short(highs, window)


def missed_lows(decoding: Decoding, window: Window, lows: np.ndarray) -> Bits:
    """The lows so short that the part may run two bits together."""
    return decoding.resolution.surely_short(lows, Window(window.min_ns / 2))


def describe_misreads(decoding: Decoding, misread: Bits) -> str:
    ones = decoding.bits[misread]
    t0h, t1h = decoding.part.t0h, decoding.part.t1h
    highs = decoding.highs[misread]
    is_far_out = np.where(
        ones,
        decoding.resolution.surely_long(highs, t1h),
        decoding.resolution.surely_short(highs, t0h),
    )
    if is_far_out.all():
        return "This part may lose some bits."
    swaps = [
        text
        for text, which in (("some 0s as 1s", ~ones), ("some 1s as 0s", ones))
        if (which & ~is_far_out).any()
    ]
    return f"This part may read {', and '.join(swaps)}."
