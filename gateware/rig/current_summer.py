"""One current, from the levels of every bank."""

import math
from collections.abc import Sequence
from fractions import Fraction

from amaranth import Array, Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from ...datasheets import RigTiming
from ..color.arithmetic import multiply
from ..color.limiter import Load
from ..controller.jobs import measure_signature
from ..controller.scanout import Scanout
from ..signals import registered
from .bank import SETTINGS

_MULTIPLY_CYCLES = 3


def _weights(levels_per_ma: Sequence[Fraction]) -> tuple[Fraction, list[tuple[int, int]]]:
    """A common unit, in levels for each mA, and (byte, shift) to bring each bank's level to it.

    A weight is rounded up, so the current is never taken for less than it is.
    """
    finest = max(levels_per_ma)
    if len(set(levels_per_ma)) == 1:
        return finest, [(1, 0)] * len(levels_per_ma)
    weights = []
    for each in levels_per_ma:
        weight = 128 * finest / each
        shift = max(0, math.ceil(math.log2(weight / 255)))
        weights.append((math.ceil(weight / 2**shift), shift))
    return 128 * finest, weights


class CurrentSummer(wiring.Component):
    """After `start`, has each bank in turn give its levels, and weighs them by their current.

    A bank's lanes all count as the hungriest of them. `load` describes `o`.
    """

    def __init__(self, solved: RigTiming, scanouts: Sequence[Scanout]) -> None:
        self._scanouts = scanouts
        banks = solved.banks
        loads = [Load.of(lane.part, lane.leds) for lane in solved.rig.lanes]
        unit, self._weights = _weights(
            [min(loads[n].levels_per_ma for n in bank.numbers) for bank in banks]
        )
        tops = [
            ((1 << bank.timing.part.bits) - 1) * (byte << shift)
            for bank, (byte, shift) in zip(banks, self._weights, strict=True)
        ]
        self.load = Load(
            leds=sum(load.leds for load in loads),
            idle_ma=sum((load.idle_ma for load in loads), Fraction(0)),
            levels_per_ma=unit,
            most_levels=sum(top * b.stored_levels for top, b in zip(tops, banks, strict=True)),
            bits=max(tops).bit_length(),
        )
        super().__init__({"measure": In(measure_signature(SETTINGS, self.load.bits))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        banks = [scanout.measure for scanout in self._scanouts]
        start: Value = self.measure.start
        for bank in banks:
            m.d.comb += [
                bank.start.eq(start),
                bank.job.eq(self.measure.job),
            ]
            start = bank.levels.valid & bank.levels.last

        level = Signal(max(len(bank.levels.level) for bank in banks), reset_less=True)
        which = Signal(range(len(banks)), reset_less=True)
        for n, bank in enumerate(banks):
            with m.If(bank.levels.valid):
                m.d.sync += [
                    level.eq(bank.levels.level),
                    which.eq(n),
                ]

        weighed: Value = level
        cycles = 1
        if set(self._weights) != {(1, 0)}:
            bytes_, shifts = zip(*self._weights, strict=True)
            byte = Signal(8)
            m.d.comb += byte.eq(Array(bytes_)[which])
            product = multiply(m, level, byte, name="weighed")
            which_weighed = registered(m, which, _MULTIPLY_CYCLES)
            weighed = registered(m, Value.cast(Array(product << n for n in shifts)[which_weighed]))
            cycles += _MULTIPLY_CYCLES + 1

        valid = Signal(cycles)
        m.d.sync += valid.eq(Cat(Cat(bank.levels.valid for bank in banks).any(), valid))
        m.d.comb += [
            self.measure.levels.level.eq(weighed),
            self.measure.levels.valid.eq(valid[-1]),
            self.measure.levels.last.eq(registered(m, start, cycles, name="last")),
        ]
        return m
