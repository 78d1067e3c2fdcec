"""RGMII at 100 or 1000 Mbit/s, behind its double-data-rate registers."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....signals import named, registered
from ..streams import RECEIVED, TO_SEND

# The low half of each is the rising edge's.
RGMII = wiring.Signature({"rx_data": In(8), "rx_ctl": In(2), "tx_data": Out(8), "tx_ctl": Out(1)})
_START_NIBBLE = 0xD


class Rgmii(wiring.Component):
    """It runs on the PHY's receive clock, and sends at the speed of the last frame it heard.

    The preamble tells the speed: its last nibble is on a falling edge only at 1000 Mbit/s.
    """

    def __init__(self) -> None:
        super().__init__({"pins": Out(RGMII), "o": Out(RECEIVED), "i": In(TO_SEND)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        is_slow = Signal()
        self._receive(m, is_slow)

        slow = Signal()  # held, for the length of a frame
        sends_second = Signal()  # nibble of its byte
        with m.If(~self.i.valid):
            m.d.sync += slow.eq(is_slow)
        nibble = named(m, self.i.payload.word_select(sends_second, 4))
        m.d.sync += [
            sends_second.eq(slow & ~sends_second),
            self.i.ready.eq(~slow | ~sends_second),
            self.pins.tx_data.eq(Mux(slow, nibble.replicate(2), self.i.payload)),
            self.pins.tx_ctl.eq(self.i.valid),
        ]
        return m

    def _receive(self, m: Module, is_slow: Signal) -> None:
        o = self.o
        data = registered(m, self.pins.rx_data)
        carrier = registered(m, self.pins.rx_ctl[0])
        is_error = registered(m, self.pins.rx_ctl[0] & ~self.pins.rx_ctl[1])
        in_frame = Signal()
        hears_second = Signal()
        m.d.sync += [
            o.p.byte.eq(Mux(is_slow, Cat(o.p.byte[4:], data[:4]), data)),
            o.p.ends.eq(~carrier),
            o.p.error.eq(in_frame & (o.p.error | is_error)),
            o.valid.eq(in_frame & (~carrier | ~is_slow | hears_second)),
            hears_second.eq(in_frame & ~hears_second),
        ]
        with m.If(~carrier):
            m.d.sync += in_frame.eq(0)
        with m.Elif(~in_frame & ((data[:4] == _START_NIBBLE) | (data[4:] == _START_NIBBLE))):
            m.d.sync += [
                in_frame.eq(1),
                is_slow.eq(data[:4] == _START_NIBBLE),
            ]
