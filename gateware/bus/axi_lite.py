"""The LED controller as an AXI4-Lite peripheral."""

from typing import Unpack

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring

from ...datasheets import Timing
from ..controller.options import ControllerOptions
from ..probes import expose
from ..signals import named
from . import signatures
from .bridge import WishboneBridge
from .wishbone import WishboneController


class AxiLiteController(WishboneBridge):
    """A :class:`Controller` as a 32-bit AXI4-Lite subordinate.

    It has the registers and the address map of a :class:`WishboneController`. It serves one access
    at a time, and alternates between reads and writes when both are pending. It accepts an address,
    and a write's data along with it, only once the access is done. The manager holds them until
    then, so the bridge needs no registers for them. No output depends combinationally on an input.

    Parameters
    ----------
    timing : Timing
        The part, and the length of each pulse in clock cycles, from :func:`solve`.
    **options
        The options of :class:`Controller`, of which `pixels` is required.

    Members
    -------
    bus : In(signatures.axi_lite(addr_width))
        The AXI4-Lite signals under their usual names in lower case: `awaddr`, `awvalid` and so on.
        Addresses are in bytes. `awprot` and `arprot` are ignored, and every response is OKAY.
    irq : Out(1)
        The interrupt. If it is enabled, it is high from a buffer swap until firmware clears it.
    o : Out(lanes)
        The LED pins, driven straight from registers.

    Attributes
    ----------
    controller : Controller
        The controller behind the bus.
    size : int
        The size of the address space in bytes, which is a power of two.
    addr_width : int
        The width of `awaddr` and `araddr`.
    pixel_words : int
        The number of 32-bit words in a pixel, 1 or 2.
    ack_cycles : int
        The most cycles before an access is accepted, not counting those in which a response waits.
    """

    def __init__(self, timing: Timing, **options: Unpack[ControllerOptions]) -> None:
        super().__init__(WishboneController(timing, **options), signatures.axi_lite)
        self.ack_cycles = 2 * self._wishbone.ack_cycles + 3

    def _bridge(self, m: Module, wishbone: wiring.PureInterface) -> None:
        bus = self.bus

        # This is a one-hot state machine, in which `bvalid` and `rvalid` are states too. Here a
        # register write and a register read arrive together, and each response is taken at once:
        #
        #   cycle               0    1    2    3    4    5    6    7    8    9   10
        #   awvalid, wvalid   /‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾\__________________________________
        #   arvalid           /‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾\_________
        #   idle              /‾‾‾‾\___________________/‾‾‾‾\___________________/‾‾‾‾
        #   writing           _____/‾‾‾‾‾‾‾‾‾‾‾‾‾‾\__________________________________
        #   awready, wready   _______________/‾‾‾‾\__________________________________
        #   bvalid            ____________________/‾‾‾‾\_____________________________
        #   reading           ______________________________/‾‾‾‾‾‾‾‾‾‾‾‾‾‾\_________
        #   arready           ________________________________________/‾‾‾‾\_________
        #   rvalid            _____________________________________________/‾‾‾‾\____
        reading = Signal()  # a read is in progress on the Wishbone bus
        writing = Signal()  # a write is in progress on the Wishbone bus
        wrote_last = Signal()  # the latest access was a write, so a read wins the next arbitration
        expose(m, reading=reading, writing=writing, wrote_last=wrote_last)
        idle = named(m, ~reading & ~writing & ~bus.rvalid & ~bus.bvalid)
        write_pending = named(m, bus.awvalid & bus.wvalid)
        read_starts = named(m, idle & bus.arvalid & (wrote_last | ~write_pending))
        write_starts = named(m, idle & write_pending & ~read_starts)
        m.d.sync += [
            reading.eq(read_starts | reading & ~wishbone.ack),
            writing.eq(write_starts | writing & ~wishbone.ack),
            wrote_last.eq(write_starts | wrote_last & ~read_starts),
            bus.rvalid.eq(bus.arready | bus.rvalid & ~bus.rready),
            bus.bvalid.eq(bus.awready | bus.bvalid & ~bus.bready),
        ]
        m.d.comb += [
            wishbone.stb.eq(reading | writing),
            wishbone.we.eq(writing),
            wishbone.adr.eq(Mux(writing, bus.awaddr, bus.araddr)[2:]),
            wishbone.sel.eq(bus.wstrb),
            wishbone.dat_w.eq(bus.wdata),
            bus.rdata.eq(wishbone.dat_r),
            bus.arready.eq(reading & wishbone.ack),
            bus.awready.eq(writing & wishbone.ack),
            bus.wready.eq(writing & wishbone.ack),
        ]
