"""What the board says to the sender."""

from amaranth import Cat, Const, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....protocols.baud import Baud
from ....protocols.serial import GREETING


class AdalightBanner(wiring.Component):
    """Sends Adalight's greeting after reset, and on each pulse of `start`."""

    def __init__(self, baud: Baud) -> None:
        self._baud = baud
        super().__init__({"start": In(1), "o": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # A byte's time of rest comes first, so that the host's UART finds the first start bit.
        bits = Cat(Const(-1, 10), *(Cat(0, Const(byte, 8), 1) for byte in GREETING))
        phase = Signal(self._baud.width)
        wrap = Signal()  # once in each bit
        sent = Signal(range(len(bits)))
        m.d.sync += [
            Cat(phase, wrap).eq(phase + self._baud.step),
            self.o.eq(bits.bit_select(sent, 1)),
        ]
        with m.If(self.start):
            m.d.sync += sent.eq(0)
        with m.Elif(wrap & (sent != len(bits) - 1)):
            m.d.sync += sent.eq(sent + 1)
        return m
