"""Colour stages. Each changes the `color` of a stream, and passes its other fields along."""

import math

from amaranth import Cat, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ..datasheets import InputError
from ..datasheets.errors import require_type
from .arithmetic import multiply, registered, weighted_sum
from .lfsr import Lfsr

FRACTION_BITS = 8


def _channels(layout: data.StructLayout, bits: int) -> data.StructLayout:
    return data.StructLayout(dict.fromkeys(layout["color"].shape.members, bits))


def _bits(layout: data.StructLayout) -> int:
    require_type(layout, data.StructLayout, "give pixel_layout(part), or another stage's layout")
    return next(iter(layout["color"].shape))[1].width


class _Stage(wiring.Component):
    """A pipeline of `latency` cycles that takes a payload in every cycle, and stalls as one."""

    def __init__(
        self, layout: data.StructLayout, *, growth: int, latency: int, **members: wiring.Member
    ) -> None:
        self.latency = latency
        color = _channels(layout, _bits(layout) + growth)
        self.layout = data.StructLayout(layout.members | {"color": color})
        streams = {"i": In(stream.Signature(layout)), "o": Out(stream.Signature(self.layout))}
        super().__init__(streams | members)

    def _levels(self, m: Module) -> list[Value]:
        raise NotImplementedError

    @property
    def _inputs(self) -> list[Value]:
        return [self.i.p.color[name] for name in self.i.p.color.shape().members]

    def elaborate(self, platform: object) -> Module:
        pipeline, valid = Module(), Signal(self.latency)
        pipeline.d.sync += valid.eq(Cat(self.i.valid, valid))
        pipeline.d.comb += self.o.valid.eq(Cat(self.i.valid, valid)[-1])
        for name in self.layout.members:
            if name != "color":
                pipeline.d.comb += self.o.p[name].eq(
                    registered(pipeline, self.i.p[name], self.latency)
                )
        levels = zip(self.o.p.color.shape().members, self._levels(pipeline), strict=True)
        pipeline.d.comb += [self.o.p.color[name].eq(level) for name, level in levels]

        m = Module()
        m.submodules.pipeline = EnableInserter(self.i.ready)(pipeline)
        m.d.comb += self.i.ready.eq(self.o.ready | ~self.o.valid if self.latency else self.o.ready)
        return m


class Gamma(_Stage):
    """Raises each level, as a share of the largest, to the power `gamma`, and adds 8 fraction bits.

    `layout` is the payload of `i`, such as :func:`pixel_layout`. The attribute `layout` is that of
    `o`, ready for the next stage. A gamma of 1 only adds the bits, and costs nothing. 16-bit levels
    follow 256 straight segments.
    """

    def __init__(self, layout: data.StructLayout, gamma: float) -> None:
        if not 0.2 <= gamma <= 5:
            raise InputError(f"gamma must be from 0.2 to 5, not {gamma}. 2.2 is usual.")
        self._gamma, self._between = gamma, _bits(layout) - 8
        latency = 0 if gamma == 1 else 6 if self._between else 2
        super().__init__(layout, growth=FRACTION_BITS, latency=latency)

    def _levels(self, m: Module) -> list[Value]:
        if self._gamma == 1:
            return [level << FRACTION_BITS for level in self._inputs]
        top, step = (256 << self._between) - 1, 1 << self._between

        def curve(level: int) -> int:
            return round((level / top) ** self._gamma * (top << FRACTION_BITS))

        def entry(first: int) -> dict[str, int]:
            # Aim at the segment's own last level, so that full stays full.
            rise = curve(first + step - 1) - curve(first)
            slope = math.ceil(rise * step / (step - 1)) if self._between else 0
            return {"base": curve(first), "slope": slope}

        entries = [entry(first) for first in range(0, top + 1, step)]
        slope_bits = max(entry["slope"] for entry in entries).bit_length()
        shape = data.StructLayout({"base": top.bit_length() + FRACTION_BITS, "slope": slope_bits})
        m.submodules.table = table = memory.Memory(shape=shape, depth=256, init=entries)
        levels = []
        for level in self._inputs:
            port = table.read_port()
            m.d.comb += port.addr.eq(level[self._between :])
            base = registered(m, port.data.base)
            if self._between:
                rise = multiply(m, registered(m, port.data.slope), registered(m, level[:8], 2))
                base = registered(m, registered(m, base, 3) + rise[8:])
            levels.append(base)
        return levels


class Gain(_Stage):
    """Scales each level by its `factor` / 256, rounding down. A factor of 255 changes nothing.

    `factor` has a byte for each channel, and is read as each payload is accepted.
    """

    def __init__(self, layout: data.StructLayout) -> None:
        factors = _channels(layout, 8)
        factor = In(factors, init=dict.fromkeys(factors.members, 255))
        super().__init__(layout, growth=0, latency=5, factor=factor)

    def _levels(self, m: Module) -> list[Value]:
        levels = []
        for n, level in enumerate(self._inputs):
            level, factor = (
                registered(m, level),
                registered(m, self.factor.as_value().word_select(n, 8)),
            )
            terms = [Mux(bit, level, 0) for bit in factor]
            terms[0] = Mux(factor.all(), level << 1, terms[0])  # 255 counts as 256
            # Each term has a logic cell anyway, so its register is free.
            levels.append(weighted_sum(m, [registered(m, term) for term in terms])[8:])
        return levels


class Dither(_Stage):
    """Drops 8 fraction bits, rounding up in a share of every `frames` frames that matches them.

    Over 16 frames, each level's average is within 1/32 of a step. Neighbours round up in different
    frames, so that a strip does not pulse as one. With `frames=1` it rounds to the nearest step.
    The payload's `last` ends a frame. No level may exceed the largest whole step.
    """

    def __init__(self, layout: data.StructLayout, *, frames: int = 16) -> None:
        if frames not in (1, 2, 4, 8, 16):
            raise InputError(f"dithering repeats every 1, 2, 4, 8 or 16 frames, not {frames}")
        if _bits(layout) not in (16, 24):
            raise InputError("these levels have no fraction to dither. Put a Gamma stage first.")
        self._phase_bits = frames.bit_length() - 1
        self.most_added = 256 - 128 // frames
        super().__init__(layout, growth=-FRACTION_BITS, latency=1)

    def _levels(self, m: Module) -> list[Value]:
        lfsr = Lfsr(127)  # a prime, so that no count of lanes falls into step with it
        place, frame = Signal(lfsr.width), Signal(self._phase_bits)
        with m.If(self.i.valid):
            m.d.sync += [
                place.eq(Mux(self.i.p.last, 0, lfsr.next(place))),
                frame.eq(frame + self.i.p.last),
            ]
        # Counting with the bits reversed spreads the frames that round up evenly.
        phase = (frame ^ place[: self._phase_bits])[::-1]
        offset = Cat(1, phase).shift_left(FRACTION_BITS - 1 - self._phase_bits)
        return [registered(m, (level + offset)[FRACTION_BITS:]) for level in self._inputs]
