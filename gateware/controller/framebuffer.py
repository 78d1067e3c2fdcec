"""Two frames in one single-port memory."""

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Part
from ...support.errors import InputError
from ..layouts import keep_bits, level_signature, sample_layout, write_layout
from ..probes import expose
from ..signals import named, registered
from .ram import Ram, Spram
from .read_sequencer import place_layout

# Amaranth needs about a kilobyte for each, and no board that open tools know has room for more.
_MOST_LEVELS = 1 << 20


def store_members(part: Part, leds: int) -> dict[str, wiring.Member]:
    places = stream.Signature(place_layout(part, leds))
    return {
        "front": In(1),
        "i_front": In(1),
        "i": In(stream.Signature(write_layout(part, leds))),
        "readback": Out(level_signature(part.bits)),
        "show": In(places),
        "meter": In(places),
        "meter_back": In(1),
        "o": Out(stream.Signature(sample_layout(part))),
        "ready": Out(1),
    }


class Framebuffer(wiring.Component):
    """A level a word, so that nothing is wasted on any part. `show` goes first, and `meter` last.

    Members
    -------
    front : The buffer that `show` reads. `i` has the other, unless `i_front` is high.
    i : Pixels to write. Each takes a cycle for each channel.
    readback : For each pixel of `i`, its stored levels, the top channel first.
    show, meter : Places to read. Their levels come out of `o`, `latency` cycles later.
    meter_back : `meter` reads the back buffer, not the front.
    ready : Low while SPRAM is being cleared.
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
        kind = Spram if spram else Ram
        self._ram = kind(part.bits, 2 * len(part.order) * leds)
        self.memories = [self._ram.size]
        super().__init__(store_members(part, leds))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ram = ram = self._ram
        part = self.part
        i = self.i
        show = self.show
        meter = self.meter

        serving = named(m, i.valid & ~show.valid)
        channel = Signal(range(len(part.order)), reset_less=True)  # of `i`, the top one first
        final = named(m, channel == len(part.order) - 1)
        with m.If(~i.valid | i.ready):
            m.d.sync += channel.eq(0)
        with m.Elif(~show.valid):
            m.d.sync += channel.eq(channel + 1)
        m.d.comb += [
            show.ready.eq(1),
            i.ready.eq(~show.valid & final),
            meter.ready.eq(~show.valid & ~i.valid),
            self.ready.eq(ram.ready),
        ]

        names = part.channels[::-1]
        keeps = [i.p.keep.word_select(part.channels.index(c), keep_bits(part)) for c in names]
        plane = Array(part.order.index(name) * self._leds for name in names)[channel]
        written = Array(i.p.color[name] for name in names)[channel]
        kept = Array(keeps)[channel]
        address = Mux(
            show.valid,
            Cat(self.front, show.p.address),
            Mux(
                meter.valid & ~i.valid,
                Cat(self.front ^ self.meter_back, meter.p.address),
                Cat(~self.front ^ self.i_front, plane + i.p.index),
            ),
        )
        writes = Mux(serving & (i.p.index < self._leds), ~kept, 0)
        m.d.comb += [
            ram.addr.eq(registered(m, address, name="address")),
            ram.w_data.eq(registered(m, written, name="written")),
            ram.w_en.eq(registered(m, writes, name="writes")),
        ]
        level = registered(m, ram.r_data)

        def with_level(value: Value, name: str) -> Value:
            return registered(m, value, self.latency, name=name)

        metering = named(m, meter.valid & ~show.valid)
        read = Signal(self.latency)
        m.d.sync += read.eq(Cat(show.valid | meter.valid & meter.ready, read))
        m.d.comb += [
            self.o.valid.eq(read[-1]),
            self.o.p.color.eq(level),
            self.o.p.metered.eq(with_level(metering, "metered")),
        ]
        for name in ("channel", "end", "last"):
            chosen = Mux(metering, meter.p[name], show.p[name])
            m.d.comb += self.o.p[name].eq(with_level(chosen, f"read_{name}"))

        # Shift registers that follow each of a write's accesses, until its level has been read.
        answers = Signal(self.latency, reset_less=True)
        last_answers = Signal(self.latency, reset_less=True)
        m.d.sync += [
            answers.eq(Cat(serving, answers)),
            last_answers.eq(Cat(final, last_answers)),
        ]
        m.d.comb += [
            self.readback.level.eq(level),
            self.readback.last.eq(last_answers[-1]),
            self.readback.valid.eq(answers[-1]),
        ]
        expose(m, ram=ram, channel=channel, answers=answers, last_answers=last_answers)
        for stage, suffix in enumerate(("_1", "_2", "")):  # the Wishbone proof's names for them
            expose(m, **{f"answer_valid{suffix}": answers[stage]})
            expose(m, **{f"answer_last{suffix}": last_answers[stage]})
        return m
