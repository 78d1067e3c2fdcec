"""A counter of the payload bytes that a header announces."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...probes import expose
from ...signals import named, registered
from .headers import HEADER, Magic

# The position of the current byte in its frame. The counted bytes are those that the header's count
# covers. Most Adalight senders, and all AWA senders, send one pixel more than they count.
POSITION = data.StructLayout(
    {
        "counted": 1,  # it is one of the counted bytes
        "last_counted": 1,  # it is the last of them
        "beyond": 4,  # 0 up to the first byte after them, then 1, 2 and so on, up to 15
    }
)


class PayloadCounter(wiring.Component):
    """Counts down the bytes that a header announces, and then counts the bytes after them.

    Members
    -------
    header : In(HEADER)
        The header that ends with the current byte.
    load : In(1)
        At the next `advance`, start again from `header`. It must settle a cycle before that.
    advance : In(1)
        Strobes once for each byte.
    position : Out(POSITION)
        The position of the next byte. It has settled two cycles after `advance`.
    """

    def __init__(self) -> None:
        super().__init__(
            {"header": In(HEADER), "load": In(1), "advance": In(1), "position": Out(POSITION)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # The unit of an Ada header's count is a pixel of three or four bytes. TPM2's is a byte.
        left = Signal(16, reset_less=True)  # the units to come, including the current one
        last_byte = Signal(2, reset_less=True)  # the bytes in a unit, less 1
        byte = Signal(2, reset_less=True)  # the current byte's number in its unit
        beyond = Signal(4, reset_less=True)  # the bytes so far after the counted ones
        unit_ends = named(m, byte == last_byte)
        below_two = named(m, left[1:] == 0)
        counted = registered(m, ~below_two | left[0])
        last_counted = registered(m, below_two & left[0] & unit_ends)

        counting = registered(m, ~self.load)
        start = named(m, self.advance & ~counting)
        with m.If(start):
            rgbw = self.header.magic == Magic.AWA_RGBW
            m.d.sync += [
                last_byte.eq(Mux(self.header.ada, Mux(rgbw, 3, 2), 0)),
                byte.eq(0),
                beyond.eq(0),
            ]
        with m.Elif(self.advance & counted):
            m.d.sync += byte.eq(Mux(unit_ends, 0, byte + 1))
        with m.Elif(self.advance & ~beyond.all()):
            m.d.sync += beyond.eq(beyond + 1)
        with m.If(start | self.advance & counted & unit_ends):
            # The select doubles as the −1, so each bit's adder and multiplexer share a logic cell.
            m.d.sync += left.eq(Mux(counting, left + counting.as_signed(), self.header.count))
        m.d.comb += [
            self.position.counted.eq(counted),
            self.position.last_counted.eq(last_counted),
            self.position.beyond.eq(beyond),
        ]
        expose(m, left=left, last_byte=last_byte, byte=byte)
        return m
