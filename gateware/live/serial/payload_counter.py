"""Counting off the bytes that a header announces."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...signals import named, registered
from .headers import HEADER, Magic

# Where the newest byte lies.
POSITION = data.StructLayout(
    {
        "counted": 1,  # among those that the header counted
        "last_counted": 1,
        "beyond": 4,  # how many bytes, up to 15, lie between those and this one
    }
)


class PayloadCounter(wiring.Component):
    """Moves on at each `advance`, or starts start from `header` if it `starts` a frame.

    `starts` must have settled a cycle before. `position` settles a cycle later.
    """

    def __init__(self) -> None:
        super().__init__(
            {"header": In(HEADER), "load": In(1), "advance": In(1), "position": Out(POSITION)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # A keyed header counts pixels, of three bytes or four, and TPM2's counts bytes.
        left = Signal(16, reset_less=True)
        top_byte = Signal(2, reset_less=True)
        byte = Signal(2, reset_less=True)
        beyond = Signal(4, reset_less=True)
        unit_ends = named(m, byte == top_byte)
        few_left = named(m, left[1:] == 0)
        counted = registered(m, ~few_left | left[0])
        last_counted = registered(m, few_left & left[0] & unit_ends)

        counting = registered(m, ~self.load)
        start = named(m, self.advance & ~counting)
        with m.If(start):
            rgbw = self.header.magic == Magic.AWA_RGBW
            m.d.sync += [
                top_byte.eq(Mux(self.header.ada, Mux(rgbw, 3, 2), 0)),
                byte.eq(0),
                beyond.eq(0),
            ]
        with m.Elif(self.advance & counted):
            m.d.sync += byte.eq(Mux(unit_ends, 0, byte + 1))
        with m.Elif(self.advance & ~beyond.all()):
            m.d.sync += beyond.eq(beyond + 1)
        with m.If(start | self.advance & counted & unit_ends):
            # With the select as the −1, the subtraction and the choice share each logic cell.
            m.d.sync += left.eq(Mux(counting, left + counting.as_signed(), self.header.count))
        m.d.comb += [
            self.position.counted.eq(counted),
            self.position.last_counted.eq(last_counted),
            self.position.beyond.eq(beyond),
        ]
        return m
