"""Per-channel gain, for brightness, white balance and current limiting."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In

from ..probes import expose
from ..signals import registered
from .arithmetic import weighted_sum
from .stage import Stage, channels_like

# The latency of `SlowGain`: one cycle to load a level, and one for each of the factor's nine bits.
SLOW_GAIN_CYCLES = 10


class Gain(Stage):
    """A gain stage, which multiplies each level by its own 8-bit factor.

    Each level is scaled by `factor` / 256 and rounded down, except that a factor of 255 counts as
    256, and so leaves the level unchanged. The multipliers are adder trees in plain logic.

    The throughput is one payload a cycle, and the latency is 5 cycles.

    Parameters
    ----------
    layout : data.StructLayout
        The payload of `i`, such as :func:`pixel_layout` or the `layout` of a :class:`Gamma`. Fields
        other than `color` pass through unchanged.

    Attributes
    ----------
    layout : data.StructLayout
        The payload of `o`, which is the same as that of `i`.
    latency : int
        The cycles from `i` to `o`.

    Members
    -------
    i : In(stream.Signature(layout))
        The pixels to scale.
    o : Out(stream.Signature(layout))
        The scaled pixels.
    factor : In(data.StructLayout)
        An 8-bit factor for each channel, such as `factor.r`. It is sampled in the cycle in which a
        payload is accepted. A factor that is not driven is 255.
    """

    _LATENCY = 5

    def __init__(self, layout: data.StructLayout) -> None:
        factors = channels_like(layout, 8)
        factor = In(factors, init=dict.fromkeys(factors.members, 255))
        super().__init__(layout, growth=0, latency=self._LATENCY, factor=factor)

    def _transform(self, m: Module, inputs: dict[str, Value]) -> dict[str, Value]:
        levels = {}
        for name in inputs:
            level = registered(m, inputs[name], name=f"{name}_level")
            factor = registered(m, self.factor[name], name=f"{name}_factor")
            terms = [Mux(bit, level, 0) for bit in factor]
            terms[0] = Mux(factor.all(), level << 1, terms[0])  # 255 counts as 256
            # Each partial product takes a logic cell anyway, so its register is free.
            terms = [registered(m, term, name=f"{name}_term_{n}") for n, term in enumerate(terms)]
            levels[name] = weighted_sum(m, terms, name=name)[8:]
            expose(m, **{f"{name}_operands": (level, factor), f"{name}_terms": terms})
        return levels


class SlowGain(Gain):
    """A bit-serial :class:`Gain`, with one shift-and-add multiplier for each channel.

    It gives the same results in about a fifth of the logic. The latency is 10 cycles, and it holds
    only one payload. It does not enforce that with back-pressure: the source must leave at least
    `latency` cycles from each payload to the next.

    Parameters
    ----------
    layout : data.StructLayout
        The payload of `i` and of `o`.

    Members
    -------
    i : In(stream.Signature(layout))
        The payloads to scale, at least 10 cycles apart.
    o : Out(stream.Signature(layout))
        The scaled payloads.
    factor : In(data.StructLayout)
        An 8-bit factor for each channel, sampled as a payload is accepted. 255 counts as 256.
    """

    _LATENCY = SLOW_GAIN_CYCLES

    def _capture(self, m: Module, value: Value, name: str) -> Signal:
        """A register that loads `value` with each payload, and holds it until the next."""
        held = Signal(value.shape(), name=name, reset_less=True)
        with m.If(self.i.valid):
            m.d.sync += held.eq(value)
        return held

    def _delay_field(self, m: Module, name: str) -> Value:
        held = self._capture(m, self.i.p[name], name)
        expose(m, **{f"{name}_delayed": [held] * self.latency})  # it serves for every cycle
        return held

    def _transform(self, m: Module, inputs: dict[str, Value]) -> dict[str, Value]:
        levels = {}
        for name in inputs:
            level = self._capture(m, inputs[name], f"{name}_level")
            # The factor's bits that are still to be used, and the running product. Both shift right
            # in each cycle, so the product's low 8 bits fall off its end.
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
            expose(m, **{f"{name}_operands": (level, factor), f"{name}_product": product})
        return levels
