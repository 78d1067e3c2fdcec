"""The LED controller as an APB peripheral."""

from typing import Unpack

from amaranth import Module
from amaranth.lib import wiring

from ...datasheets import Timing
from ..controller.options import ControllerOptions
from . import signatures
from .bridge import WishboneBridge
from .wishbone import WishboneController


class ApbController(WishboneBridge):
    """A :class:`Controller` as a 32-bit APB4 completer.

    It has the registers and the address map of a :class:`WishboneController`. The bridge to that is
    combinational: the access phase of an APB transfer is one Wishbone cycle.

    Parameters
    ----------
    timing : Timing
        The part, and the length of each pulse in clock cycles, from :func:`solve`.
    **options
        The options of :class:`Controller`, of which `pixels` is required.

    Members
    -------
    bus : In(signatures.apb(addr_width))
        The APB4 signals under their usual names in lower case: `paddr`, `psel` and so on.
        Addresses are in bytes. `pprot` is ignored, and `pslverr` is always low.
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
        The width of `paddr`.
    pixel_words : int
        The number of 32-bit words in a pixel, 1 or 2.
    ack_cycles : int
        The most cycles from `penable` to `pready`.
    """

    def __init__(self, timing: Timing, **options: Unpack[ControllerOptions]) -> None:
        super().__init__(WishboneController(timing, **options), signatures.apb)
        self.ack_cycles = self._wishbone.ack_cycles

    def _bridge(self, m: Module, wishbone: wiring.PureInterface) -> None:
        bus = self.bus
        m.d.comb += [
            wishbone.stb.eq(bus.psel & bus.penable),
            wishbone.adr.eq(bus.paddr[2:]),
            wishbone.we.eq(bus.pwrite),
            wishbone.sel.eq(bus.pstrb),
            wishbone.dat_w.eq(bus.pwdata),
            bus.prdata.eq(wishbone.dat_r),
            bus.pready.eq(wishbone.ack),
        ]
