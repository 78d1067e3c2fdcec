"""Merges the levels of a rig's banks, so that one current limit can cover them all."""

import math
from collections.abc import Sequence
from fractions import Fraction

from amaranth import Array, Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from ...datasheets import RigTiming
from ..color.arithmetic import delay_line, multiply
from ..color.limiter import Load
from ..controller.jobs import measure_signature
from ..controller.scanout import Scanout
from ..probes import expose
from ..signals import registered
from .bank import SETTINGS

_MULTIPLY_CYCLES = 3


def _weights(levels_per_ma: Sequence[Fraction]) -> tuple[Fraction, list[tuple[int, int]]]:
    """A common unit of current, in levels for each mA, and each bank's weight in that unit.

    A weight is (mantissa, shift), for an 8-bit mantissa × 2 ** shift. It is rounded up, so that the
    current is never underestimated.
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
    """Reads out the frame of each bank in turn, and scales its levels to one unit of current.

    One step of a level draws a different current in each part. After this scaling, a single
    :class:`Limiter` can add them all up. Every lane of a bank is counted as the one that draws the
    most for each step, which errs on the safe side.

    The throughput is one level a cycle. The latency is 1 cycle if all the banks have the same
    weight, and 5 if they need the multiplier.

    Parameters
    ----------
    solved : RigTiming
        The lanes, and the banks that they are in.
    scanouts : sequence of Scanout
        The scanout of each bank. This drives their `measure` ports, but does not contain them.

    Attributes
    ----------
    load : Load
        The whole rig in the common unit, for the limiter.

    Members
    -------
    measure : In(measure_signature)
        The estimator's request, and the weighted levels of all the banks.
    """

    def __init__(self, solved: RigTiming, scanouts: Sequence[Scanout]) -> None:
        self._scanouts = scanouts
        banks = solved.banks
        loads = [Load.of(lane.part, lane.leds) for lane in solved.rig.lanes]
        unit, self._weights = _weights(
            [min(loads[n].levels_per_ma for n in bank.numbers) for bank in banks]
        )
        # The largest weighted level of each bank.
        maxima = [
            ((1 << bank.timing.part.bits) - 1) * (mantissa << shift)
            for bank, (mantissa, shift) in zip(banks, self._weights, strict=True)
        ]
        self.load = Load(
            leds=sum(load.leds for load in loads),
            idle_ma=sum((load.idle_ma for load in loads), Fraction(0)),
            levels_per_ma=unit,
            most_levels=sum(most * b.stored_levels for most, b in zip(maxima, banks, strict=True)),
            bits=max(maxima).bit_length(),
        )
        super().__init__({"measure": In(measure_signature(SETTINGS, self.load.bits))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        banks = [scanout.measure for scanout in self._scanouts]
        # The banks form a chain: each one's last level starts the next.
        start: Value = self.measure.start
        for bank in banks:
            m.d.comb += bank.start.eq(start)
            m.d.comb += bank.job.eq(self.measure.job)
            start = bank.levels.valid & bank.levels.last

        level = Signal(max(len(bank.levels.level) for bank in banks), reset_less=True)
        source = Signal(range(len(banks)), reset_less=True)  # the bank that `level` came from
        for n, bank in enumerate(banks):
            with m.If(bank.levels.valid):
                m.d.sync += [
                    level.eq(bank.levels.level),
                    source.eq(n),
                ]

        weighted: Value = level
        cycles = 1
        if set(self._weights) != {(1, 0)}:
            mantissas, shifts = zip(*self._weights, strict=True)
            mantissa = Signal(8)
            m.d.comb += mantissa.eq(Array(mantissas)[source])
            product = multiply(m, level, mantissa, name="weighted")
            product_source = delay_line(m, source, _MULTIPLY_CYCLES, name="product_source")
            shifted = Array(product << n for n in shifts)[product_source]
            weighted = registered(m, Value.cast(shifted))
            cycles += _MULTIPLY_CYCLES + 1

        valid = Signal(cycles)  # a 1 for each pipeline stage that holds a level
        m.d.sync += valid.eq(Cat(Cat(bank.levels.valid for bank in banks).any(), valid))
        m.d.comb += [
            self.measure.levels.level.eq(weighted),
            self.measure.levels.valid.eq(valid[-1]),
            self.measure.levels.last.eq(delay_line(m, start, cycles, name="last")),
        ]
        expose(m, level=level, source=source, valid=valid, weights=self._weights)
        return m
