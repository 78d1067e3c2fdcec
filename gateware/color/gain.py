"""Scaling each channel."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In

from ..signals import registered
from .arithmetic import weighted_sum
from .stage import Stage, channels_like

SLOW_GAIN_CYCLES = 10  # one to take a level, and one for each bit of a factor of up to 256


class Gain(Stage):
    """Scales each level by its `factor` / 256, rounding down. A factor of 255 changes nothing.

    `factor` has a byte for each channel, and is read as each payload is accepted.
    """

    _LATENCY = 5

    def __init__(self, layout: data.StructLayout) -> None:
        factors = channels_like(layout, 8)
        factor = In(factors, init=dict.fromkeys(factors.members, 255))
        super().__init__(layout, growth=0, latency=self._LATENCY, factor=factor)

    def _transform(self, m: Module, inputs: dict[str, Value]) -> dict[str, Value]:
        levels = {}
        for name in inputs:
            level = registered(m, inputs[name], name=f"{name}_taken")
            factor = registered(m, self.factor[name], name=f"{name}_factor")
            terms = [Mux(bit, level, 0) for bit in factor]
            terms[0] = Mux(factor.all(), level << 1, terms[0])  # 255 counts as 256
            # Each term has a logic cell anyway, so its register is free.
            terms = [registered(m, term, name=f"{name}_term_{n}") for n, term in enumerate(terms)]
            levels[name] = weighted_sum(m, terms, name=name)[8:]
        return levels


class SlowGain(Gain):
    """The same from one adder, a bit of the factor at a time, in a fifth of the logic.

    It holds one payload, so its user must leave `latency` cycles from each to the next.
    """

    _LATENCY = SLOW_GAIN_CYCLES

    def _capture(self, m: Module, value: Value, name: str) -> Signal:
        held = Signal(value.shape(), name=name, reset_less=True)
        with m.If(self.i.valid):
            m.d.sync += held.eq(value)
        return held

    def _delay_field(self, m: Module, name: str) -> Value:
        return self._capture(m, self.i.p[name], name)

    def _transform(self, m: Module, inputs: dict[str, Value]) -> dict[str, Value]:
        levels = {}
        for name in inputs:
            level = self._capture(m, inputs[name], f"{name}_taken")
            factor = Signal(9, name=f"{name}_factor", reset_less=True)
            product = Signal(len(level) + 1, name=f"{name}_product", reset_less=True)
            with m.If(self.i.valid):
                m.d.sync += [
                    factor.eq(Mux(self.factor[name].all(), 256, self.factor[name])),
                    product.eq(0),
                ]
            with m.Else():
                halved = product[1:]
                m.d.sync += [
                    factor.eq(factor >> 1),
                    product.eq(Mux(factor[0], halved + level, halved)),
                ]
            levels[name] = product[:-1]
        return levels
