"""Framebuffers that can also copy a pixel from the front buffer to the back buffer.

A network sender may update only a part of a frame. After a swap, the back buffer is a frame behind
the front one, so the pixels that were not sent must be copied into it. Either class can stand in
for a :class:`Framebuffer`, except that neither drives `readback`.
"""

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from ...datasheets import Part
from ..layouts import keep_bits
from ..memories import MemorySize
from ..signals import named, registered
from .framebuffer import Framebuffer, framebuffer_members


class CopyingFramebuffer(wiring.Component):
    """A :class:`Framebuffer` with a state machine in front, which copies by a read and a write.

    The read is a write to the front buffer that keeps every byte, and takes the levels from its
    readback. An ordinary write passes straight through.

    Parameters
    ----------
    part : Part
        The LED, which gives the channels and the bits in a level.
    leds : int
        The number of pixels in a frame, over all lanes.
    spram : bool
        Use the iCE40 UP5K's SPRAM instead of block RAM.

    Members
    -------
    front : In(1)
        The number of the front buffer.
    i : In(stream.Signature(write_layout))
        Pixels to write to the back buffer. A copy is accepted once its write is complete.
    readback : Out(level_signature)
        Not driven.
    show : In(stream.Signature(read_layout))
        Requests to read the front buffer for the LEDs. It is always ready.
    meter : In(stream.Signature(read_layout))
        Requests to read a level for the current estimator. They have the lowest priority.
    meter_back : In(1)
        `meter` reads the back buffer instead of the front one.
    o : Out(stream.Signature(sample_layout))
        The level for each request, 3 cycles later. `metered` marks those for `meter`. It ignores
        back-pressure.
    ready : Out(1)
        Low while the RAM is being cleared.
    copy : In(1)
        Valid with `i`. The pixel's new colour comes from the front buffer instead of from `i`.
    """

    latency = Framebuffer.latency

    def __init__(self, part: Part, *, leds: int, spram: bool) -> None:
        self.part = part
        self._inner = Framebuffer(part, leds=leds, spram=spram)
        self.memories = self._inner.memories
        super().__init__({**framebuffer_members(part, leds), "copy": In(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.inner = inner = self._inner
        for name in ("show", "meter", "o"):
            wiring.connect(m, wiring.flipped(getattr(self, name)), getattr(inner, name))
        copied = Signal(self.part.pixel_bits, reset_less=True)  # the latest levels to be read back
        with m.If(inner.readback.valid):
            m.d.sync += copied.eq(Cat(inner.readback.level, copied))
        m.d.comb += [
            inner.front.eq(self.front),
            inner.meter_back.eq(self.meter_back),
            inner.i.payload.eq(self.i.payload),
            self.ready.eq(inner.ready),
        ]

        last_read = Signal(self.latency)  # follows the read's last level down the pipeline
        m.d.sync += last_read.eq(Cat(inner.i_front & inner.i.ready, last_read))
        with m.FSM():
            with m.State("Pass through"):
                m.d.comb += [
                    inner.i.valid.eq(self.i.valid & ~self.copy),
                    self.i.ready.eq(inner.i.ready & ~self.copy),
                ]
                with m.If(self.i.valid & self.copy):
                    m.next = "Read"
            with m.State("Read"):
                m.d.comb += [
                    inner.i.valid.eq(1),
                    inner.i.p.keep.eq(-1),
                    inner.i_front.eq(1),
                ]
                with m.If(inner.i.ready):
                    m.next = "Wait"
            with m.State("Wait"):
                with m.If(last_read[-1]):
                    m.next = "Write"
            with m.State("Write"):
                m.d.comb += [
                    inner.i.valid.eq(1),
                    inner.i.p.color.eq(copied),
                    self.i.ready.eq(inner.i.ready),
                ]
                with m.If(inner.i.ready):
                    m.next = "Pass through"
        return m


class WideFramebuffer(wiring.Component):
    """A framebuffer that writes or copies a whole pixel in each cycle, for Gigabit Ethernet.

    It has a block RAM for each channel, with a read port and a write port. So an ordinary write
    never waits. A copy needs the read ports too, so it waits for any cycle that `show` takes.

    Parameters
    ----------
    part : Part
        The LED, which gives the channels and the bits in a level.
    leds : int
        The number of pixels in a frame, over all lanes.
    spram : bool
        Must be false, since SPRAM has only one port.

    Members
    -------
    front : In(1)
        The number of the front buffer.
    i : In(stream.Signature(write_layout))
        Pixels to write to the back buffer.
    readback : Out(level_signature)
        Not driven.
    show : In(stream.Signature(read_layout))
        Requests to read the front buffer for the LEDs. It is always ready.
    meter : In(stream.Signature(read_layout))
        Requests to read a level for the current estimator. They have the lowest priority.
    meter_back : In(1)
        `meter` reads the back buffer instead of the front one.
    o : Out(stream.Signature(sample_layout))
        The level for each request, 3 cycles later. `metered` marks those for `meter`. It ignores
        back-pressure.
    ready : Out(1)
        Always high.
    copy : In(1)
        Valid with `i`. The pixel's new colour comes from the front buffer instead of from `i`.
    """

    latency = Framebuffer.latency

    def __init__(self, part: Part, *, leds: int, spram: bool) -> None:
        assert not spram
        self.part = part
        self._leds = leds
        self._size = MemorySize(part.bits, 2 * leds)
        self.memories = [self._size] * len(part.order)
        super().__init__({**framebuffer_members(part, leds), "copy": In(1)})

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

        # A request's address is that of a `Framebuffer`. Less its channel's base, it is the index.
        request = show.p.shape()(Mux(show.valid, show.payload, meter.payload))
        bases = Array(channel * self._leds for channel in range(len(part.order)))
        index = (request.address - bases[request.channel])[: len(i.p.index)]
        buffer = self.front ^ (self.meter_back & metering)
        read_at = registered(m, Cat(buffer, Mux(copying, i.p.index, index)))

        # Every write is delayed as long as a read takes, so a copy is a write of what was read.
        def delayed(value: Value, name: str) -> Value:
            return registered(m, value, self.latency, name=name)

        write_at = delayed(Cat(~self.front, i.p.index), "write_at")
        writes = delayed(Mux(i.valid & i.ready, ~i.p.keep, 0), "writes")
        is_copy = delayed(self.copy, "is_copy")
        levels = {}
        for n, name in enumerate(part.channels):
            m.submodules[f"{name}_levels"] = memory = self._size.plain_memory()
            read = memory.read_port(domain="comb")
            write = memory.write_port(granularity=part.bits // keep_bits(part))
            levels[name] = registered(m, read.data, 2, name=f"{name}_read")
            written = delayed(i.p.color[name], f"{name}_written")
            m.d.comb += [
                read.addr.eq(read_at),
                write.addr.eq(write_at),
                write.data.eq(Mux(is_copy, levels[name], written)),
                write.en.eq(writes.word_select(n, keep_bits(part))),
            ]

        reading = Signal(self.latency)  # a 1 for each pipeline stage that holds a read
        m.d.sync += reading.eq(Cat(show.valid | metering, reading))
        m.d.comb += [
            self.o.valid.eq(reading[-1]),
            self.o.p.color.eq(Array(levels[name] for name in part.order)[self.o.p.channel]),
            self.o.p.metered.eq(delayed(metering, "metered")),
        ]
        for name in ("channel", "burst_last", "last"):
            m.d.comb += self.o.p[name].eq(delayed(request[name], f"read_{name}"))
        return m
