"""What the colour stages share. Each changes a stream's `color`, and passes the rest along."""

from amaranth import Cat, EnableInserter, Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...support.errors import require_type
from ..signals import registered

FRACTION_BITS = 8


def _color_of(layout: data.StructLayout) -> data.StructLayout:
    remedy = "give pixel_layout(part), or another stage's layout"
    require_type(layout, data.StructLayout, remedy)
    if not isinstance(color := layout.members.get("color"), data.StructLayout):
        raise TypeError(f"expected a layout whose field `color` has channels; {remedy}")
    return color


def channels_like(layout: data.StructLayout, bits: int) -> data.StructLayout:
    """The channels of the `color` in `layout`, with `bits` each."""
    return data.StructLayout(dict.fromkeys(_color_of(layout).members, bits))


def level_bits(layout: data.StructLayout) -> int:
    _, channel = next(iter(_color_of(layout)))
    return channel.width


class Stage(wiring.Component):
    """A pipeline of `latency` cycles that takes a payload in every cycle, and stalls as one."""

    def __init__(
        self, layout: data.StructLayout, *, growth: int, latency: int, **members: wiring.Member
    ) -> None:
        self.latency = latency
        color = channels_like(layout, level_bits(layout) + growth)
        self.layout = data.StructLayout(layout.members | {"color": color})
        streams = {"i": In(stream.Signature(layout)), "o": Out(stream.Signature(self.layout))}
        super().__init__(streams | members)

    def _transform(self, m: Module, inputs: dict[str, Value]) -> dict[str, Value]:
        """Each channel's new level, `latency` cycles after its old one."""
        raise NotImplementedError

    def _delay_field(self, m: Module, name: str) -> Value:
        """Another field of the payload, `latency` cycles later."""
        return registered(m, self.i.p[name], self.latency, name=name)

    def elaborate(self, platform: object) -> Module:
        pipeline = Module()
        valid = Signal(self.latency)
        pipeline.d.sync += valid.eq(Cat(self.i.valid, valid))
        pipeline.d.comb += self.o.valid.eq(Cat(self.i.valid, valid)[-1])
        for name in self.layout.members:
            if name != "color":
                pipeline.d.comb += self.o.p[name].eq(self._delay_field(pipeline, name))
        inputs = {name: self.i.p.color[name] for name in self.i.p.color.shape().members}
        for name, level in self._transform(pipeline, inputs).items():
            pipeline.d.comb += self.o.p.color[name].eq(level)

        m = Module()
        m.submodules.pipeline = EnableInserter(self.i.ready)(pipeline)
        m.d.comb += self.i.ready.eq(self.o.ready)
        if self.latency:
            with m.If(~self.o.valid):
                m.d.comb += self.i.ready.eq(1)
        return m
