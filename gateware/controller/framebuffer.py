"""A double-buffered frame memory in one single-port RAM."""

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Part
from ...support.errors import InputError
from ..layouts import keep_bits, level_signature, sample_layout, write_layout
from ..probes import expose
from ..signals import named, registered
from .ram import Ram, Spram
from .read_sequencer import read_layout

# Amaranth needs about a kilobyte of the host's memory for each stored level, and no board that the
# open tools support has room for more than this.
_MOST_LEVELS = 1 << 20


def framebuffer_members(part: Part, leds: int) -> dict[str, wiring.Member]:
    """The members that a :class:`Scanout` expects of any framebuffer."""
    reads = stream.Signature(read_layout(part, leds))
    return {
        "front": In(1),
        "i": In(stream.Signature(write_layout(part, leds))),
        "readback": Out(level_signature(part.bits)),
        "show": In(reads),
        "meter": In(reads),
        "meter_back": In(1),
        "o": Out(stream.Signature(sample_layout(part))),
        "ready": Out(1),
    }


class Framebuffer(wiring.Component):
    """A front and a back buffer in one single-port RAM, with a fixed-priority arbiter.

    Each word holds one level, which is one channel of one pixel. So no memory is wasted, however
    many channels the part has. A buffer has all the levels of the first channel that is sent, then
    all those of the second, and so on: a level's address is channel × `leds` + the pixel's index.

    The RAM makes one access in each cycle. `show` has the highest priority, then `i`, then `meter`.
    The `latency` of a read is 3 cycles: the address register, the RAM, and the output register.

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
        Pixels to write to the back buffer. Each takes one access for each channel, and is accepted
        with the last. One whose index is out of range writes nothing.
    readback : Out(level_signature)
        The level that each of those accesses found, from the most significant channel down. Only
        a level that the write kept whole is defined, since SPRAM cannot read while it writes.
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
    i_front : In(1)
        `i` accesses the front buffer instead of the back one.
    """

    latency = 3

    def __init__(self, part: Part, *, leds: int, spram: bool) -> None:
        self.part = part
        self._leds = leds
        if 2 * len(part.order) * leds > _MOST_LEVELS:
            raise InputError(
                f"a controller stores at most {_MOST_LEVELS // (2 * len(part.order))} pixels of "
                f"{part.name}, not {leds}. Use fewer pixels or lanes, or several controllers."
            )
        self._ram = (Spram if spram else Ram)(part.bits, 2 * len(part.order) * leds)
        self.memories = [self._ram.size]
        super().__init__({**framebuffer_members(part, leds), "i_front": In(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ram = ram = self._ram
        part = self.part
        i = self.i
        show = self.show
        meter = self.meter

        # A write takes a cycle for each channel, and pauses in any cycle that `show` takes.
        writing = named(m, i.valid & ~show.valid)
        # `channel` counts down `i.p.color` from its top. A read's counts in the order of the wire.
        channel = Signal(range(len(part.order)), reset_less=True)  # the one being written
        last_channel = named(m, channel == len(part.order) - 1)
        with m.If(~i.valid | i.ready):
            m.d.sync += channel.eq(0)
        with m.Elif(~show.valid):
            m.d.sync += channel.eq(channel + 1)
        m.d.comb += [
            show.ready.eq(1),
            i.ready.eq(~show.valid & last_channel),
            meter.ready.eq(~show.valid & ~i.valid),
            self.ready.eq(ram.ready),
        ]

        # The first pipeline stage chooses the RAM's access. Bit 0 of its address is the buffer.
        names = part.channels[::-1]
        keeps = [i.p.keep.word_select(part.channels.index(c), keep_bits(part)) for c in names]
        base = Array(part.order.index(name) * self._leds for name in names)[channel]
        written = Array(i.p.color[name] for name in names)[channel]
        kept = Array(keeps)[channel]
        address = Mux(
            show.valid,
            Cat(self.front, show.p.address),
            Mux(
                meter.valid & ~i.valid,
                Cat(self.front ^ self.meter_back, meter.p.address),
                Cat(~self.front ^ self.i_front, base + i.p.index),
            ),
        )
        writes = Mux(writing & (i.p.index < self._leds), ~kept, 0)
        m.d.comb += [
            ram.addr.eq(registered(m, address, name="address")),
            ram.w_data.eq(registered(m, written, name="written")),
            ram.w_en.eq(registered(m, writes, name="writes")),
        ]
        level = registered(m, ram.r_data)

        # The other fields of a request are delayed, so that they come out with its level.
        def delayed(value: Value, name: str) -> Value:
            return registered(m, value, self.latency, name=name)

        metering = named(m, meter.valid & ~show.valid)
        reading = Signal(self.latency)  # a 1 for each pipeline stage that holds a read
        m.d.sync += reading.eq(Cat(show.valid | meter.valid & meter.ready, reading))
        m.d.comb += [
            self.o.valid.eq(reading[-1]),
            self.o.p.color.eq(level),
            self.o.p.metered.eq(delayed(metering, "metered")),
        ]
        for name in ("channel", "burst_last", "last"):
            chosen = Mux(metering, meter.p[name], show.p[name])
            m.d.comb += self.o.p[name].eq(delayed(chosen, f"read_{name}"))

        m.d.comb += [
            self.readback.level.eq(level),
            self.readback.last.eq(delayed(last_channel, "readback_last")),
            self.readback.valid.eq(delayed(writing, "readback_valid")),
        ]
        expose(m, ram=ram, channel=channel)
        return m
