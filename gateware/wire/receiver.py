"""The NRZ receiver, which decodes one LED pin into a stream of pixels."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Part
from ...datasheets.clock import Clock
from ...datasheets.sampling import Sampling, solve_sampling
from ...datasheets.units import Quantity
from ...support.errors import InputError, require_type
from ..layouts import from_wire, pixel_layout
from ..probes import expose
from ..signals import named
from .counters import Binary
from .input_filter import InputFilter


class BitReader(wiring.Component):
    """A pulse-width decoder, which turns the pulses on an LED wire into bits, gaps and errors.

    Parameters
    ----------
    sampling : Sampling
        The part, and the numbers of samples that separate each kind of pulse from the next.

    Members
    -------
    i : In(1)
        The pin, which may be asynchronous.
    valid : Out(1)
        High for one cycle after each high pulse has ended, even one that was a runt or stuck.
    bit : Out(1)
        While `valid` is high, the value of that pulse: 1 if it lasted until the threshold.
    runt : Out(1)
        High along with `valid` if the pulse was too short even for a 0.
    stuck : Out(1)
        High for one cycle when a high has lasted too long to be a bit.
    gap : Out(1)
        High for one cycle when a low has lasted as long as the reset gap.
    """

    def __init__(self, sampling: Sampling) -> None:
        self._sampling = sampling
        outputs = dict.fromkeys(("valid", "bit", "runt", "stuck", "gap"), Out(1))
        super().__init__({"i": In(1, init=sampling.part.inverted), **outputs})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sampling = self._sampling
        m.submodules.din = din = InputFilter(idle=sampling.part.inverted, steady=sampling.steady)
        level = Signal()  # the filtered input, one cycle later
        changes = named(m, din.o != level)
        counter = Binary(sampling.gap + 1)
        samples = Signal(counter.width, init=1)  # the cycles at `level`, saturating past the gap

        def lasted(count: int) -> Signal:
            """A register that equals `samples >= count`, and is smaller than that comparator."""
            flag = Signal(init=count <= 1, src_loc_at=1)
            m.d.sync += flag.eq(Mux(changes, flag.init, flag | counter.reached(samples, count - 1)))
            return flag

        is_long_enough = lasted(sampling.shortest)
        is_one = lasted(sampling.threshold)
        past_stuck = lasted(sampling.stuck + 1)
        past_gap = lasted(sampling.gap + 1)
        expose(m, din=din, level=level, samples=samples, is_long_enough=is_long_enough)
        expose(m, is_one=is_one, past_stuck=past_stuck, past_gap=past_gap)

        m.d.comb += din.i.eq(self.i)
        m.d.sync += level.eq(din.o)
        with m.If(changes):
            m.d.sync += samples.eq(1)
        with m.Elif(~past_gap):
            m.d.sync += samples.eq(counter.next(samples))

        fell = named(m, level & ~din.o)
        m.d.sync += [
            self.valid.eq(fell),
            self.bit.eq(is_one),
            self.runt.eq(fell & ~is_long_enough),
            self.stuck.eq(level & counter.reached(samples, sampling.stuck) & ~past_stuck),
            self.gap.eq(~level & counter.reached(samples, sampling.gap) & ~past_gap),
        ]
        return m


class Receiver(wiring.Component):
    """A receiver for the single-wire NRZ protocol, which decodes an LED wire into pixels.

    It oversamples the pin with its own clock. It reads every pulse that is inside the part's
    datasheet windows, at any clock phase, and with the sender's clock up to 1% off. Glitches of up
    to 50 ns are ignored, if the clock is fast enough to tell them from pulses.

    It ignores the wire until the first reset gap, and skips each frame's preamble. A pixel is
    offered on `o` only when the next one is complete or the frame ends, because until then `last`
    is not known. The latency is therefore about one pixel, or a reset gap for a frame's last pixel.

    The wire cannot be stalled, so the sink has the time of one pixel to accept each. After any
    error, the last good pixel is marked with `last`, and the rest of that frame is ignored.

    Parameters
    ----------
    part : Part
        The LED whose protocol is on the wire, from :func:`load_part`. It must have no trailer, and
        any preamble must be a whole number of pixels.
    clock : number, str or Clock
        The frequency of the `sync` domain, such as 48e6, "48MHz" or a timing's `clock`.
    tolerance : number or str
        How far the clock may be from that frequency, such as 0.01 or "1%".

    Members
    -------
    i : In(1)
        The pin. It is synchronised inside, so it may be asynchronous.
    o : Out(stream.Signature(pixel_layout(part)))
        The pixels, with `last` on the final one of each frame. The payload is 0 after a reset, and
        keeps each pixel until the next is offered.
    frame_end : Out(1)
        High for one cycle when a reset gap ends a frame.
    runt : Out(1)
        High for one cycle after a high pulse that was too short for a 0.
    stuck : Out(1)
        High for one cycle when a high pulse has lasted twice as long as a 1 may.
    partial : Out(1)
        High for one cycle when a frame ends in the middle of a pixel.
    overrun : Out(1)
        High for one cycle when a pixel is lost, because the sink was too slow.

    Attributes
    ----------
    sampling : Sampling
        The numbers of samples by which it classifies each pulse.
    """

    def __init__(self, part: Part, clock: Clock | Quantity, *, tolerance: Quantity = 0) -> None:
        require_type(part, Part, "get one from load_part(name)")
        if part.trailer or 8 * len(part.preamble) % part.pixel_bits:
            raise InputError(
                f"the receiver cannot read {part.name}, which has a trailer, or a preamble that "
                f"is not whole pixels. Use a part without those."
            )
        self.sampling = solve_sampling(part, Clock.parse(clock, tolerance))
        super().__init__(
            {
                "i": In(1, init=part.inverted),
                "o": Out(stream.Signature(pixel_layout(part))),
                **dict.fromkeys(("frame_end", "runt", "stuck", "partial", "overrun"), Out(1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.reader = reader = BitReader(self.sampling)
        m.d.comb += reader.i.eq(self.i)
        part = self.sampling.part
        preamble = len(part.preamble_pixels)

        # Bits are shifted into `word` behind a marker 1, and the word is complete when that reaches
        # the top. The pixel then waits in `held` until it is known whether it is the frame's last.
        word = Signal(part.pixel_bits + 1, init=1)
        synced = Signal()  # a reset gap has passed, and there has been no error since
        in_frame = Signal()  # a bit has been received since that gap
        skipped = Signal(range(preamble + 1))  # the words of the preamble received so far
        held = Signal.like(self.o.p.color, reset_less=True)
        held_valid = Signal()  # `held` has a pixel
        held_last = Signal()  # that pixel's frame has ended
        expose(m, reader=reader, word=word, synced=synced, in_frame=in_frame, skipped=skipped)
        expose(m, held=held, held_valid=held_valid, held_last=held_last)

        arrived = named(m, word[-1] & (skipped == preamble))
        has_room = named(m, ~self.o.valid | self.o.ready)
        overflows = named(m, arrived & held_valid & ~has_room)
        m.d.sync += [
            self.frame_end.eq(reader.gap & in_frame),
            self.runt.eq(synced & reader.runt),
            self.stuck.eq(reader.stuck),
            self.partial.eq(synced & reader.gap & (word != 1)),
            self.overrun.eq(overflows),
        ]

        with m.If(has_room):
            m.d.sync += self.o.valid.eq(0)
            with m.If(held_valid & (arrived | held_last)):
                m.d.sync += [
                    self.o.p.color.eq(held),
                    self.o.p.last.eq(held_last),
                    self.o.valid.eq(1),
                    held_valid.eq(0),
                ]
        with m.If(arrived & ~overflows):
            m.d.sync += [
                held.eq(from_wire(part, word)),
                held_valid.eq(1),
                held_last.eq(0),
            ]

        with m.If(word[-1]):
            m.d.sync += word.eq(1)
            with m.If(skipped != preamble):
                m.d.sync += skipped.eq(skipped + 1)
        with m.Elif(synced & reader.valid):
            m.d.sync += word.eq(Cat(reader.bit, word))

        # A gap and an error both end the frame, but only a gap lets the next one start.
        with m.If(reader.gap | reader.runt | reader.stuck | overflows):
            m.d.sync += [
                synced.eq(reader.gap),
                held_last.eq(1),
                word.eq(1),
                skipped.eq(0),
            ]
        m.d.sync += in_frame.eq(~reader.gap & (in_frame | synced & reader.valid))
        return m
