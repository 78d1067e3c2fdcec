"""The description of an FPGA board: its Amaranth platform, its clock and its pins."""

import functools
import importlib
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from amaranth.build import Platform

from ...datasheets.clock import Clock
from ...datasheets.units import Quantity
from ...support.errors import InputError, did_you_mean, errors_in, nearest
from .bridge import UsbSerialBridge
from .ethernet import Ethernet
from .pll import Pll, solve_pll

# On-chip oscillators, which are taken to be accurate to ±10%.
_OSCILLATORS = ("SB_HFOSC", "SB_LFOSC", "OSC", "OSCH", "OSCA", "OSCG", "OSCZ")


@dataclass(frozen=True)
class Programmer:
    """A command-line tool that loads a bitstream onto a board.

    Parameters
    ----------
    command : str
        The tool and its options. The bitstream's path is appended.
    flash : str
        The options that make it write flash instead of SRAM. If there are none, it always writes
        flash.
    """

    command: str
    flash: str = ""


def _unmarked(name: str, pin: str) -> str:
    return ""


@dataclass(frozen=True)
class Board:
    """An amaranth-boards platform, with the pins to put lanes on and the way to program it.

    A pin is named either by its package pin, such as `4`, or by its place on a connector, such as
    `pmod_0:1`.

    Parameters
    ----------
    name : str
        The name that `--board` takes.
    title : str
        The maker's name for the board, for messages.
    platform_path : str
        The import path of the platform class, as `module:Class`.
    pins : tuple of str
        The pins for the lanes, in order.
    programmers : tuple of Programmer
        The tools that can program it, in order of preference.
    marking : callable
        Takes a pin's connector name in Amaranth and its package pin, and returns the maker's label
        for it, or an empty string.
    bridge : UsbSerialBridge or None
        The USB-to-serial bridge, if its baud rates are known.
    ethernet : Ethernet or None
        The Ethernet PHY, or the usual pins for a PHY module.
    buffered : tuple of str
        The connectors that are behind 5 V output buffers, and so cannot be inputs.
    low_voltage : tuple of str
        The package pins that are in a 1.8 V I/O bank.
    shared : mapping of str to str
        Package pins that are wired to something else as well, and what that is.
    held_high : tuple of str
        The package pins that every bitstream must drive high.
    warnings : tuple of str
        Warnings to show for any build.
    serial_warnings : tuple of str
        Warnings to show for the serial design.
    flash_warnings : tuple of str
        Warnings to show before flash is written.
    programming_hint : str
        What to try if programming fails.
    pll : Pll or None
        The PLL that makes the design's clock, or None to use the board's own clock.
    """

    name: str
    title: str
    platform_path: str
    pins: tuple[str, ...]
    programmers: tuple[Programmer, ...] = ()
    marking: Callable[[str, str], str] = _unmarked
    bridge: UsbSerialBridge | None = None
    ethernet: Ethernet | None = None
    buffered: tuple[str, ...] = ()
    low_voltage: tuple[str, ...] = ()
    shared: Mapping[str, str] = field(default_factory=dict)
    held_high: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    serial_warnings: tuple[str, ...] = ()
    flash_warnings: tuple[str, ...] = ()
    programming_hint: str = ""
    pll: Pll | None = None

    def platform(self) -> Platform:
        """A new instance of the platform, since each can be built only once."""
        module, _, name = re.sub(r"\.(\w+)$", r":\1", self.platform_path).rpartition(":")
        sys.path.append("")  # a user's own board file is in the working folder
        try:
            platform = getattr(importlib.import_module(module), name)()
            if not isinstance(platform, Platform):
                raise TypeError("it is not an Amaranth platform")
            platform.default_clk_frequency  # noqa: B018, raises if there is no clock
        except Exception as error:
            raise InputError(
                f"cannot use the board {self.platform_path}: {error}. Name a platform class that "
                f"has a default clock, like amaranth_boards.tinyfpga_bx:TinyFPGABXPlatform."
            ) from None
        finally:
            sys.path.remove("")
        return platform

    @property
    def clock(self) -> Clock:
        """The design's clock: the PLL's output if there is one, and otherwise the board's."""
        platform = self.platform()
        internal = platform.default_clk in _OSCILLATORS
        hz = self.pll.hz if self.pll else platform.default_clk_frequency
        return Clock.parse(hz, Fraction(1, 10) if internal else 0)

    def clocked_at(self, clock: Quantity) -> "Board":
        """A copy of this board that runs at `clock`, or as near to it as its PLL can come."""
        own_hz = replace(self, pll=None).clock.hz
        wanted_hz = Clock.parse(clock).hz
        if wanted_hz == own_hz:
            return replace(self, pll=None)
        return replace(self, pll=solve_pll(self.platform(), own_hz, wanted_hz))

    @property
    def has_uart(self) -> bool:
        return ("uart", 0) in self.platform().resources

    @functools.cached_property
    def _connectors(self) -> dict[str, str]:
        """What each connector pin is wired to: a package pin, or another connector's pin."""
        return {name: pin for each in self.platform().connectors.values() for name, pin in each}

    def is_buffered(self, pin: str) -> bool:
        """Whether the package pin `pin` is behind an output buffer."""
        names = (name for name, package_pin in self._connectors.items() if package_pin == pin)
        return any(name.partition(":")[0] in self.buffered for name in names)

    def package_pins(self) -> list[str]:
        """Resolve `pins` to package pins, and refuse one that is unknown or repeated."""
        connectors = self._connectors
        pins = []
        for pin in self.pins:
            while ":" in pin:
                if pin not in connectors:
                    raise InputError(
                        f"{self.title} has no pin {pin}.{did_you_mean(nearest(pin, connectors))}"
                    )
                pin = connectors[pin]
            if pin in pins:
                raise InputError(f"pin {pin} is named twice. Give each lane its own.")
            pins.append(pin)
        return pins

    def wired_for(self, wanted: Sequence[str | None]) -> "Board":
        """A copy of this board with one pin for each lane.

        A lane whose entry in `wanted` is None gets the first default pin that is still free.
        """
        taken: dict[str, int] = {}
        for lane, pin in enumerate(wanted):
            with errors_in(f"lane {lane}: pin"):
                for package_pin in replace(self, pins=(pin,)).package_pins() if pin else ():
                    if taken.setdefault(package_pin, lane) != lane:
                        raise InputError(
                            f"lane {taken[package_pin]} has it too. Give each its own."
                        )
        defaults = zip(self.pins, self.package_pins(), strict=True)
        free = (pin for pin, package_pin in defaults if package_pin not in taken)
        pins = [pin or next(free, "") for pin in wanted]
        if "" in pins:
            raise InputError(
                f"lane {pins.index('')}: pin: {self.title} has no more usual pins. Name one."
            )
        return replace(self, pins=tuple(pins))

    def label(self, pin: str) -> str:
        """Describe a package pin, with its names in Amaranth and on the board if it has them."""
        given = dict(zip(self.package_pins(), self.pins, strict=True)).get(pin, pin)
        if given == pin:
            given = next((name for name, to in self._connectors.items() if to == pin), "")
        label = f"pin {pin} ({given})" if given else f"pin {pin}"
        marking = self.marking(given, pin)
        return f"{label}, {marking}" if marking else label
