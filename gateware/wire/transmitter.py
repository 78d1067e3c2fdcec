"""Pixels in, one LED pin out."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Timing
from ...support.errors import require_type
from ..layouts import pixel_layout, to_wire
from ..signals import named
from .counters import Lfsr
from .frame_wrapper import Words, require_short_envelope
from .shifter import Shifter


class Transmitter(wiring.Component):
    r"""Sends a stream of pixels to one strip, with every pulse exactly as `timing` says.

    A reset gap follows power-up, a reset and every frame. The pin rises one cycle after a
    frame's first pixel is accepted. Each later pixel is taken in the last cycle of the one
    before, so the source has a whole pixel's time to offer it.

    A frame that starts with a 1 and a 0, where T1H and T0L are 3 cycles, and T1L and T0H 2::

        clk      _/‾\_/‾\_/‾\_/‾\_/‾\_/‾\_/‾\_/‾\_/‾\_/‾\_/‾\_/‾\_/‾
        i.valid  _/‾‾‾\_____________________________________________
        i.ready  ‾‾‾‾‾\_____________________________________________
        o        _____/‾‾‾‾‾‾‾‾‾‾‾\_______/‾‾‾‾‾‾‾\___________/‾‾‾‾‾
                      │    T1H    │  T1L  │  T0H  │    T0L    │

    A strip may latch in any pause, and would then give the next pixel to its first LED. So if
    the source is late, the rest of that frame is dropped, through `last`.

    If the part's preamble or trailer is not whole pixels, a pixel goes out in several words, and
    must stay on offer until it is accepted, with the last.

    Members
    -------
    i : In(stream of `color` and `last`)
        `color` has the fields `r`, `g`, `b` and `w`, and takes a packed number too.
    o : Out(1)
        The pin, straight from a register.
    busy : Out(1)
        Low once a reset gap has ended, until the next frame starts.
    underrun : Out(1)
        High for one cycle when the source was late.
    """

    def __init__(self, timing: Timing) -> None:
        require_type(timing, Timing, "make one with solve(part, clock)")
        part = timing.part
        require_short_envelope(part)
        self.timing = timing
        self._words = Words(part) if part.preamble or part.trailer else None
        self._word_bits = self._words.bits if self._words else part.pixel_bits
        # The gap's last cycle is spent in `idle`.
        self._shifter = Shifter(self._word_bits, countdown=timing.reset - 1)
        super().__init__(
            {
                "i": In(stream.Signature(pixel_layout(part))),
                "o": Out(1, init=part.inverted),
                "busy": Out(1),
                "underrun": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        i, word = self._source(m)

        # A pixel and a reset gap never overlap, so one shift register serves both. It is loaded
        # with a pixel, to shift out a bit at a time, or seeded, to count the gap's cycles.
        m.submodules.shifter = shifter = self._shifter
        load = shifter.load
        seed = shifter.seed
        last = Signal(init=1)  # the newest pixel taken was its frame's last

        # Those three flags are the whole state. A reset leads to `gap_due`.
        shifting = named(m, ~load)  # a pixel's bits, or the gap's cycles
        pixel_due = named(m, load & ~seed & ~last)  # a last bit is going out, and a pixel is next
        gap_due = named(m, load & seed & last)  # a last bit is going out, and the gap is next
        idle = named(m, load & ~seed & last)  # the gap is over
        dropping = named(m, load & seed & ~last)  # the rest of a late frame

        # The state moves on at each `step`: a bit's last cycle, and every cycle between frames.
        step = shifter.step
        taken = named(m, i.valid & i.ready)
        late = named(m, pixel_due & ~i.valid)
        last_bit_is_next = named(m, shifting & shifter.sending & shifter.done)
        gap_ends = named(m, shifting & ~shifter.sending & shifter.done)
        bit_is_next = named(m, (idle | pixel_due) & i.valid | shifting & shifter.sending & ~seed)

        with m.If(step):
            m.d.sync += [
                load.eq(last_bit_is_next | gap_ends | idle & ~i.valid | late | dropping),
                seed.eq(last_bit_is_next & last | late | dropping),
            ]
        m.d.sync += [
            last.eq(taken & i.p.last | ~taken & last),
            self.underrun.eq(step & late),
        ]
        m.d.comb += [
            shifter.word.eq(word),
            i.ready.eq(step & ~shifting & ~gap_due),
            self.busy.eq(~idle),
        ]
        self._shape_bits(m, bit_is_next)
        return m

    def _shape_bits(self, m: Module, bit_is_next: Value) -> None:
        """Drive the pin through the high and the low of the shifter's bit, and then `step`."""
        timing = self.timing
        inverted = timing.part.inverted
        bit = self._shifter.bit
        step = self._shifter.step
        lfsr = Lfsr(max(timing.periods))
        phase = Signal(lfsr.width)  # counts the cycles of a bit

        def in_cycle(of_zero: int, of_one: int) -> Value:
            return Mux(bit, lfsr.reached(phase, of_one - 1), lfsr.reached(phase, of_zero - 1))

        high = named(m, self.o ^ inverted)
        high_ends = named(m, in_cycle(timing.t0h, timing.t1h))
        step_is_next = named(m, in_cycle(timing.t0h + timing.t0l - 1, timing.t1h + timing.t1l - 1))
        m.d.sync += [
            phase.eq(Mux(step, 0, lfsr.next(phase))),
            step.eq(Mux(step, ~bit_is_next, step_is_next)),
            self.o.eq(Mux(step, bit_is_next, high & ~high_ends) ^ inverted),
        ]

    def _source(self, m: Module) -> tuple[stream.Interface, Value]:
        """The stream to send, and the bits of its payload. A preamble's words count as pixels."""
        if not self._words:
            return self.i, to_wire(self.timing.part, self.i.p.color)
        m.submodules.words = words = self._words
        wiring.connect(m, wiring.flipped(self.i), words.i)
        return words.o, words.o.p.bits
