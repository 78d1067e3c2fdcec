"""Regains frame synchronisation after pixel data has been mistaken for a header."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...signals import named, registered
from .headers import HEADER, HeaderConfidence
from .payload_counter import PayloadCounter


class HeaderResync(wiring.Component):
    """Tracks a header that the deframer passed over, to see whether another follows its payload.

    A deframer that has locked on to a false header takes the real ones for pixel data, and with a
    still picture it could do so for ever. So this keeps one strong header as a candidate, and
    counts off its payload. Pixels can spell a header, but seldom two that are the right distance
    apart. Of several candidates, it keeps the first that has the highest confidence.

    Members
    -------
    header : In(HEADER)
        The header that ends with the current byte.
    advance : In(1)
        Strobes once for each byte. `accepted` and `in_sync` must settle two cycles before it.
    accepted : In(1)
        The deframer is starting a frame at this header, so it is not a candidate.
    in_sync : In(1)
        This header also comes straight after a complete frame. That drops the candidate, unless
        the candidate's confidence is higher.
    clear : In(1)
        Strobe it to drop the candidate, after a pause or a framing error.
    confirmed : Out(1)
        This header comes where the candidate's frame ends, is strong, and has at least the
        candidate's confidence. It settles two cycles after `header`.
    """

    def __init__(self) -> None:
        inputs = dict.fromkeys(("advance", "accepted", "in_sync", "clear"), In(1))
        super().__init__({"header": In(HEADER), **inputs, "confirmed": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.counter = counter = PayloadCounter()
        header = self.header
        tracking = Signal()  # there is a candidate
        confidence = Signal(HeaderConfidence, reset_less=True)  # the candidate's

        as_good = registered(m, header.confidence >= confidence)
        better = registered(m, header.confidence > confidence)
        is_candidate = registered(m, header.strong & ~self.accepted & (~tracking | better))
        starts_tracking = named(m, self.advance & is_candidate)
        # In any pair of formats, the next header ends within 16 bytes of the counted ones.
        due = named(m, tracking & ~counter.position.counted)
        overdue = named(m, counter.position.beyond.all())
        m.d.comb += [
            counter.header.eq(header),
            counter.load.eq(is_candidate),
            counter.advance.eq(self.advance),
        ]
        m.d.sync += self.confirmed.eq(due & header.strong & as_good)
        is_done = registered(m, overdue | self.confirmed | self.in_sync & as_good)
        with m.If(starts_tracking):
            m.d.sync += [
                tracking.eq(1),
                confidence.eq(header.confidence),
            ]
        with m.Elif(self.clear | self.advance & is_done):
            m.d.sync += tracking.eq(0)
        return m
