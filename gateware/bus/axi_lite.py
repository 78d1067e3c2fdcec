"""The controller on AXI4-Lite."""

from typing import Unpack

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring

from ...datasheets import Timing
from ..controller.options import ControllerOptions
from ..signals import named
from . import signatures
from .bridged import Bridged
from .wishbone import WishboneController


class AxiLiteController(Bridged):
    """A :class:`WishboneController`, which takes the `options`, as an AXI4-Lite subordinate.

    It serves one access at a time, and reads and writes take turns. An address, and a write's data
    with it, is accepted only once the access is done, so nothing has to be stored. That is within
    `ack_cycles` cycles, not counting those in which a response waits. Every response is OKAY, and
    no output depends on an input in the same cycle.

    Members
    -------
    bus : `awaddr`, `awvalid` and the others, in lower case, with 32 bits and byte addresses.
    irq, o : As for the `WishboneController`.
    """

    def __init__(self, timing: Timing, **options: Unpack[ControllerOptions]) -> None:
        super().__init__(WishboneController(timing, **options), signatures.axi_lite)
        self.ack_cycles = 2 * self._wishbone.ack_cycles + 3

    def _bridge(self, m: Module, inner: wiring.PureInterface) -> None:
        bus = self.bus
        reading = Signal()
        writing = Signal()
        wrote_last = Signal()
        idle = named(m, ~reading & ~writing & ~bus.rvalid & ~bus.bvalid)
        write_waits = named(m, bus.awvalid & bus.wvalid)
        read_starts = named(m, idle & bus.arvalid & (wrote_last | ~write_waits))
        write_starts = named(m, idle & write_waits & ~read_starts)
        m.d.sync += [
            reading.eq(read_starts | reading & ~inner.ack),
            writing.eq(write_starts | writing & ~inner.ack),
            wrote_last.eq(write_starts | wrote_last & ~read_starts),
            bus.rvalid.eq(bus.arready | bus.rvalid & ~bus.rready),
            bus.bvalid.eq(bus.awready | bus.bvalid & ~bus.bready),
        ]
        m.d.comb += [
            inner.stb.eq(reading | writing),
            inner.we.eq(writing),
            inner.adr.eq(Mux(writing, bus.awaddr, bus.araddr)[2:]),
            inner.sel.eq(bus.wstrb),
            inner.dat_w.eq(bus.wdata),
            bus.rdata.eq(inner.dat_r),
            bus.arready.eq(reading & inner.ack),
            bus.awready.eq(writing & inner.ack),
            bus.wready.eq(writing & inner.ack),
        ]
