"""Gamma correction from a lookup table."""

import math
import numbers

from amaranth import Module, Value
from amaranth.lib import data, memory

from ...support.errors import InputError, require_type
from ..memories import MemorySize
from ..probes import expose
from ..signals import registered
from .arithmetic import delay_line, multiply
from .stage import FRACTION_BITS, Stage, level_bits

_SEGMENTS = 256


class Gamma(Stage):
    """A gamma-correction stage, which maps each level through a power curve.

    An LED's light is linear in its level, but the eye's response is not. This stage raises each
    level, as a fraction of full scale, to the power `gamma`. The result has 8 fraction bits, so
    that dim colours are not rounded away; :class:`Dither` removes them again. Zero and full scale
    are unchanged.

    The curve is a 256-entry ROM with a read port for each channel. An 8-bit level is looked up
    directly. A 12-bit or 16-bit level is interpolated linearly along one of 256 segments. A gamma
    of 1 only appends the fraction bits, and costs no logic.

    The throughput is one payload a cycle. The latency is 2 cycles for 8-bit levels, 6 for wider
    ones, and 0 for a gamma of 1.

    Parameters
    ----------
    layout : data.StructLayout
        The payload of `i`, such as :func:`pixel_layout` gives. Fields other than `color` pass
        through unchanged.
    gamma : float
        The exponent, from 0.2 to 5. The usual value is 2.2.

    Attributes
    ----------
    layout : data.StructLayout
        The payload of `o`, which is what the next stage's constructor takes.
    latency : int
        The cycles from `i` to `o`.

    Members
    -------
    i : In(stream.Signature(layout))
        The uncorrected pixels.
    o : Out(stream.Signature(self.layout))
        The corrected pixels. Each level is 8 bits wider than in `i`.
    """

    def __init__(self, layout: data.StructLayout, gamma: float) -> None:
        require_type(gamma, numbers.Real, "give the exponent, as in gamma=2.2")
        if not 0.2 <= gamma <= 5:
            raise InputError(f"gamma must be from 0.2 to 5, not {gamma}. 2.2 is usual.")
        self._gamma = gamma
        self._bits = level_bits(layout)
        table_latency = 2 if self._bits == 8 else 6
        super().__init__(layout, growth=FRACTION_BITS, latency=0 if gamma == 1 else table_latency)

    @property
    def memories(self) -> list[MemorySize]:
        """The ROMs that this stage needs: a copy of the table for each channel's read port."""
        if self._gamma == 1:
            return []
        shape, _ = self._table()
        return [MemorySize(shape.size, _SEGMENTS) for _ in self.layout["color"].shape]

    def _table(self) -> tuple[data.StructLayout, list[dict[str, int]]]:
        """The ROM's layout and contents: each segment's first value, and its rise."""
        full_scale = (1 << self._bits) - 1
        step = (full_scale + 1) // _SEGMENTS

        def curve(level: int) -> int:
            return round((level / full_scale) ** self._gamma * (full_scale << FRACTION_BITS))

        def entry(first: int) -> dict[str, int]:
            # The slope is fitted to this segment's last level, not to the next one's first, so that
            # full scale maps to full scale.
            rise = curve(first + step - 1) - curve(first)
            slope = math.ceil(rise * step / (step - 1)) if step > 1 else 0
            return {"base": curve(first), "slope": slope}

        entries = [entry(first) for first in range(0, full_scale + 1, step)]
        slope_bits = max(entry["slope"] for entry in entries).bit_length()
        return data.StructLayout({"base": self._bits + FRACTION_BITS, "slope": slope_bits}), entries

    def _transform(self, m: Module, inputs: dict[str, Value]) -> dict[str, Value]:
        if self._gamma == 1:
            return {name: level << FRACTION_BITS for name, level in inputs.items()}
        shape, entries = self._table()
        m.submodules.table = table = memory.Memory(shape=shape, depth=_SEGMENTS, init=entries)
        levels = {}
        for name, level in inputs.items():
            read = table.read_port(domain="comb")
            m.d.comb += read.addr.eq(level[-8:])
            segment = shape(registered(m, read.data, name=f"{name}_segment"))
            expose(m, **{f"{name}_segment": segment})
            if self._bits == 8:
                levels[name] = registered(m, segment.base, name=f"{name}_curved")
            else:
                # Interpolate. The base waits for the slope's register and the multiplier's three.
                base = delay_line(m, segment.base, 4, name=f"{name}_base")
                slope = delay_line(m, segment.slope, 1, name=f"{name}_slope")
                fraction = level[:-8].shift_left(16 - self._bits)
                offset = delay_line(m, fraction, 2, name=f"{name}_offset")
                rise = multiply(m, slope, offset, name=f"{name}_rise")
                levels[name] = registered(m, base + rise[8:], name=f"{name}_curved")
        return levels
