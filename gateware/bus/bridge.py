"""The base class of the cores that bridge another bus to the Wishbone controller."""

from collections.abc import Callable

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..probes import expose
from .wishbone import WishboneController


class WishboneBridge(wiring.Component):
    """A :class:`WishboneController` behind a bridge from another bus, which has byte addresses.

    A subclass supplies the bus's signature, and the logic of the bridge.

    Parameters
    ----------
    wishbone : WishboneController
        The core that has the registers and the framebuffer.
    bus : callable
        Given the width of an address, it returns the signature of the outer bus.

    Members
    -------
    bus : In(bus(addr_width))
        The outer bus.
    irq : Out(1)
        The Wishbone controller's interrupt.
    o : Out(lanes)
        The Wishbone controller's LED pins.
    """

    def __init__(
        self, wishbone: WishboneController, bus: Callable[[int], wiring.Signature]
    ) -> None:
        self._wishbone = wishbone
        self.controller = wishbone.controller
        self.pixel_words = wishbone.pixel_words
        self.size = wishbone.size
        self.addr_width = wishbone.addr_width + 2
        super().__init__(
            {"bus": In(bus(self.addr_width)), "irq": Out(1), "o": Out(len(wishbone.o))}
        )

    def _bridge(self, m: Module, wishbone: wiring.PureInterface) -> None:
        """Connect `self.bus` to the `wishbone` bus, whose `cyc` is already tied high."""
        raise NotImplementedError

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.wishbone = wishbone = self._wishbone
        expose(m, wishbone=wishbone)
        m.d.comb += [
            wishbone.bus.cyc.eq(1),
            self.irq.eq(wishbone.irq),
            self.o.eq(wishbone.o),
        ]
        self._bridge(m, wishbone.bus)
        return m
