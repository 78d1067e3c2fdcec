"""The controller on APB."""

from typing import Unpack

from amaranth import Module
from amaranth.lib import wiring

from ...datasheets import Timing
from ..controller.options import ControllerOptions
from . import signatures
from .bridged import Bridged
from .wishbone import WishboneController


class ApbController(Bridged):
    """A :class:`WishboneController`, which takes the `options`, as an APB4 completer.

    `pready` comes within `ack_cycles` cycles of `penable`, and `pslverr` never does.

    Members
    -------
    bus : `paddr`, `psel` and the others, in lower case, with 32 bits and byte addresses.
    irq, o : As for the `WishboneController`.
    """

    def __init__(self, timing: Timing, **options: Unpack[ControllerOptions]) -> None:
        super().__init__(WishboneController(timing, **options), signatures.apb)
        self.ack_cycles = self._wishbone.ack_cycles

    def _bridge(self, m: Module, inner: wiring.PureInterface) -> None:
        bus = self.bus
        m.d.comb += [
            inner.stb.eq(bus.psel & bus.penable),
            inner.adr.eq(bus.paddr[2:]),
            inner.we.eq(bus.pwrite),
            inner.sel.eq(bus.pstrb),
            inner.dat_w.eq(bus.pwdata),
            bus.prdata.eq(inner.dat_r),
            bus.pready.eq(inner.ack),
        ]
