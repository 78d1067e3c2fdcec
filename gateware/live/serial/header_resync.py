"""Finding the true frames again, when pixels have been taken for a header."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...signals import named, registered
from .countdown import Countdown
from .headers import HEADER, HeaderConfidence


class HeaderResync(wiring.Component):
    """Follows a strong header that the deframer passed over, to see whether another ends its frame.

    Pixels can spell a header, but seldom two that are the right distance apart. Of several, it
    follows the first that has the best credit.

    Members
    -------
    advance : Comes with each byte. The other inputs must have settled a cycle before.
    taken : The deframer starts a frame at this header...
    in_step : ...which comes straight after a whole frame, so the deframer needs no help.
    forget : The line has paused.
    confirms : This header is where the one being followed said that it would be.
    """

    def __init__(self) -> None:
        inputs = dict.fromkeys(("advance", "taken", "in_step", "forget"), In(1))
        super().__init__({"header": In(HEADER), **inputs, "confirms": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.countdown = countdown = Countdown()
        header = self.header
        following = Signal()
        credit = Signal(HeaderConfidence, reset_less=True)

        as_good = registered(m, header.credit >= credit)
        better = registered(m, header.credit > credit)
        is_likelier = registered(m, header.strong & ~self.taken & (~following | better))
        follows = named(m, self.advance & is_likelier)
        # Whatever the formats, the next header ends within 16 bytes of the counted ones.
        due = named(m, following & ~countdown.place.counted)
        overdue = named(m, countdown.place.beyond.all())
        m.d.comb += [
            countdown.header.eq(header),
            countdown.starts.eq(is_likelier),
            countdown.advance.eq(self.advance),
        ]
        m.d.sync += self.confirms.eq(due & header.strong & as_good)
        is_over = registered(m, overdue | self.confirms | self.in_step & as_good)
        with m.If(follows):
            m.d.sync += [
                following.eq(1),
                credit.eq(header.credit),
            ]
        with m.Elif(self.forget | self.advance & is_over):
            m.d.sync += following.eq(0)
        return m
