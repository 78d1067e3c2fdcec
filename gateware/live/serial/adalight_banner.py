"""The transmitter of Adalight's banner, which is all that the board ever sends."""

from amaranth import Cat, Const, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....protocols.baud import Baud
from ....protocols.serial import ADALIGHT_BANNER
from ...probes import expose


class AdalightBanner(wiring.Component):
    """A UART transmitter that sends "Ada" and a newline, which some senders wait for.

    The message is fixed, so its bits are a constant, start and stop bits included.

    Parameters
    ----------
    baud : Baud
        The width and step of the phase accumulator that times the bits.

    Members
    -------
    start : In(1)
        Strobe it to send the banner. It is also sent after a reset.
    o : Out(1)
        The line, 8N1, which idles high.
    """

    def __init__(self, baud: Baud) -> None:
        self._baud = baud
        super().__init__({"start": In(1), "o": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # The line first idles for one byte, so that the host's UART finds the first start bit.
        bits = Cat(Const(-1, 10), *(Cat(0, Const(byte, 8), 1) for byte in ADALIGHT_BANNER))
        phase = Signal(self._baud.width)  # the accumulator
        next_bit = Signal()  # its carry, which strobes once in each bit
        index = Signal(range(len(bits)))  # the bit on the line; it rests on the last stop bit
        m.d.sync += [
            Cat(phase, next_bit).eq(phase + self._baud.step),
            self.o.eq(bits.bit_select(index, 1)),
        ]
        with m.If(self.start):
            m.d.sync += index.eq(0)
        with m.Elif(next_bit & (index != len(bits) - 1)):
            m.d.sync += index.eq(index + 1)
        expose(m, phase=phase, next_bit=next_bit, index=index)
        return m
