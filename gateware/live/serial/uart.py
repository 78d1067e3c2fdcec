"""A UART receiver."""

from amaranth import Cat, Module, Signal
from amaranth.lib import cdc, stream, wiring
from amaranth.lib.wiring import In, Out

from ....protocols.baud import Baud
from ...probes import expose


class UartReceiver(wiring.Component):
    """A UART receiver for 8 data bits, no parity and 1 stop bit.

    A phase accumulator times the bits, so the clock need not be a multiple of the baud rate. Each
    bit is sampled once, in its middle.

    Parameters
    ----------
    baud : Baud
        The accumulator's width, step and first value, from `solve_baud`.

    Members
    -------
    i : In(1)
        The line, which idles high. It is synchronised here.
    o : Out(stream.Signature(8, always_ready=True))
        Each byte, in the cycle after its stop bit is sampled. The payload holds until the next.
    busy : Out(1)
        High from the middle of a start bit to the middle of the stop bit.
    error : Out(1)
        Strobes in place of `o.valid` on a framing error, which is a stop bit that is low.
    """

    def __init__(self, baud: Baud) -> None:
        self._baud = baud
        received = stream.Signature(8, always_ready=True)
        super().__init__({"i": In(1, init=1), "o": Out(received), "busy": Out(1), "error": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        baud = self._baud
        line = Signal(init=1)  # `i`, synchronised
        m.submodules.synchroniser = cdc.FFSynchronizer(self.i, line, init=1)

        phase = Signal(baud.width, reset_less=True)  # the accumulator, which wraps once in each bit
        sample = Signal(reset_less=True)  # its carry, which strobes in the middle of each bit
        # The shift register starts with a sentinel 1, which reaches bit 0 after the 8 data bits.
        bits = Signal(9, reset_less=True)
        m.d.sync += [
            Cat(phase, sample).eq(phase + baud.step),
            self.o.valid.eq(0),
            self.error.eq(0),
        ]
        with m.FSM() as fsm:
            with m.State("Idle"):
                m.d.sync += [
                    Cat(phase, sample).eq(baud.first + baud.step),
                    bits.eq(1 << 8),
                ]
                with m.If(~line):
                    m.next = "Start"
            with m.State("Start"):  # a low that has ended by mid-bit was only a glitch
                with m.If(sample & line):
                    m.next = "Idle"
                with m.Elif(sample):
                    m.next = "Data"
            with m.State("Data"):
                m.d.comb += self.busy.eq(1)
                with m.If(sample):
                    m.d.sync += bits.eq(Cat(bits[1:], line))
                with m.If(sample & bits[0]):  # this is the stop bit
                    m.d.sync += [
                        self.o.payload.eq(bits[1:]),
                        self.o.valid.eq(line),
                        self.error.eq(~line),
                    ]
                    with m.If(line):
                        m.next = "Idle"
                    with m.Else():
                        m.next = "Break"
            with m.State("Break"):  # a line that stays low must not look like more start bits
                with m.If(line):
                    m.next = "Idle"
        expose(m, fsm=fsm, line=line, phase=phase, sample=sample, bits=bits)
        return m
