"""The exported network controller, with the pins of an Ethernet PHY."""

from amaranth import Cat, ClockDomain, Module, Mux, ResetSignal, Signal
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In, Out

from ...gateware import NetworkController
from ..request import Request
from .controller import controller_details
from .core import SendingCore

_PORTS = {
    "rgmii": {
        "rxc": In(1),
        "rx_ctl": In(1),
        "rxd": In(4),
        "txc": Out(1),
        "tx_ctl": Out(1),
        "txd": Out(4),
    },
    "rmii": {"ref_clk": In(1), "crs_dv": In(1), "rxd": In(2), "tx_en": Out(1), "txd": Out(2)},
}


class _PhyWrapper(wiring.Component):
    """A network controller with its PHY's clock domain and pins.

    RGMII's DDR registers are made of plain flip-flops, so that they need no vendor's cell.

    Parameters
    ----------
    core : NetworkController
        The controller, whose `phy` decides which of the pins there are.

    Members
    -------
    rxc : In(1)
        RGMII's receive clock.
    rx_ctl : In(1)
        RGMII's receive control.
    ref_clk : In(1)
        RMII's 50 MHz reference clock.
    crs_dv : In(1)
        RMII's carrier sense and data valid.
    rxd : In(4 or 2)
        The receive data.
    txc : Out(1)
        RGMII's transmit clock, which is `rxc`.
    tx_ctl : Out(1)
        RGMII's transmit control.
    tx_en : Out(1)
        RMII's transmit enable.
    txd : Out(4 or 2)
        The transmit data.
    dout : Out(lanes)
        The LED pins.
    """

    def __init__(self, core: NetworkController) -> None:
        self._core = core
        super().__init__({**_PORTS[core.phy], "dout": Out(len(core.o))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        pins = core.pins
        m.domains.phy = phy = ClockDomain()
        m.submodules.reset = cdc.ResetSynchronizer(ResetSignal(), domain="phy")
        m.d.comb += self.dout.eq(core.o)
        if core.phy == "rmii":
            m.d.comb += [
                phy.clk.eq(self.ref_clk),
                pins.crs_dv.eq(self.crs_dv),
                pins.rx_data.eq(self.rxd),
                self.tx_en.eq(pins.tx_en),
                self.txd.eq(pins.tx_data),
            ]
            return m

        m.domains.phy_falling = falling = ClockDomain(clk_edge="neg", reset_less=True)
        at_rise = Signal(5)  # rxd and rx_ctl, sampled on the rising edge
        at_fall = Signal(5)  # and on the falling edge
        m.d.phy += at_rise.eq(Cat(self.rxd, self.rx_ctl))
        m.d.phy_falling += at_fall.eq(Cat(self.rxd, self.rx_ctl))
        # Each half is set up while the other is on the pins.
        while_high = Signal(5)  # txd and tx_ctl for the high half of the cycle
        waiting = Signal(5)  # those for the low half, half a cycle early
        while_low = Signal(5)  # those for the low half
        m.d.phy_falling += [
            while_high.eq(Cat(pins.tx_data[:4], pins.tx_ctl)),
            waiting.eq(Cat(pins.tx_data[4:], pins.tx_ctl)),
        ]
        m.d.phy += while_low.eq(waiting)
        m.d.comb += [
            phy.clk.eq(self.rxc),
            falling.clk.eq(self.rxc),
            pins.rx_data.eq(Cat(at_rise[:4], at_fall[:4])),
            pins.rx_ctl.eq(Cat(at_rise[4], at_fall[4])),
            self.txc.eq(self.rxc),
            Cat(self.txd, self.tx_ctl).eq(Mux(self.rxc, while_high, while_low)),
        ]
        return m


class NetworkCore(SendingCore):
    name = "network"
    kinds = (NetworkController,)

    def __init__(self, core: NetworkController) -> None:
        super().__init__(_PhyWrapper(core), core.controller.solved)
        self.ports = {
            f"{core.phy}_{name}": getattr(self.component, name) for name in _PORTS[core.phy]
        }
        self.ports |= self._members("dout")
        self.details += controller_details(core.controller) + core.node.summary()

    @staticmethod
    def make(request: Request) -> NetworkController:
        return NetworkController(request.solved, **request.core_options)
