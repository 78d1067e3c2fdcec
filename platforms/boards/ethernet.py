"""The I/O cells and the clock domain that connect the network core to a board's Ethernet PHY."""

from dataclasses import dataclass
from fractions import Fraction

from amaranth import ClockDomain, Elaboratable, Instance, Module, ResetSignal, Signal, Value
from amaranth.build import Attrs, Clock, Pins, Platform, Resource
from amaranth.lib import cdc, io

from ...gateware import NetworkController
from ...gateware.live.network.ethernet.phys import PHYS, Phy
from ...support.errors import InputError

# The labels on an RMII PHY module, in the order of `Ethernet.pins`.
RMII_SIGNALS = ("nINT/RETCLK", "CRS", "RX0", "RX1", "TX_EN", "TX0", "TX1")
# The default RGMII delays, which are those that LiteX uses for these boards.
RX_DELAY_NS, TX_DELAY_NS = Fraction(2), Fraction(0)
_TAP_NS = Fraction(1, 40)  # one step of the ECP5's DELAYG
_MAX_TAPS = 127


@dataclass(frozen=True)
class Ethernet:
    """How an Ethernet PHY is wired to a board.

    Parameters
    ----------
    phy : Phy
        The PHY's interface: `rmii` or `rgmii`.
    pins : tuple of str
        The clock, control and data pins from the PHY, and then those to it. RMII has no clock to
        the PHY.
    usual_hz : int
        The design's clock, from the PLL, unless the user asks for another.
    spare_pins : tuple of str
        For a plug-in PHY module, the pins to use instead if the lanes need `pins`.
    spare_warning : str
        The warning to show when `spare_pins` are used.
    """

    phy: Phy
    pins: tuple[str, ...]
    usual_hz: int
    spare_pins: tuple[str, ...] = ()
    spare_warning: str = ""


def _taps(delay_ns: Fraction) -> int:
    if not 0 <= (taps := round(delay_ns / _TAP_NS)) <= _MAX_TAPS:
        raise InputError(
            f"a pin can be delayed by 0 to {float(_MAX_TAPS * _TAP_NS)} ns, not {float(delay_ns)}"
        )
    return taps


class PhyIo(Elaboratable):
    """A wrapper that connects a network core to a PHY's pins, and creates its `phy` domain.

    The PHY's clock drives that domain, and the reset of `sync` is synchronised into it. RMII uses
    plain I/O buffers. RGMII uses the ECP5's DDR registers and delay cells. The PHY itself is never
    reset, because it may be the source of the board's clock.

    Parameters
    ----------
    core : NetworkController
        The core to connect.
    pins : list of str
        The package pins, in the order of `Ethernet.pins`.
    rx_delay_ns : Fraction
        For RGMII, the delay on the received control and data.
    tx_delay_ns : Fraction
        For RGMII, the delay on the transmit clock.
    """

    def __init__(
        self,
        core: NetworkController,
        pins: list[str],
        *,
        rx_delay_ns: Fraction = RX_DELAY_NS,
        tx_delay_ns: Fraction = TX_DELAY_NS,
    ) -> None:
        self._core = core
        self._pins = pins
        self._rx_taps = _taps(rx_delay_ns)
        self._tx_taps = _taps(tx_delay_ns)

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        clock_pin, *others = self._pins
        is_ice40 = "iCE40" in platform.device
        attrs = Attrs(IO_STANDARD="SB_LVCMOS") if is_ice40 else Attrs(IO_TYPE="LVCMOS33")

        def pad(pin: str, direction: str, *clock: Clock) -> Value:
            platform.add_resources([Resource(f"phy_{pin}", 0, Pins(pin), *clock, attrs)])
            buffer = io.Buffer(direction, platform.request(f"phy_{pin}", dir="-"))
            m.submodules[f"phy_{pin}"] = buffer
            return buffer.i if direction == "i" else buffer.o

        m.domains.phy = phy = ClockDomain()
        m.d.comb += phy.clk.eq(pad(clock_pin, "i", Clock(PHYS[core.phy].clock_hz)))
        in_reset = ResetSignal(allow_reset_less=True)
        m.submodules.reset = cdc.ResetSynchronizer(in_reset, domain="phy")

        pins = core.pins
        inputs = 5 if core.phy == "rgmii" else 3
        input_pads = [pad(pin, "i") for pin in others[:inputs]]
        output_pads = [pad(pin, "o") for pin in others[inputs:]]
        if core.phy == "rmii":
            for signal, pin in zip([pins.crs_dv, *pins.rx_data], input_pads, strict=True):
                m.d.comb += signal.eq(pin)
            for signal, pin in zip([pins.tx_en, *pins.tx_data], output_pads, strict=True):
                m.d.comb += pin.eq(signal)
            return m

        def delayed(value: Value, taps: int) -> Value:
            output = Signal()
            m.submodules += Instance(
                "DELAYG", p_DEL_MODE="SCLK_ALIGNED", p_DEL_VALUE=taps, i_A=value, o_Z=output
            )
            return output

        received = [tuple(pins.rx_ctl), *zip(pins.rx_data[:4], pins.rx_data[4:], strict=True)]
        for (rising, falling), pin in zip(received, input_pads, strict=True):
            output = delayed(pin, self._rx_taps)
            m.submodules += Instance(
                "IDDRX1F", i_SCLK=phy.clk, i_D=output, o_Q0=rising, o_Q1=falling
            )
        # The transmit clock is the receive clock, forwarded through a DDR register.
        sent = [(1, 0), (pins.tx_ctl,) * 2, *zip(pins.tx_data[:4], pins.tx_data[4:], strict=True)]
        for n, ((rising, falling), pin) in enumerate(zip(sent, output_pads, strict=True)):
            ddr = Signal()
            m.submodules += Instance("ODDRX1F", i_SCLK=phy.clk, i_D0=rising, i_D1=falling, o_Q=ddr)
            m.d.comb += pin.eq(delayed(ddr, self._tx_taps if n == 0 else 0))
        return m
