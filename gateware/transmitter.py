"""Pixels in, one LED pin out."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..datasheets import Timing
from ..datasheets.errors import require_type
from .layouts import pixel_layout, to_wire
from .lfsr import Lfsr
from .preamble import Preamble
from .shifter import Shifter


class Transmitter(wiring.Component):
    """Sends a stream of pixels to one strip, with every pulse exactly as `timing` says.

    A reset gap follows power-up, a reset and every frame. The pin rises one cycle after a
    frame's first pixel is accepted. Each later pixel is taken in the last cycle of the one
    before, so the source has a whole pixel's time to offer it.

    A strip may latch in any pause, and would then give the next pixel to its first LED. So if
    the source is late, the rest of that frame is dropped, through `last`.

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
        self.timing = timing
        # The gap's last cycle is spent in `_IDLE`.
        self._shifter = Shifter(timing.part.pixel_bits, countdown=timing.reset - 1)
        super().__init__(
            {
                "i": In(stream.Signature(pixel_layout(timing.part))),
                "o": Out(1, init=timing.part.inverted),
                "busy": Out(1),
                "underrun": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.shifter = shifter = self._shifter
        timing, part = self.timing, self.timing.part
        i = self._add_preamble(m) if part.preamble else self.i

        # The shifter's controls are the whole state, with `last` of the newest pixel taken:
        #
        #   load seed last
        #    0    0    -    sending a pixel, or counting out the gap
        #    1    0    1    idle
        #    1    0    0    sending a pixel's last bit; the next pixel is due
        #    1    1    0    dropping the rest of a late frame
        #    1    1    1    sending a frame's last bit, or just reset; the gap comes next
        load, seed, last = shifter.load, shifter.seed, Signal(name="last", init=1)
        # It moves on in the last cycle of each bit, and in every cycle between frames.
        step = shifter.step

        waiting = load & Mux(seed, ~last, ~i.valid)
        done = ~load & shifter.done
        with m.If(step):
            m.d.sync += [
                load.eq(waiting | done),
                seed.eq(Mux(last, done & shifter.sending, waiting)),
            ]
        taken = i.valid & i.ready
        m.d.sync += [
            last.eq(taken & i.p.last | ~taken & last),
            self.underrun.eq(step & waiting & ~seed & ~last),
        ]
        m.d.comb += [
            shifter.word.eq(to_wire(part, i.p.color)),
            i.ready.eq(step & load & ~(seed & last)),
            self.busy.eq(~load | seed | ~last),
        ]

        lfsr = Lfsr(max(timing.periods))
        phase = Signal(lfsr.width)

        def in_cycle(of_zero: int, of_one: int) -> Value:
            zero, one = (lfsr.reached(phase, n - 1) for n in (of_zero, of_one))
            return Mux(shifter.bit, one, zero)

        start = ~seed & Mux(load, i.valid, shifter.sending)
        high = self.o ^ part.inverted
        m.d.sync += [
            phase.eq(Mux(step, 0, lfsr.next(phase))),
            step.eq(Mux(step, ~start, in_cycle(*(period - 1 for period in timing.periods)))),
            self.o.eq(Mux(step, start, high & ~in_cycle(timing.t0h, timing.t1h)) ^ part.inverted),
        ]
        return m

    def _add_preamble(self, m: Module) -> stream.Interface:
        part = self.timing.part
        layout = pixel_layout(part)
        m.submodules.preamble = preamble = Preamble(layout, part.preamble_pixels)
        wiring.connect(m, wiring.flipped(self.i), preamble.i)
        return preamble.o
