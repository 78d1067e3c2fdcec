"""Every option that describes a core or a design, each declared once.

A declaration gives the option's Python keyword, its flag, how its text is read, its default, its
help and what takes it. The commands make their flags from this table, `build` checks its keywords
against it, and the FuseSoC generator checks its parameters against it.
"""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from ..datasheets.catalogue import DEFAULT_PART
from ..datasheets.rig import WHITE_MODES
from ..datasheets.units import CURRENT_MA, TIME_NS, Units, parse_quantity
from ..protocols.baud import DEFAULT_BAUD
from ..protocols.network import DEFAULT_IP
from ..protocols.serial import DEFAULT_PAUSE_MS
from ..support.errors import InputError, did_you_mean, nearest

DEFAULT_CLOCK = "12MHz"
DEFAULT_LISTEN = "127.0.0.1"
DEFAULT_PIXELS = 30

# A target is what takes options: a core, a design, or a command that has neither. The "chain" is
# the pixel design's simulation, in which a transmitter drives several pixel cores.
_LIVE = {"serial", "network"}
_RIGS = _LIVE | {"demo", "pattern"}
_STRIPS = _RIGS | {"controller", "component"}
_SENDERS = _STRIPS | {"transmitter", "dma", "chain", "timing"}
_CLOCKED = _SENDERS | {"receiver", "pixel"}
_COLOR = _LIVE | {"pattern", "controller"}

_EXPORTING = ("export", "prove")
_ON_A_BOARD = ("build", "sim")


@dataclass(frozen=True)
class Option:
    """One option.

    Attributes
    ----------
    keyword : str
        Its name in Python, which carries its unit.
    section : str
        The heading under which `--help` lists it.
    targets : set of str
        What takes it. Any other target refuses it.
    help : str
        What it means.
    read : callable or None
        Converts the flag's text to the keyword's value. An option with none is a switch.
    metavar : str
        What `--help` calls its value.
    default : object
        What applies if it is not given, for `--help` to show.
    choices : tuple of str
        The only values that it takes, if there are few.
    name : str
        Its flag's name, if that is not the keyword.
    commands : tuple of str
        The only commands that offer it, if not all do.
    """

    keyword: str
    section: str
    targets: Collection[str]
    help: str
    read: Callable[[Any], object] | None = None
    metavar: str | None = None
    default: object = None
    choices: tuple[str, ...] | None = None
    name: str = ""
    commands: tuple[str, ...] = ()

    @property
    def flag(self) -> str:
        return f"--{(self.name or self.keyword).replace('_', '-')}"

    def is_offered_by(self, command: str) -> bool:
        return not self.commands or command in self.commands


