"""Finding the true frames start, when pixels have been accepted for a header."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...signals import named, registered
from .headers import HEADER, HeaderConfidence
from .payload_counter import PayloadCounter


class HeaderResync(wiring.Component):
    """Follows a strong header that the deframer passed over, to see whether another ends its frame.

    Pixels can spell a header, but seldom two that are the right distance apart. Of several, it
    follows the first that has the best confidence.

    Members
    -------
    advance : Comes with each byte. The other inputs must have settled a cycle before.
    accepted : The deframer starts a frame at this header...
    in_sync : ...which comes straight after a whole frame, so the deframer needs no help.
    clear : The line has paused.
    confirmed : This header is where the one being followed said that it would be.
    """

    def __init__(self) -> None:
        inputs = dict.fromkeys(("advance", "accepted", "in_sync", "clear"), In(1))
        super().__init__({"header": In(HEADER), **inputs, "confirmed": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.countdown = countdown = PayloadCounter()
        header = self.header
        following = Signal()
        confidence = Signal(HeaderConfidence, reset_less=True)

        as_good = registered(m, header.confidence >= confidence)
        better = registered(m, header.confidence > confidence)
        is_likelier = registered(m, header.strong & ~self.accepted & (~following | better))
        follows = named(m, self.advance & is_likelier)
        # Whatever the formats, the next header ends within 16 bytes of the counted ones.
        due = named(m, following & ~countdown.position.counted)
        overdue = named(m, countdown.position.beyond.all())
        m.d.comb += [
            countdown.header.eq(header),
            countdown.load.eq(is_likelier),
            countdown.advance.eq(self.advance),
        ]
        m.d.sync += self.confirmed.eq(due & header.strong & as_good)
        is_over = registered(m, overdue | self.confirmed | self.in_sync & as_good)
        with m.If(follows):
            m.d.sync += [
                following.eq(1),
                confidence.eq(header.confidence),
            ]
        with m.Elif(self.clear | self.advance & is_over):
            m.d.sync += following.eq(0)
        return m
