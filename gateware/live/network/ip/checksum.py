"""The Internet checksum, computed a byte at a time."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class Checksum(wiring.Component):
    """The ones' complement sum of big-endian 16-bit words (RFC 1071), from one 8-bit adder.

    The sum's two bytes swap places with each input byte, and each addition's carry goes into the
    next. So the high byte's carry reaches the low byte, which is the end-around carry. A byte that
    is not to be summed must still be given, as 0, to keep the rest aligned.

    The last carry is still pending when the data ends, and the user flushes it with more zeros.
    `DatagramCheck` gives those in place of the FCS, and `Packetizer` until its pass ends.

    Members
    -------
    clear : In(1)
        Sets the sum to 0. It overrides `valid`.
    valid : In(1)
        Adds `byte`. It may be high in every cycle.
    byte : In(8)
        The next byte.
    sum : Out(16)
        The sum, once four more bytes of 0 have flushed the carry. After an odd number of bytes its
        halves are swapped. It is all ones for data that includes a correct checksum.
    """

    def __init__(self) -> None:
        super().__init__({"clear": In(1), "valid": In(1), "byte": In(8), "sum": Out(16)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        carry = Signal()  # out of the last addition
        # The extra low bit makes `carry` the carry in of a single adder.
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
