"""Frame stores that can also copy a pixel from the front buffer to the back.

Both have a `Framebuffer`'s members, and `copy`, which goes with `i`. Neither gives `readback`.
"""

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from ...datasheets import Part
from ..layouts import keep_bits
from ..memories import MemorySize
from ..signals import named, registered
from .framebuffer import Framebuffer, store_members


class CopyingFramebuffer(wiring.Component):
    """A `Framebuffer`, in which a copy is a read of the front buffer and then a write."""

    latency = Framebuffer.latency

    def __init__(self, part: Part, *, leds: int, spram: bool) -> None:
        self.part = part
        self._store = Framebuffer(part, leds=leds, spram=spram)
        self.memories = self._store.memories
        super().__init__({**store_members(part, leds), "copy": In(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.store = store = self._store
        for name in ("show", "meter", "o"):
            wiring.connect(m, wiring.flipped(getattr(self, name)), getattr(store, name))
        copied = Signal(self.part.pixel_bits, reset_less=True)
        with m.If(store.readback.valid):
            m.d.sync += copied.eq(Cat(store.readback.level, copied))
        m.d.comb += [
            store.front.eq(self.front),
            store.meter_back.eq(self.meter_back),
            store.i.payload.eq(self.i.payload),
            self.ready.eq(store.ready),
        ]

        arriving = Signal(self.latency)  # the read's last level
        m.d.sync += arriving.eq(Cat(store.i_front & store.i.ready, arriving))
        with m.FSM():
            with m.State("Pass"):
                m.d.comb += [
                    store.i.valid.eq(self.i.valid & ~self.copy),
                    self.i.ready.eq(store.i.ready & ~self.copy),
                ]
                with m.If(self.i.valid & self.copy):
                    m.next = "Read"
            with m.State("Read"):
                m.d.comb += [
                    store.i.valid.eq(1),
                    store.i.p.keep.eq(-1),
                    store.i_front.eq(1),
                ]
                with m.If(store.i.ready):
                    m.next = "Wait"
            with m.State("Wait"):
                with m.If(arriving[-1]):
                    m.next = "Write"
            with m.State("Write"):
                m.d.comb += [
                    store.i.valid.eq(1),
                    store.i.p.color.eq(copied),
                    self.i.ready.eq(store.i.ready),
                ]
                with m.If(store.i.ready):
                    m.next = "Pass"
        return m


class WideFramebuffer(wiring.Component):
    """A pixel a word, in block RAM with two ports, so that a write or a copy takes one cycle."""

    latency = Framebuffer.latency

    def __init__(self, part: Part, *, leds: int, spram: bool) -> None:
        assert not spram
        self.part = part
        self._leds = leds
        self._size = MemorySize(part.bits, 2 * leds)
        self.memories = [self._size] * len(part.order)
        super().__init__({**store_members(part, leds), "copy": In(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        part = self.part
        i = self.i
        show = self.show
        meter = self.meter
        copying = named(m, i.valid & self.copy & ~show.valid)
        metering = named(m, meter.valid & meter.ready)
        m.d.comb += [
            self.ready.eq(1),
            show.ready.eq(1),
            i.ready.eq(~(self.copy & show.valid)),
            meter.ready.eq(~show.valid & ~i.valid),
        ]

        # A place's address counts the planes of a `Framebuffer`, which are side by side here.
        place = show.p.shape()(Mux(show.valid, show.payload, meter.payload))
        offsets = Array(plane * self._leds for plane in range(len(part.order)))
        index = (place.address - offsets[place.channel])[: len(i.p.index)]
        buffer = self.front ^ (self.meter_back & metering)
        read_at = registered(m, Cat(buffer, Mux(copying, i.p.index, index)))

        def with_word(value: Value, name: str) -> Value:
            return registered(m, value, self.latency, name=name)

        write_at = with_word(Cat(~self.front, i.p.index), "write_at")
        writes = with_word(Mux(i.valid & i.ready, ~i.p.keep, 0), "writes")
        is_copy = with_word(self.copy, "is_copy")
        levels = {}
        for n, name in enumerate(part.channels):
            m.submodules[f"{name}_levels"] = memory = self._size.plain_memory()
            read = memory.read_port(domain="comb")
            write = memory.write_port(granularity=part.bits // keep_bits(part))
            levels[name] = registered(m, read.data, 2, name=f"{name}_read")
            written = with_word(i.p.color[name], f"{name}_written")
            m.d.comb += [
                read.addr.eq(read_at),
                write.addr.eq(write_at),
                write.data.eq(Mux(is_copy, levels[name], written)),
                write.en.eq(writes.word_select(n, keep_bits(part))),
            ]

        is_read = Signal(self.latency)
        m.d.sync += is_read.eq(Cat(show.valid | metering, is_read))
        m.d.comb += [
            self.o.valid.eq(is_read[-1]),
            self.o.p.color.eq(Array(levels[name] for name in part.order)[self.o.p.channel]),
            self.o.p.metered.eq(with_word(metering, "metered")),
        ]
        for name in ("channel", "end", "last"):
            m.d.comb += self.o.p[name].eq(with_word(place[name], f"read_{name}"))
        return m
