"""The NRZ transmitter, which sends a stream of pixels to one LED pin."""

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Timing
from ...datasheets.part import split_bytes
from ...support.errors import require_type
from ..layouts import pixel_layout, to_wire
from ..probes import expose
from ..signals import named
from .counters import Lfsr
from .frame_wrapper import WordSplitter, require_short_framing, word_bits
from .shifter import Shifter
from .trailer_inserter import TrailerInserter

TIMING_REMEDY = "make one with solve(part, clock), or give a rig's timing to a RigController"


class Transmitter(wiring.Component):
    r"""A transmitter for the single-wire NRZ protocol of WS2812-family LEDs.

    It sends a stream of pixels to one strip, and has no framebuffer. Each bit, most significant
    first, is a high pulse and then a low one. A 0 is high for T0H and low for T0L, and a 1 is high
    for T1H and low for T1L. Every pulse lasts exactly as many cycles as `timing` says. The strip
    latches a frame when the line then stays idle for the reset gap. The transmitter sends such a
    gap after every frame, and one that is a bit's time longer after power-up and after a reset.
    Strictly this is pulse-width coding, but the datasheets call it NRZ or NZR.

    This frame starts with a 1 and a 0. T1H and T0L are 3 cycles, and T1L and T0H are 2::

        clk      _/‾\_/‾\_/‾\_/‾\_/‾\_/‾\_/‾\_/‾\_/‾\_/‾\_/‾\_/‾\_/‾
        i.valid  _/‾‾‾\_____________________________________________
        i.ready  ‾‾‾‾‾\_____________________________________________
        o        _____/‾‾‾‾‾‾‾‾‾‾‾\_______/‾‾‾‾‾‾‾\___________/‾‾‾‾‾
                      │    T1H    │  T1L  │  T0H  │    T0L    │

    The latency is one cycle, from the handshake of a frame's first pixel to the pin's first edge.
    Each later pixel is accepted in the last cycle of the one before it. So pixels follow each other
    with no pause, and the source has the time of a whole pixel to offer the next.

    If it does not, that is an underrun. A strip may latch in any pause, and would then give the
    late pixel to its first LED. The transmitter therefore accepts and discards the rest of that
    frame, up to and including the pixel with `last`, and then sends a reset gap.

    Some parts (types of LED) need fixed bytes before a frame's pixels, called a preamble, or after
    them, called a trailer. The transmitter adds those to each frame, and a frame's first pixel
    waits while the preamble is sent. If either is not a whole number of pixels, each pixel is sent
    as several shorter words. It must then stay on `i` until it is accepted, with its last word, and
    the source has only the time of one word to offer the next. After an underrun, the trailer takes
    the late pixel's place, and the reset gap follows it while the rest of the frame is discarded.

    Parameters
    ----------
    timing : Timing
        The part, and the length of each pulse in clock cycles, from :func:`solve`.

    Members
    -------
    i : In(stream.Signature(pixel_layout(part)))
        The pixels, starting with the LED nearest the pin. `last` marks the end of a frame. `color`
        has a field for each channel, such as `r`, `g`, `b` and `w`, and also takes a packed number.
    o : Out(1)
        The LED pin, driven straight from a register. It idles low, or high for an inverted part.
    busy : Out(1)
        Low from the end of a reset gap until the next frame starts, unless pixels are still being
        discarded. It is high at all other times.
    underrun : Out(1)
        High for one cycle when the next pixel of a frame was not offered in time.

    Attributes
    ----------
    timing : Timing
        The timing that it was given.
    """

    def __init__(self, timing: Timing) -> None:
        require_type(timing, Timing, TIMING_REMEDY)
        part = timing.part
        require_short_framing(part)
        self.timing = timing
        self._word_bits = word_bits(part)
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
        i, word = self._words_to_send(m)
        i, word, cut_short, discarding = self._add_trailer(m, i, word)

        # A pixel and a reset gap never overlap, so one shift register serves both. It is either
        # loaded with a pixel, to shift it out, or seeded as an LFSR, to count the gap's cycles.
        # The count is one short, because the gap's last cycle is spent in the state `idle`.
        m.submodules.shifter = shifter = Shifter(self._word_bits, countdown=self.timing.reset - 1)

        # This is a state machine whose state is held in three registers. Two of them are the
        # shifter's control inputs themselves, which saves the logic that would decode an FSM.
        load = shifter.load  # the shifter starts afresh at the next step
        seed = shifter.seed  # it will start a reset gap, not a pixel
        last = Signal(init=1)  # the pixel accepted most recently was the last of its frame
        expose(m, shifter=shifter, last=last)

        #                       ┌──────────────── next pixel ────────────┐
        #                       ▼                                        │
        #   idle ── pixel ──▶ shifting a pixel ──── not `last` ────▶ pixel_due
        #    ▲                             │                             │ no pixel
        #    │                             ▼ `last`                      ▼
        #   shifting the gap ◀───────── gap_due ◀────── `last` ────── dropping
        #                                  ▲ rst
        #   state       load  seed  last
        #   shifting     0     0    either
        #   pixel_due    1     0     0
        #   idle         1     0     1
        #   dropping     1     1     0
        #   gap_due      1     1     1     the state at power-up and after `rst`
        shifting = named(m, ~load)  # `shifter.sending` tells a pixel from the gap
        pixel_due = named(m, load & ~seed & ~last)  # in the final bit, with a pixel to follow
        gap_due = named(m, load & seed & last)  # the gap starts at the next step
        idle = named(m, load & ~seed & last)  # the gap is over, so a frame may start
        dropping = named(m, load & seed & ~last)  # discarding the rest of a frame after an underrun

        # The state advances at each `step`: in a bit's last cycle, and in every cycle with no bit.
        # A reset clears `step`, so the first one comes only when the bit timer has run out. The
        # protocol does not need that wait, which only lengthens the first gap by about a bit.
        step = shifter.step
        accepted = named(m, i.valid & i.ready)
        late = named(m, pixel_due & ~i.valid)
        last_bit_is_next = named(m, shifting & shifter.sending & shifter.done)
        gap_ends = named(m, shifting & ~shifter.sending & shifter.done)
        # `seed` is never high while shifting, but `~seed` lets Yosys save up to two LUTs.
        bit_is_next = named(m, (idle | pixel_due) & i.valid | shifting & shifter.sending & ~seed)

        with m.If(step):
            m.d.sync += [
                load.eq(last_bit_is_next | gap_ends | idle & ~i.valid | late | dropping),
                seed.eq(last_bit_is_next & last | late | dropping),
            ]
        m.d.sync += [
            last.eq(accepted & i.p.last | ~accepted & last),
            self.underrun.eq(step & late | cut_short),
        ]
        m.d.comb += [
            shifter.word.eq(word),
            i.ready.eq(step & ~shifting & ~gap_due),
            self.busy.eq(~idle | discarding),
        ]
        self._encode_bits(m, bit=shifter.bit, step=step, bit_is_next=bit_is_next)
        return m

    def _encode_bits(self, m: Module, *, bit: Value, step: Signal, bit_is_next: Value) -> None:
        """Add the bit timer, which drives the pin and the register `step`.

        If `bit_is_next` is high at a step, the pin goes through the high and the low of `bit`, and
        the next step is the last cycle of that low. Otherwise the next step is the next cycle.
        """
        timing = self.timing
        inverted = timing.part.inverted
        lfsr = Lfsr(max(timing.periods))
        phase = Signal(lfsr.width)  # the cycles since this bit began, counted by the LFSR
        expose(m, phase=phase)

        def in_cycle(of_zero: int, of_one: int) -> Value:
            """True in the given cycle of a 0, or of a 1. A bit's first cycle is number 1."""
            return Mux(bit, lfsr.reached(phase, of_one - 1), lfsr.reached(phase, of_zero - 1))

        high = named(m, self.o ^ inverted)
        high_ends = named(m, in_cycle(timing.t0h, timing.t1h))
        step_is_next = named(m, in_cycle(timing.t0h + timing.t0l - 1, timing.t1h + timing.t1l - 1))
        m.d.sync += [
            phase.eq(Mux(step, 0, lfsr.next(phase))),
            step.eq(Mux(step, ~bit_is_next, step_is_next)),
            self.o.eq(Mux(step, bit_is_next, high & ~high_ends) ^ inverted),
        ]

    def _words_to_send(self, m: Module) -> tuple[stream.Interface, Value]:
        """The stream that feeds the shifter, and its payload's bits in the order of the wire.

        For most parts that is `i` itself. With a preamble or a trailer it is a stream of words,
        each of which the state machine treats as a pixel.
        """
        part = self.timing.part
        if not part.preamble and not part.trailer:
            return self.i, to_wire(part, self.i.p.color)
        m.submodules.splitter = splitter = WordSplitter(part)
        expose(m, splitter=splitter)
        wiring.connect(m, wiring.flipped(self.i), splitter.i)
        return splitter.o, splitter.o.p.bits

    def _add_trailer(
        self, m: Module, words: stream.Interface, bits: Value
    ) -> tuple[stream.Interface, Value, Value, Value]:
        """`words` and `bits` with any trailer, and the inserter's `late` and `discarding`.

        The inserter handles a late pixel itself, so the state machine then never sees one.
        """
        if not self.timing.part.trailer:
            return words, bits, Const(0), Const(0)
        trailer = split_bytes(self.timing.part.trailer, self._word_bits)
        m.submodules.inserter = inserter = TrailerInserter(self._word_bits, trailer)
        expose(m, inserter=inserter)
        wiring.connect(m, words, inserter.i)
        return inserter.o, inserter.o.p.bits, inserter.late, inserter.discarding
