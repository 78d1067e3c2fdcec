"""RMII at 100 Mbit/s."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....memories import MemorySize
from ....signals import named, registered
from ..streams import RECEIVED, TO_SEND
from .cdc_fifo import CROSSING_DEPTH, CdcFifo

RMII = wiring.Signature({"rx_data": In(2), "crs_dv": In(1), "tx_data": Out(2), "tx_en": Out(1)})
_START_PAIR = 0b11


class Rmii(wiring.Component):
    """`pins` are in the domain `phy`, at 50 MHz. `i` and `o` are in `sync`, which may be slower."""

    memories = (MemorySize(10, CROSSING_DEPTH), MemorySize(8, CROSSING_DEPTH))

    def __init__(self) -> None:
        super().__init__({"pins": Out(RMII), "o": Out(RECEIVED), "i": In(TO_SEND)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._receive(m)
        self._send(m)
        return m

    def _receive(self, m: Module) -> None:
        crossing = CdcFifo(self.o.p.shape(), i_domain="phy", o_domain="sync")
        m.submodules.received = crossing
        pair = Signal(2)
        carrier = Signal()
        had_carrier = Signal()
        in_frame = Signal()
        pairs = Signal(2)  # of this byte so far
        beat = Signal(self.o.p.shape())
        # Near a frame's end, CRS_DV is low in every other cycle, while its bytes still come.
        is_over = named(m, ~carrier & ~had_carrier)
        m.d.phy += [
            pair.eq(self.pins.rx_data),
            carrier.eq(self.pins.crs_dv),
            had_carrier.eq(carrier),
            pairs.eq(pairs + 1),
            beat.byte.eq(Cat(beat.byte[2:], pair)),
            beat.ends.eq(is_over),
            crossing.i.valid.eq(in_frame & (is_over | pairs.all())),
        ]
        with m.If(~in_frame):
            m.d.phy += [
                in_frame.eq(carrier & (pair == _START_PAIR)),
                pairs.eq(0),
            ]
        with m.Elif(is_over):
            m.d.phy += in_frame.eq(0)
        m.d.comb += [
            crossing.i.payload.eq(beat),
            crossing.o.ready.eq(1),
            self.o.payload.eq(registered(m, crossing.o.payload, name="beat_heard")),
        ]
        m.d.sync += self.o.valid.eq(crossing.o.valid)

    def _send(self, m: Module) -> None:
        m.submodules.to_send = crossing = CdcFifo(8, i_domain="sync", o_domain="phy")
        wiring.connect(m, wiring.flipped(self.i), crossing.i)
        byte = Signal(8)
        turn = Signal(4, init=1)  # one-hot: a byte is taken in every fourth cycle
        sending = Signal()
        m.d.comb += crossing.o.ready.eq(turn[0])
        m.d.phy += [
            turn.eq(turn.rotate_left(1)),
            byte.eq(byte >> 2),
            self.pins.tx_data.eq(byte[:2] & sending.replicate(2)),
            self.pins.tx_en.eq(sending),
        ]
        with m.If(turn[0]):
            m.d.phy += [
                byte.eq(crossing.o.payload),
                sending.eq(crossing.o.valid),
            ]
