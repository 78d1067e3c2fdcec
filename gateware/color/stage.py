"""The base class of the colour stages, and helpers for their payload layouts."""

from amaranth import Cat, EnableInserter, Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...support.errors import require_type
from ..probes import expose
from .arithmetic import delay_line

# The bits that `Gamma` adds below each level's binary point, and that `Dither` removes.
FRACTION_BITS = 8


def _color_of(layout: data.StructLayout) -> data.StructLayout:
    remedy = "give pixel_layout(part), or another stage's layout"
    require_type(layout, data.StructLayout, remedy)
    if not isinstance(color := layout.members.get("color"), data.StructLayout):
        raise TypeError(f"expected a layout whose field `color` has channels; {remedy}")
    return color


def channels_like(layout: data.StructLayout, bits: int) -> data.StructLayout:
    """A layout with the same channels as the `color` field of `layout`, each `bits` wide."""
    return data.StructLayout(dict.fromkeys(_color_of(layout).members, bits))


def level_bits(layout: data.StructLayout) -> int:
    """The width of one channel in the `color` field of `layout`."""
    _, channel = next(iter(_color_of(layout)))
    return channel.width


class Stage(wiring.Component):
    """A fixed-latency pipeline that transforms the `color` field of a stream's payload.

    The payload's other fields are delayed to match. The throughput is one payload a cycle.
    Back-pressure stalls the whole pipeline through one clock enable, so `i.ready` depends
    combinationally on `o.ready`. A subclass supplies the arithmetic in `_transform`.

    Parameters
    ----------
    layout : data.StructLayout
        The payload of `i`. Its field `color` is a struct of channels of equal width.
    growth : int
        The bits that each level gains on its way through, or loses if this is negative.
    latency : int
        The cycles from accepting a payload to offering its result, when nothing stalls.
    **members
        Further members of the subclass's signature, by name.

    Attributes
    ----------
    layout : data.StructLayout
        The payload of `o`, which is what the next stage's constructor takes.

    Members
    -------
    i : In(stream.Signature(layout))
        The payloads to transform.
    o : Out(stream.Signature(self.layout))
        The transformed payloads, in the same order.
    """

    def __init__(
        self, layout: data.StructLayout, *, growth: int, latency: int, **members: wiring.Member
    ) -> None:
        self.latency = latency
        color = channels_like(layout, level_bits(layout) + growth)
        self.layout = data.StructLayout(layout.members | {"color": color})
        streams = {"i": In(stream.Signature(layout)), "o": Out(stream.Signature(self.layout))}
        super().__init__(streams | members)

    def _transform(self, m: Module, inputs: dict[str, Value]) -> dict[str, Value]:
        """Build the arithmetic: return each channel's level, `latency` cycles after `inputs`."""
        raise NotImplementedError

    def _delay_field(self, m: Module, name: str) -> Value:
        """Delay a payload field other than `color` by `latency` cycles."""
        return delay_line(m, self.i.p[name], self.latency, name=name)

    def elaborate(self, platform: object) -> Module:
        pipeline = Module()
        valid = Signal(self.latency)  # one bit for each pipeline register that holds a payload
        pipeline.d.sync += valid.eq(Cat(self.i.valid, valid))
        pipeline.d.comb += self.o.valid.eq(Cat(self.i.valid, valid)[-1])
        for name in self.layout.members:
            if name != "color":
                pipeline.d.comb += self.o.p[name].eq(self._delay_field(pipeline, name))
        inputs = {name: self.i.p.color[name] for name in self.i.p.color.shape().members}
        for name, level in self._transform(pipeline, inputs).items():
            pipeline.d.comb += self.o.p.color[name].eq(level)
        expose(pipeline, valid=valid)

        m = Module()
        m.submodules.pipeline = stallable = EnableInserter(self.i.ready)(pipeline)
        expose(m, pipeline=stallable)
        m.d.comb += self.i.ready.eq(self.o.ready)
        # While the output register is empty, the pipeline may advance whatever the sink says.
        if self.latency:
            with m.If(~self.o.valid):
                m.d.comb += self.i.ready.eq(1)
        return m
