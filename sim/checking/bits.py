"""From pulses to bits, and from bits to pixels."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ...datasheets import Part
from ..waveform import Ticks

Bits = NDArray[np.bool_]


def slice_bits(highs: Ticks, tick_ns: Fraction, part: Part) -> Bits:
    """As an LED reads them: a high is a 1 from midway between the two windows."""
    return highs >= math.ceil((part.t0h.limit_ns + part.t1h.min_ns) / 2 / tick_ns)


def pack_pixels(bits: Bits, part: Part) -> tuple[int, ...]:
    """The packed colour of each whole pixel in `bits`."""
    whole = bits[: len(bits) - len(bits) % part.pixel_bits]
    places = [part.order.index(name) for name in reversed(part.channels)]
    rows = whole.reshape(-1, len(part.order), part.bits)[:, places].reshape(-1, part.pixel_bits)
    spare = -part.pixel_bits % 8
    data = np.packbits(rows, axis=1).tobytes()
    size = (part.pixel_bits + spare) // 8
    return tuple(int.from_bytes(data[n : n + size]) >> spare for n in range(0, len(data), size))


def strip_framing(bits: Bits, part: Part) -> Bits:
    """A whole frame without its preamble and its trailer."""
    return bits[8 * len(part.preamble) : max(0, len(bits) - 8 * len(part.trailer))]
