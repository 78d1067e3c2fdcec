"""Conversion of pulse widths to bits, and of bits to packed pixels."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ...datasheets import Part
from ..waveform import Ticks

Bits = NDArray[np.bool_]


def slice_bits(highs: Ticks, tick_ns: Fraction, part: Part) -> Bits:
    """Decode as an LED does: a high is a 1 if it reaches midway between the T0H and T1H windows."""
    return highs >= math.ceil((part.t0h.limit_ns + part.t1h.min_ns) / 2 / tick_ns)


def pack_pixels(bits: Bits, part: Part) -> tuple[int, ...]:
    """Convert bits in the wire's order to packed pixels. A partial pixel at the end is dropped."""
    whole = bits[: len(bits) - len(bits) % part.pixel_bits]
    places = [part.order.index(name) for name in reversed(part.channels)]
    rows = whole.reshape(-1, len(part.order), part.bits)[:, places].reshape(-1, part.pixel_bits)
    spare = -part.pixel_bits % 8
    data = np.packbits(rows, axis=1).tobytes()
    size = (part.pixel_bits + spare) // 8
    return tuple(int.from_bytes(data[n : n + size]) >> spare for n in range(0, len(data), size))


def strip_framing(bits: Bits, part: Part) -> Bits:
    """Remove the preamble and the trailer from the bits of a whole frame."""
    return bits[8 * len(part.preamble) : max(0, len(bits) - 8 * len(part.trailer))]
