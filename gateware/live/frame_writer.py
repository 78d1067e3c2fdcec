"""Converts a frame's tokens into framebuffer writes."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Part
from ...datasheets.channels import COLORS
from ..layouts import rescaled, write_layout
from ..probes import expose
from ..signals import named, registered
from .levels import SENT_CHANNELS, drive_write
from .tokens import TOKEN


class FrameWriter(wiring.Component):
    """Writes each level to its LED in the back buffer, and presents each valid frame.

    At the end marker of a valid frame, it writes black to the LEDs that the frame left out, and
    then presents. Pixels beyond the last LED are dropped. An invalid frame is not presented, and
    the next frame overwrites it.

    The framebuffer's `ready` comes late in the cycle, so every decision is made from registers.
    If its write is taken at once, a token takes five cycles::

        cycle      0  1  2  3  4
        i.valid    1  1  1  1  1
        busy       .  1  1  1  1
        begins     .  1  .  .  .
        o.valid    .  .  1  .  .     held until o.ready
        written    .  .  .  1  .
        i.ready    .  .  .  .  1

    A token that needs no write is taken in cycle 2. The end marker of a valid frame repeats
    cycles 2 and 3 for each LED that is blanked, and once more for the present.

    Parameters
    ----------
    part : Part
        The colour format of the writes.
    leds : int
        The number of LEDs on all lanes together.
    whole_pixels : bool
        Gather each pixel and write it at once, as a rig needs. Otherwise each level is a write of
        its own, which saves the registers.

    Members
    -------
    i : In(stream.Signature(TOKEN))
        The tokens. Each is taken only when all its writes are done.
    o : Out(stream.Signature(write_layout(part, leds)))
        The writes, for a controller's `i`.
    """

    def __init__(self, part: Part, leds: int, *, whole_pixels: bool) -> None:
        self._whole_pixels = whole_pixels
        self.tokens_per_write = len(COLORS) if whole_pixels else 1
        self._part = part
        self._leds = leds
        writes = stream.Signature(write_layout(part, leds))
        super().__init__({"i": In(stream.Signature(TOKEN)), "o": Out(writes)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        i = self.i
        o = self.o
        mark = i.p.body.mark
        has_white = Signal()  # this frame began with a white marker
        index = Signal(range(self._leds))  # the LED being written
        channel = Signal(range(len(SENT_CHANNELS)))  # the channel of the level on `i`
        complete = Signal()  # the LED at `index` has all its levels
        past_the_end = Signal()  # `index` has passed the last LED
        last_channel = named(m, channel == Mux(has_white, 3, 2))

        is_mark = registered(m, i.p.is_mark)
        shows = registered(m, i.p.is_mark & mark.shows)
        # `index` moves on only when the next token begins, so that an end marker can drop the last
        # pixel by starting to blank there.
        moves_on = registered(m, complete & ~past_the_end & ~(i.p.is_mark & mark.drops_pixel))
        busy = Signal()  # the token on `i` is being handled
        begins = Signal()  # the first cycle of `busy`
        written = Signal()  # a write was taken in the cycle before
        blanking = Signal()  # the writes are black, for the LEDs that the frame left out
        is_written_level = ~is_mark & last_channel if self._whole_pixels else ~is_mark
        needs_write = named(m, is_written_level | shows)
        blanks_next = named(m, written & blanking & ~past_the_end)
        m.d.sync += [
            busy.eq(i.valid & ~i.ready),
            begins.eq(i.valid & ~busy),
            o.valid.eq(begins & needs_write | blanks_next | o.valid & ~o.ready),
            written.eq(o.valid & o.ready),
            i.ready.eq(begins & ~needs_write | written & ~blanks_next),
        ]
        with m.If(begins):
            m.d.sync += blanking.eq(shows)

        with m.If(i.ready & is_mark):
            m.d.sync += [
                index.eq(0),
                past_the_end.eq(0),
            ]
        with m.Elif(begins & moves_on | blanks_next):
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

        write = self._write_pixel if self._whole_pixels else self._write_level
        write(m, channel, blanking, past_the_end)
        m.d.comb += [
            o.p.index.eq(index),
            o.p.last.eq(blanking & past_the_end),
        ]
        expose(
            m,
            has_white=has_white,
            index=index,
            channel=channel,
            complete=complete,
            past_the_end=past_the_end,
            busy=busy,
            begins=begins,
            written=written,
            blanking=blanking,
        )
        return m

    def _write_level(self, m: Module, channel: Value, blanking: Value, past_the_end: Value) -> None:
        """Write one level and keep the others. White is written as 0 until its own level comes."""
        level = Mux(blanking, 0, self.i.p.body.level)
        white = Mux(channel == SENT_CHANNELS.index("w"), level, 0)
        keeps = {name: ~blanking & (channel != n) | past_the_end for n, name in enumerate(COLORS)}
        levels = {**dict.fromkeys(COLORS, level), "w": white}
        drive_write(m, self.o.p, self._part, levels=levels, keeps=keeps, keeps_all=past_the_end)

    def _write_pixel(self, m: Module, channel: Value, blanking: Value, past_the_end: Value) -> None:
        """Hold each level until the pixel is written. White comes last, and is 0 if it does not."""
        levels = {}
        for n, name in enumerate(SENT_CHANNELS):
            if name in self._part.order:
                levels[name] = held = Signal(8, name=f"{name}_held", reset_less=True)
                if name == "w":
                    m.d.sync += held.eq(0)
                with m.If(channel == n):
                    m.d.sync += held.eq(self.i.p.body.level)
                level = Mux(blanking, 0, held)
                m.d.comb += self.o.p.color[name].eq(rescaled(level, self._part.bits))
        m.d.comb += self.o.p.keep.eq(past_the_end.as_signed())
        expose(m, held=levels)
