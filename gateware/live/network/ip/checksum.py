"""The Internet checksum, a byte at a time."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class Checksum(wiring.Component):
    """The ones' complement sum of 16-bit words, top byte first, from one 8-bit adder.

    The sum's two bytes take turns in it, and each carry goes to the other, which is just what the
    end-around carry asks. So a byte that is left out must be given as 0, and four more finish it.
    """

    def __init__(self) -> None:
        super().__init__({"clear": In(1), "valid": In(1), "byte": In(8), "sum": Out(16)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        carry = Signal()
        added = (Cat(carry, self.sum[8:]) + Cat(carry, self.byte))[1:]
        with m.If(self.clear):
            m.d.sync += [
                self.sum.eq(0),
                carry.eq(0),
            ]
        with m.Elif(self.valid):
            m.d.sync += [
                self.sum.eq(Cat(added[:8], self.sum[:8])),
                carry.eq(added[8]),
            ]
        return m
