"""Creating the `sync` clock domain from a PLL."""

from amaranth import ClockDomain, Instance, Module, Signal, Value
from amaranth.build import Platform
from amaranth.lib import cdc, io

from ...gateware.amaranth_internals import pin_names
from ...support.errors import InputError
from .pll import Pll

# For each iCE40 (device, package), the pin whose input buffer the PLL takes over. A clock on that
# pin must reach the PLL directly from its pad.
_PLL_PADS = {("iCE40UP5K", "SG48"): "35"}


def _input(m: Module, platform: Platform, name: str) -> Value:
    m.submodules[name] = buffer = io.Buffer("i", platform.request(name, dir="-"))
    return buffer.i


def _reference_clock(m: Module, platform: Platform) -> Value:
    """The board's clock, as the PLL's input: the on-chip oscillator, a pad, or a buffered pin."""
    name = platform.default_clk
    if name == "SB_HFOSC":
        m.submodules.oscillator = Instance(
            "SB_HFOSC",
            p_CLKHF_DIV=f"0b{platform.hfosc_div:02b}",
            i_CLKHFEN=1,
            i_CLKHFPU=1,
            o_CLKHF=(oscillator := Signal()),
        )
        return oscillator
    if (name, 0) not in platform.resources:
        raise InputError(f"pixelwire cannot feed a PLL from {name}. Leave out --clock.")
    pad = _PLL_PADS.get((getattr(platform, "device", ""), getattr(platform, "package", "")))
    if pad in pin_names(platform.lookup(name)):
        return platform.request(name, dir="-").io
    return _input(m, platform, name)


def clock_from(m: Module, platform: Platform, pll: Pll) -> None:
    """Add a `sync` domain that `pll` drives.

    The domain is held in reset until the PLL locks, so the LED pins stay idle while the clock is
    unstable. The board's own reset, if it has one, resets it too.
    """
    m.domains.sync = sync = ClockDomain()
    locked = Signal()
    m.submodules.pll = pll.cell(_reference_clock(m, platform), sync.clk, locked)
    in_reset = ~locked
    if platform.default_rst:
        in_reset |= _input(m, platform, platform.default_rst)
    m.submodules.reset = cdc.ResetSynchronizer(in_reset)
