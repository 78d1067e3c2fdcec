"""Bytes from a serial line, 8N1."""

from amaranth import Cat, Module, Signal
from amaranth.lib import cdc, stream, wiring
from amaranth.lib.wiring import In, Out

from ....protocols.baud import Baud


class UartReceiver(wiring.Component):
    """The payload of `o` holds until the next byte.

    `hearing` is high while a byte comes in, and `error` for a cycle if it had no stop bit.
    """

    def __init__(self, baud: Baud) -> None:
        self._baud = baud
        super().__init__(
            {
                "i": In(1, init=1),
                "o": Out(stream.Signature(8, always_ready=True)),
                "busy": Out(1),
                "error": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        baud = self._baud
        line = Signal(init=1)
        m.submodules.synchroniser = cdc.FFSynchronizer(self.i, line, init=1)

        phase = Signal(baud.width, reset_less=True)
        wrap = Signal(reset_less=True)  # in the middle of each bit
        bits = Signal(9, reset_less=True)
        m.d.sync += [
            Cat(phase, wrap).eq(phase + baud.step),
            self.o.valid.eq(0),
            self.error.eq(0),
        ]
        with m.FSM():
            with m.State("Idle"):
                m.d.sync += [
                    Cat(phase, wrap).eq(baud.first + baud.step),
                    bits.eq(1 << 8),
                ]
                with m.If(~line):
                    m.next = "Start"
            with m.State("Start"):
                with m.If(wrap & line):
                    m.next = "Idle"
                with m.Elif(wrap):
                    m.next = "Data"
            with m.State("Data"):
                m.d.comb += self.busy.eq(1)
                with m.If(wrap):  # the 1 that was put in first comes out with the stop bit
                    m.d.sync += bits.eq(Cat(bits[1:], line))
                with m.If(wrap & bits[0]):
                    m.d.sync += [
                        self.o.payload.eq(bits[1:]),
                        self.o.valid.eq(line),
                        self.error.eq(~line),
                    ]
                    with m.If(line):
                        m.next = "Idle"
                    with m.Else():
                        m.next = "Break"
            with m.State("Break"):
                with m.If(line):
                    m.next = "Idle"
        return m
