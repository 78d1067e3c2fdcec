"""One board: its platform, its clock and its pins."""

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
from ...support.errors import InputError, did_you_mean, nearest
from .bridge import Bridge
from .ethernet import Ethernet
from .pll import Pll, solve_pll

_OSCILLATORS = ("SB_HFOSC", "SB_LFOSC", "OSC", "OSCH", "OSCA", "OSCG", "OSCZ")


@dataclass(frozen=True)
class Programmer:
    """A command that takes the bitstream's path at its end.

    It loads SRAM, unless it is given its `flash` options. One that has none always writes flash.
    """

    command: str
    flash: str = ""


def _unmarked(name: str, pin: str) -> str:
    return ""


@dataclass(frozen=True)
class Board:
    """An amaranth-boards platform, the pins to put lanes on, and how to program it.

    A pin is a package pin such as `4`, or a connector's, such as `pmod_0:1`.

    Attributes
    ----------
    marking : the maker's name for a pin, from its connector's name in Amaranth and its package pin
    buffered : the connectors that are 5 V outputs, and cannot be inputs
    low_voltage : the package pins that give only 1.8 V
    shared : what else some package pins are wired to
    held_high : package pins that every bitstream must drive high
    warnings, serial_warnings, flash_warnings : for any build, the serial design, and `--flash`
    pll : what makes the design's clock, if that is not the board's own
    programming_hint : what to try if programming fails
    """

    name: str
    title: str
    platform_path: str
    pins: tuple[str, ...]
    programmers: tuple[Programmer, ...] = ()
    marking: Callable[[str, str], str] = _unmarked
    bridge: Bridge | None = None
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
        platform = self.platform()
        internal = platform.default_clk in _OSCILLATORS
        hz = self.pll.hz if self.pll else platform.default_clk_frequency
        return Clock.parse(hz, Fraction(1, 10) if internal else 0)

    def clocked_at(self, clock: Quantity) -> "Board":
        """This board, with the nearest clock that its PLL makes."""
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
        return {name: pin for each in self.platform().connectors.values() for name, pin in each}

    def is_buffered(self, pin: str) -> bool:
        names = (name for name, package_pin in self._connectors.items() if package_pin == pin)
        return any(name.partition(":")[0] in self.buffered for name in names)

    def package_pins(self) -> list[str]:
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
        """With a pin for each lane: the one that it names, or else the first of ours left free."""
        taken: dict[str, int] = {}
        for lane, pin in enumerate(wanted):
            try:
                for package_pin in replace(self, pins=(pin,)).package_pins() if pin else ():
                    if taken.setdefault(package_pin, lane) != lane:
                        raise InputError(
                            f"lane {taken[package_pin]} has it too. Give each its own."
                        )
            except InputError as error:
                raise InputError(f"lane {lane}: pin: {error}") from None
        defaults = zip(self.pins, self.package_pins(), strict=True)
        free = (pin for pin, package_pin in defaults if package_pin not in taken)
        pins = [pin or next(free, "") for pin in wanted]
        if "" in pins:
            raise InputError(
                f"lane {pins.index('')}: pin: {self.title} has no more usual pins. Name one."
            )
        return replace(self, pins=tuple(pins))

    def label(self, pin: str) -> str:
        """A package pin, with Amaranth's name for it and the maker's, where there are any."""
        given = dict(zip(self.package_pins(), self.pins, strict=True)).get(pin, pin)
        if given == pin:
            given = next((name for name, to in self._connectors.items() if to == pin), "")
        label = f"pin {pin} ({given})" if given else f"pin {pin}"
        marking = self.marking(given, pin)
        return f"{label}, {marking}" if marking else label