def _whole(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise InputError(f'"{text}" is not a whole number. Write digits only.') from None


def _per_lane(text: str) -> int | list[int]:
    if re.fullmatch(r"\s*[1-9]\d{0,2}(,000)+\s*", text):
        raise InputError(f'a comma separates the lanes, so write "{text}" without one.')
    try:
        numbers = [int(word) for word in text.strip().removesuffix(",").split(",")]
    except ValueError:
        raise InputError(
            f'"{text}" is not a whole number, or one for each lane. Write it like 30 or 30,60.'
        ) from None
    return numbers if len(numbers) > 1 else numbers[0]


def _exponent(text: str) -> float:
    return float(parse_quantity(text.strip().removeprefix("+"), {"": 1}, "2.2"))


def read_pins(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _baud(text: str) -> int:
    units: Units = {"": 1, "k": 1000, "m": 10**6}
    return round(parse_quantity(text, units, "115200"))


def _milliamps(text: str) -> int:
    return int(parse_quantity(text, CURRENT_MA, "2A"))


def _nanoseconds(text: str) -> Fraction:
    return parse_quantity(text, TIME_NS | {"": 1}, "20ns")


def _milliseconds(text: str) -> int:
    return round(parse_quantity(text, TIME_NS, "50ms") / 10**6)


_board = partial(Option, section="the board", targets=_CLOCKED, commands=_ON_A_BOARD)
_led = partial(Option, section="the LED", targets=_CLOCKED | {"check"})
_timing = partial(Option, section="the timing")
_strips = partial(Option, section="the strips")
_color = partial(Option, section="colour", targets=_COLOR)
_link = partial(Option, section="the link")
_network = partial(Option, section="the network", targets={"network"})
_firmware = partial(Option, section="the firmware's side", targets={"controller"})

# fmt: off
_TABLE = (
    _board("board", read=str,
           help="a name from `pixelwire boards`, or module:Class (default: icebreaker)"),
    _board("pins", read=read_pins, help="one for each lane, such as 4,2 or pmod_0:1"),
    _board("program", help="put the bitstream on the board"),
    _board("flash", help="put it in flash, to outlast a power cycle"),

    _led("part", read=list, default=DEFAULT_PART,
         help="a name from `pixelwire parts`, or a .toml file; repeat it for a mixed reel"),
    _led("order", targets=_CLOCKED | {"check", "parts"}, read=str, default="the part's",
         help="channel order on the wire, such as GRB"),
    _led("invert", help="the pin drives an inverting level shifter"),

    _timing("clock", targets=_CLOCKED, read=str, default=f"the board's, or {DEFAULT_CLOCK}",
            help="such as 48MHz, 48M or 48e6; a board makes it with its PLL"),
    _timing("tolerance", targets=_CLOCKED, read=str, metavar="SHARE", default="the board's, or 0",
            help="of the clock, such as 10%"),
    _timing("fastest", targets=_SENDERS, help="the shortest legal bits, not the widest margin"),
    _timing("margin_ns", name="margin", targets=_SENDERS, read=_nanoseconds, metavar="TIME",
            help="the least to keep in every window, such as 20ns"),

    _strips("pixels", targets=_STRIPS | {"chain", "timing", "send"}, read=_per_lane, metavar="N",
            default=DEFAULT_PIXELS, help="on each lane, or a list like 30,60"),
    _strips("lanes", targets=_STRIPS | {"timing", "send"}, read=_whole, metavar="N", default=1,
            help="strips, a pin each"),
    _strips("rig", targets=_RIGS | {"timing", "send"}, read=Path, metavar="FILE.toml",
            help="strips that differ; see docs/rigs.md"),
    _strips("reverse", targets=_RIGS, help="the first pixel is at the far end"),
    _strips("skip", targets=_RIGS, read=_per_lane, metavar="N",
            help="dark LEDs at the start of each lane, or a list"),
    _strips("white", targets=_RIGS, read=str, choices=WHITE_MODES,
            help="extract lights an RGBW strip's white from RGB"),
    _strips("matrix", targets=_STRIPS | {"check", "send"}, read=str, metavar="WxH",
            help="a panel, wired in a serpentine from the top left"),
    _strips("straight", targets=_STRIPS | {"check", "send"},
            help="every row of the matrix runs left to right"),
    _strips("spram", targets=_COLOR, commands=_EXPORTING,
            help="keep the framebuffer in the UP5K's SPRAM"),

    _color("gamma", read=_exponent, metavar="G", default=1, help="correction, such as 2.2"),
    _color("dither", help="smooth the dim fades that --gamma makes, over 16 frames"),
    _color("current_limit_ma", name="current_limit", read=_milliamps, metavar="AMPS",
           help="dim frames that would draw more, such as 2A"),

    _link("baud", targets={"serial", "send"}, commands=(*_ON_A_BOARD, *_EXPORTING, "send"),
          read=_baud, metavar="RATE", default=DEFAULT_BAUD, help="such as 500000 or 2M"),
    _link("pause_ms", name="pause", targets={"serial"}, read=_milliseconds, metavar="TIME",
          default=f"{DEFAULT_PAUSE_MS}ms", help="a pause this long ends a frame"),
    _link("blank_after_ms", name="blank_after", targets=_LIVE, read=_milliseconds, metavar="TIME",
          default="never", help="go dark after this long a silence, such as 3s"),

    _network("ip", commands=(*_ON_A_BOARD, *_EXPORTING), read=str, default=DEFAULT_IP,
             help="its IPv4 address"),
    _network("mac", commands=(*_ON_A_BOARD, *_EXPORTING), read=str,
             default="02:00, and the bytes of --ip", help="its Ethernet address"),
    _network("ddp_base", targets={"network", "send"}, read=_whole, metavar="BYTE", default=0,
             help="the show's byte that is its first"),
    _network("rgbw", targets={"network", "send"}, help="four bytes for each pixel, not three"),
    _network("sacn_universe", read=_whole, metavar="N", default=1, help="its first"),
    _network("artnet_universe", read=_whole, metavar="N", default=0, help="its first"),
    _network("universe_channels", read=_whole, metavar="N", default="510, or 512 with --rgbw",
             help="those that count in each"),
    _network("phy", commands=_EXPORTING, read=str, choices=("rgmii", "rmii"), default="rgmii",
             help="the PHY's interface"),
    _network("phy_pins", commands=_ON_A_BOARD, read=read_pins, metavar="PINS",
             default="the board's", help="an RMII module's"),
    _network("rx_delay_ns", name="rx_delay", commands=_ON_A_BOARD, read=_nanoseconds,
             metavar="TIME", default="2ns", help="of RGMII's data"),
    _network("tx_delay_ns", name="tx_delay", commands=_ON_A_BOARD, read=_nanoseconds,
             metavar="TIME", default="0ns", help="of RGMII's clock"),
    _network("listen", commands=("emulate",), read=str, metavar="IP", default=DEFAULT_LISTEN,
             help="0.0.0.0 lets other computers in"),

    _firmware("bus", read=str, choices=("wishbone", "axi-lite", "apb"), default="wishbone",
              help="the interface to the CPU"),
    _firmware("runtime_timing", help="let firmware set the pulses and the order"),
    _firmware("brightness", help="add the brightness register"),
    _firmware("white_balance", help="add a gain for each channel"),
)
# fmt: on
OPTIONS = {option.keyword: option for option in _TABLE}


class Inapplicable(InputError):
    """An option was given where it would change nothing. `for_flags` says so of its flag."""

    def __init__(self, keyword: str, what: str) -> None:
        refusal = f"does not apply to {what}. Leave it out."
        super().__init__(f"{keyword} {refusal}")
        self.for_flags = f"{OPTIONS[keyword].flag} {refusal}"


def offered(command: str, targets: Collection[str]) -> list[Option]:
    """The options that `command` has for any of its `targets`."""
    return [o for o in _TABLE if o.is_offered_by(command) and set(targets) & set(o.targets)]


def checked(options: Mapping[str, Any], command: str, target: str, what: str) -> dict[str, Any]:
    """The `options` that are set, all of which `target` must take. Errors call it `what`."""
    given = {
        key: value for key, value in options.items() if value is not None and value is not False
    }
    for keyword in options:
        if keyword not in OPTIONS:
            hint = did_you_mean(nearest(keyword, OPTIONS))
            raise InputError(f"{keyword} does not apply to {what}: there is no such option.{hint}")
        option = OPTIONS[keyword]
        if keyword in given and not (target in option.targets and option.is_offered_by(command)):
            raise Inapplicable(keyword, what)
    return given


def refuse(options: Mapping[str, Any], what: str, *keywords: str) -> None:
    """Raise `Inapplicable` if any of `keywords` is among the `options` that were given."""
    for keyword in keywords:
        if keyword in options:
            raise Inapplicable(keyword, what)
