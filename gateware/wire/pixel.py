"""An emulation of the driver chip inside an LED."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Part
from ...datasheets.clock import Clock
from ...datasheets.reshaping import solve_reshaping
from ...datasheets.units import Quantity
from ...support.errors import require_type
from ..layouts import color_layout, from_wire
from ..probes import expose
from ..signals import named
from .counters import counter_for
from .input_filter import InputFilter
from .pwm import Pwm


class Pixel(wiring.Component):
    """An emulation of one LED's driver chip, which can take that LED's place in a chain.

    After a reset gap it keeps the first pixel that arrives, and forwards all later bits. It
    regenerates each high pulse that it forwards, so that distortion does not add up along a chain.
    At the next reset gap it latches its own pixel, provided that all of its bits arrived, and
    shows it by PWM. It is dark after power-up or a reset. `pixelwire timing` gives its propagation
    delay and its PWM rate for a part and a clock.

    Parameters
    ----------
    part : Part
        The LED to emulate, from :func:`load_part`. It must have no preamble or trailer.
    clock : number, str or Clock
        The frequency of the `sync` domain, such as 12e6, "12MHz" or a timing's `clock`.
    tolerance : number or str
        How far the clock may be from that frequency, such as 0.01 or "1%".

    Members
    -------
    i : In(1)
        The LED's DIN pin. It is synchronised inside, so it may be asynchronous.
    o : Out(1)
        The LED's DOUT pin, driven straight from a register.
    color : Out(color_layout(part))
        The colour being shown.
    pwm : Out(channels)
        High while a channel is lit, in the order of `color`: blue is bit 0, and red is bit 2. The
        duty cycle follows the top 8 bits of the channel's level: a period has 255 steps, and the
        channel is lit for that many of the first. A new colour takes effect with a new period.

    Attributes
    ----------
    reshaping : Reshaping
        The cycles at which it samples and regenerates each bit.
    """

    def __init__(self, part: Part, clock: Clock | Quantity, *, tolerance: Quantity = 0) -> None:
        require_type(part, Part, "get one from load_part(name)")
        self.reshaping = solve_reshaping(part, Clock.parse(clock, tolerance))
        super().__init__(
            {
                "i": In(1, init=part.inverted),
                "o": Out(1, init=part.inverted),
                "color": Out(color_layout(part)),
                "pwm": Out(len(part.channels)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        counts = self.reshaping
        part = counts.sampling.part
        gap = counts.sampling.gap
        m.submodules.din = din = InputFilter(idle=part.inverted, steady=counts.steady)
        m.submodules.modulator = modulator = Pwm(len(part.channels), divider=counts.pwm_divider)
        m.d.comb += [
            din.i.eq(self.i),
            modulator.levels.eq(Cat(self.color[name][-8:] for name in part.channels)),
            self.pwm.eq(modulator.o),
        ]

        # One timer starts at each rising edge of DIN. It times the events of that bit, and then
        # runs on to measure the reset gap.
        #
        #                0      rise   threshold     fall  free
        #   DIN, a 0    _/‾‾‾‾‾‾‾‾‾‾\_____________________________
        #   DOUT        _________/‾‾‾‾‾‾‾‾‾\______________________
        #   DIN, a 1    _/‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾\________________
        #   DOUT        _________/‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾\__________
        counter = counter_for(gap)
        timer = Signal(counter.width)
        busy = Signal()  # a bit is in progress, so a high on DIN does not restart the timer
        sample = Signal()  # a strobe at the threshold, where the level of DIN is the bit's value
        gap_elapsed = Signal()  # a strobe when the timer reaches the reset gap
        sampled = Signal()  # this high has been sampled already, so it must not start a new bit
        expose(m, din=din, modulator=modulator, timer=timer, busy=busy)
        expose(m, sample=sample, gap_elapsed=gap_elapsed, sampled=sampled)

        def at(count: int) -> Value:
            """True when DIN's sample number `count` is on `din.o`. The first high one is 1."""
            return counter.reached(timer, count - 2, once_in=counts.free - 1)

        start = named(m, din.o & ~busy & ~sampled)
        m.d.sync += [
            timer.eq(Mux(din.o & ~busy, 0, counter.next(timer))),
            sample.eq(busy & at(counts.threshold - 1)),
            gap_elapsed.eq(at(gap)),
            sampled.eq(din.o & (sampled | sample)),
        ]

        # This LED's own bits are shifted in behind a marker 1, so they need no counter.
        word = Signal(part.pixel_bits + 1, reset_less=True)
        synced = Signal()  # a reset gap has passed since power-up or `rst`, so `word` is valid
        expose(m, word=word, synced=synced)
        whole = named(m, synced & word[-1])  # the marker has reached the top
        with m.If(gap_elapsed):
            m.d.sync += [
                word.eq(1),
                synced.eq(1),
            ]
            with m.If(whole):
                m.d.sync += self.color.eq(from_wire(part, word))
        with m.Elif(sample & ~word[-1]):
            m.d.sync += word.eq(Cat(din.o, word))

        # A bit ends at the threshold if it is a 0, or is not being forwarded.
        high = named(m, self.o ^ part.inverted)
        ends_early = named(m, sample & ~(din.o & high))
        rises = named(m, busy & at(counts.rise) & whole)
        m.d.sync += [
            busy.eq(start | busy & ~ends_early & ~at(counts.free)),
            self.o.eq((rises | high & ~ends_early & ~at(counts.fall)) ^ part.inverted),
        ]
        return m
