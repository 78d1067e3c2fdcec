"""The interface to an RGMII PHY, at 100 or 1000 Mbit/s."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....signals import named, registered
from .streams import RX_FRAME, TX_FRAME

# The pins, on the FPGA's side of their DDR registers. The low half of each member belongs to the
# rising edge. `rx_ctl` is RX_DV, and then RX_DV XOR RX_ER. `tx_ctl` is TX_EN, for both edges.
RGMII = wiring.Signature({"rx_data": In(8), "rx_ctl": In(2), "tx_data": Out(8), "tx_ctl": Out(1)})
_SFD_NIBBLE = 0xD  # the last nibble of the start frame delimiter; those before it are all 5


class Rgmii(wiring.Component):
    """Converts between RGMII's pins and streams of bytes. It runs on the PHY's receive clock.

    At 1000 Mbit/s a cycle carries a byte, and at 100 Mbit/s a nibble. There is no MDIO, so the
    speed is detected from each start frame delimiter, which is the nibble 5 and then the nibble D.
    At 1000 Mbit/s the 5 comes on a rising edge and the D on the falling edge. At 100 Mbit/s each
    nibble lasts a whole cycle, so the D is first seen on a rising edge. Ethernet frames are sent at
    the speed of the last one received.

    Members
    -------
    pins : Out(RGMII)
        The PHY's pins. The platform provides their DDR registers.
    o : Out(RX_FRAME)
        The received Ethernet frames, two cycles after the pins.
    i : In(TX_FRAME)
        The frames to send. `ready` is high in every cycle, or at 100 Mbit/s in every other one.
    """

    def __init__(self) -> None:
        super().__init__({"pins": Out(RGMII), "o": Out(RX_FRAME), "i": In(TX_FRAME)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rx_slow = Signal()  # the last frame was received at 100 Mbit/s
        self._receive(m, rx_slow)

        tx_slow = Signal()  # the same, but it does not change while a frame is being sent
        tx_high = Signal()  # at 100 Mbit/s, it is the turn of the byte's high nibble
        with m.If(~self.i.valid):
            m.d.sync += tx_slow.eq(rx_slow)
        nibble = named(m, self.i.payload.word_select(tx_high, 4))
        m.d.sync += [
            tx_high.eq(tx_slow & ~tx_high),
            self.i.ready.eq(~tx_slow | ~tx_high),
            self.pins.tx_data.eq(Mux(tx_slow, nibble.replicate(2), self.i.payload)),
            self.pins.tx_ctl.eq(self.i.valid),
        ]
        return m

    def _receive(self, m: Module, rx_slow: Signal) -> None:
        o = self.o
        data = registered(m, self.pins.rx_data)
        rx_dv = registered(m, self.pins.rx_ctl[0])
        rx_er = registered(m, self.pins.rx_ctl[0] & ~self.pins.rx_ctl[1])
        in_frame = Signal()  # the start frame delimiter has passed
        rx_high = Signal()  # at 100 Mbit/s, `data` is a byte's high nibble
        m.d.sync += [
            o.p.byte.eq(Mux(rx_slow, Cat(o.p.byte[4:], data[:4]), data)),
            o.p.eof.eq(~rx_dv),
            o.p.error.eq(in_frame & (o.p.error | rx_er)),
            o.valid.eq(in_frame & (~rx_dv | ~rx_slow | rx_high)),
            rx_high.eq(in_frame & ~rx_high),
        ]
        with m.If(~rx_dv):
            m.d.sync += in_frame.eq(0)
        with m.Elif(~in_frame & ((data[:4] == _SFD_NIBBLE) | (data[4:] == _SFD_NIBBLE))):
            m.d.sync += [
                in_frame.eq(1),
                rx_slow.eq(data[:4] == _SFD_NIBBLE),
            ]
