"""The interface to an RMII PHY, at 100 Mbit/s."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....memories import MemorySize
from ....signals import named, registered
from .cdc_fifo import CDC_DEPTH, CdcFifo
from .streams import RX_FRAME, TX_FRAME

RMII = wiring.Signature({"rx_data": In(2), "crs_dv": In(1), "tx_data": Out(2), "tx_en": Out(1)})
_START_PAIR = 0b11  # the last dibit of the start frame delimiter; those before it are all 01


class Rmii(wiring.Component):
    """Converts between RMII's pins and streams of bytes, with a CDC FIFO in each direction.

    The pins carry two bits (a dibit) in each cycle of the 50 MHz domain `phy`, lowest first. The
    streams are in `sync`, which may be slower, since there is a byte only every 80 ns.

    Members
    -------
    pins : Out(RMII)
        The PHY's pins, in `phy`.
    o : Out(RX_FRAME)
        The received Ethernet frames, in `sync`. RX_ER is not used, so `error` is always 0.
    i : In(TX_FRAME)
        The Ethernet frames to send, in `sync`.
    """

    memories = (MemorySize(10, CDC_DEPTH), MemorySize(8, CDC_DEPTH))

    def __init__(self) -> None:
        super().__init__({"pins": Out(RMII), "o": Out(RX_FRAME), "i": In(TX_FRAME)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._receive(m)
        self._transmit(m)
        return m

    def _receive(self, m: Module) -> None:
        m.submodules.rx_fifo = fifo = CdcFifo(self.o.p.shape(), i_domain="phy", o_domain="sync")
        dibit = Signal(2)  # the input register of RXD
        crs_dv = Signal()  # the input register of CRS_DV
        was_crs_dv = Signal()  # the same, a cycle earlier
        in_frame = Signal()  # the start frame delimiter has passed
        dibits = Signal(2)  # how many of this byte's have been shifted in
        beat = Signal(self.o.p.shape())  # the byte being assembled, or the frame's end
        # Near a frame's end, CRS_DV is low in every other cycle while the last bytes still come.
        has_ended = named(m, ~crs_dv & ~was_crs_dv)
        m.d.phy += [
            dibit.eq(self.pins.rx_data),
            crs_dv.eq(self.pins.crs_dv),
            was_crs_dv.eq(crs_dv),
            dibits.eq(dibits + 1),
            beat.byte.eq(Cat(beat.byte[2:], dibit)),
            beat.eof.eq(has_ended),
            fifo.i.valid.eq(in_frame & (has_ended | dibits.all())),
        ]
        with m.If(~in_frame):
            m.d.phy += [
                in_frame.eq(crs_dv & (dibit == _START_PAIR)),
                dibits.eq(0),
            ]
        with m.Elif(has_ended):
            m.d.phy += in_frame.eq(0)
        m.d.comb += [
            fifo.i.payload.eq(beat),
            fifo.o.ready.eq(1),
            self.o.payload.eq(registered(m, fifo.o.payload, name="rx_beat")),
        ]
        m.d.sync += self.o.valid.eq(fifo.o.valid)

    def _transmit(self, m: Module) -> None:
        m.submodules.tx_fifo = fifo = CdcFifo(8, i_domain="sync", o_domain="phy")
        wiring.connect(m, wiring.flipped(self.i), fifo.i)
        byte = Signal(8)  # the shift register
        phase = Signal(4, init=1)  # one-hot; a byte is loaded in every fourth cycle
        sending = Signal()  # `byte` is part of a frame
        m.d.comb += fifo.o.ready.eq(phase[0])
        m.d.phy += [
            phase.eq(phase.rotate_left(1)),
            byte.eq(byte >> 2),
            self.pins.tx_data.eq(byte[:2] & sending.replicate(2)),
            self.pins.tx_en.eq(sending),
        ]
        with m.If(phase[0]):
            m.d.phy += [
                byte.eq(fifo.o.payload),
                sending.eq(fifo.o.valid),
            ]
