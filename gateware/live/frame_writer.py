"""From a frame's pieces to a controller's writes."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Part
from ...datasheets.channels import COLORS
from ..layouts import rescaled, write_layout
from ..signals import named, registered
from .levels import SENT_CHANNELS, fill_write
from .pieces import PIECE


class FrameWriter(wiring.Component):
    """Writes each level to its LED. To show a frame, it blacks out the LEDs left, and presents.

    A frame's last mark is taken only once that is done. Pixels past the last LED are dropped.
    With `whole`, each pixel is gathered first, and written at once.
    """

    def __init__(self, part: Part, leds: int, *, whole: bool = False) -> None:
        self._whole = whole
        self.pieces_a_write = len(COLORS) if whole else 1
        self._part = part
        self._leds = leds
        super().__init__(
            {
                "i": In(stream.Signature(PIECE)),
                "o": Out(stream.Signature(write_layout(part, leds))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        i = self.i
        o = self.o
        mark = i.p.body.mark
        has_white = Signal()
        index = Signal(range(self._leds))
        channel = Signal(range(len(SENT_CHANNELS)))
        complete = Signal()  # the LED at `index` has all its levels
        past_the_end = Signal()
        last_channel = named(m, channel == Mux(has_white, 3, 2))

        # Every decision is made from registers, since the store's `ready` comes late in the cycle.
        is_mark = registered(m, i.p.is_mark)
        shows = registered(m, i.p.is_mark & mark.shows)
        moves_on = registered(m, complete & ~past_the_end & ~(i.p.is_mark & mark.drops_pixel))
        busy = Signal()  # with the piece on `i`
        begins = Signal()  # in the first cycle of that
        written = Signal()  # in the cycle after a write was taken
        blacking = Signal()  # the LEDs that the frame left out
        needs_a_write = named(m, (~is_mark & last_channel if self._whole else ~is_mark) | shows)
        blacks_the_next = named(m, written & blacking & ~past_the_end)
        m.d.sync += [
            busy.eq(i.valid & ~i.ready),
            begins.eq(i.valid & ~busy),
            o.valid.eq(begins & needs_a_write | blacks_the_next | o.valid & ~o.ready),
            written.eq(o.valid & o.ready),
            i.ready.eq(begins & ~needs_a_write | written & ~blacks_the_next),
        ]
        with m.If(begins):
            m.d.sync += blacking.eq(shows)

        with m.If(i.ready & is_mark):
            m.d.sync += [
                index.eq(0),
                past_the_end.eq(0),
            ]
        with m.Elif(begins & moves_on | blacks_the_next):
            m.d.sync += [
                index.eq(index + 1),
                past_the_end.eq(index == self._leds - 1),
            ]
        with m.If(i.ready):
            m.d.sync += [
                channel.eq(Mux(is_mark | last_channel, 0, channel + 1)),
                complete.eq(~is_mark & last_channel),
            ]
            with m.If(is_mark):
                m.d.sync += has_white.eq(~mark.ends)

        if self._whole:
            self._gather(m, channel, blacking)
            m.d.comb += o.p.keep.eq(past_the_end.as_signed())
        else:
            self._write_one(m, channel, blacking, past_the_end)
        m.d.comb += [
            o.p.index.eq(index),
            o.p.last.eq(blacking & past_the_end),
        ]
        return m

    def _write_one(self, m: Module, channel: Value, blacking: Value, past_the_end: Value) -> None:
        """A white that the frame does not carry is written as 0, along with each other level."""
        level = Mux(blacking, 0, self.i.p.body.level)
        white = Mux(channel == SENT_CHANNELS.index("w"), level, 0)
        keeps = {name: ~blacking & (channel != n) | past_the_end for n, name in enumerate(COLORS)}
        levels = {**dict.fromkeys(COLORS, level), "w": white}
        fill_write(m, self.o.p, self._part, levels=levels, keeps=keeps, keeps_all=past_the_end)

    def _gather(self, m: Module, channel: Value, blacking: Value) -> None:
        """Each level is held from when its piece is on `i`. White comes last, if at all."""
        for n, name in enumerate(SENT_CHANNELS):
            if name in self._part.order:
                held = Signal(8, name=f"{name}_held", reset_less=True)
                if name == "w":
                    m.d.sync += held.eq(0)
                with m.If(channel == n):
                    m.d.sync += held.eq(self.i.p.body.level)
                shown = Mux(blacking, 0, held)
                m.d.comb += self.o.p.color[name].eq(rescaled(shown, self._part.bits))
