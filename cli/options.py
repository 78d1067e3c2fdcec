"""The options that several commands share, so that each means the same everywhere."""

from argparse import ArgumentParser, Namespace, _ActionsContainer
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from ..datasheets import Part, Timing, load_part, solve
from ..datasheets.catalogue import DEFAULT_PART
from ..datasheets.clock import Clock
from ..datasheets.matrix import Matrix
from ..datasheets.part import combine
from ..datasheets.units import CURRENT_MA, TIME_NS, Units, parse_quantity
from ..platforms.designs.source import names_a_file
from ..platforms.settings import GEOMETRY, NODE, SOLVER
from ..protocols.baud import DEFAULT_BAUD
from ..protocols.network import DEFAULT_IP
from ..protocols.serial import DEFAULT_PAUSE_MS
from ..support.errors import InputError
from .help import section


def add_json(parser: _ActionsContainer) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON value, for scripts")


class _DesignChoices(list):
    """Our designs' names, and any Python file."""

    def __contains__(self, text: object) -> bool:
        return super().__contains__(text) or names_a_file(str(text))


def add_design(parser: ArgumentParser, meanings: Mapping[str, str]) -> None:
    default = next(iter(meanings))
    text = "; ".join(f"{design}: {meaning}" for design, meaning in meanings.items())
    parser.add_argument(
        "design",
        nargs="?",
        default=default,
        choices=_DesignChoices(meanings),
        metavar="DESIGN",
        help=f"FILE.py or FILE.py:NAME: your own pattern or component; {text} (default: {default})",
    )


def add_out(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, default=Path("build"), metavar="DIR", help="folder (default: build)"
    )


def add_order(parser: _ActionsContainer) -> None:
    parser.add_argument(
        "--order", help="channel order on the wire, such as GRB (default: the part's)"
    )


def add_part(parser: ArgumentParser, default: str = DEFAULT_PART) -> None:
    group = section(parser, "the LED")
    group.add_argument(
        "--part",
        action="append",
        help=f"a name from `pixelwire parts`, or a .toml file; repeat it for a mixed reel "
        f"(default: {default})",
    )
    add_order(group)
    group.add_argument(
        "--invert", action="store_true", help="the pin drives an inverting level shifter"
    )


def lane_orders(args: Namespace) -> list[str]:
    """`GRB,RGB` is an order for each lane, where `G,R,B` is one order."""
    words = (args.order or "").strip().removesuffix(",").split(",")
    return words if len(words) > 1 and all(len(word.strip()) > 2 for word in words) else []


def part(args: Namespace, *, any_order: bool = False) -> Part:
    """With `any_order`, the caller sees to a list of orders."""
    reel = combine([load_part(name) for name in args.part or [DEFAULT_PART]])
    if args.invert:
        reel = replace(reel, inverted=not reel.inverted)
    if not args.order or (any_order and lane_orders(args)):
        return reel
    return reel.with_order(args.order)


def add_timing(parser: ArgumentParser, *, board: bool = False) -> None:
    add_part(parser)
    group = section(parser, "the timing")
    clock_help = "from the FPGA's PLL, such as 48MHz" if board else "such as 12MHz, 12M or 12e6"
    default = "the board's, or what Ethernet needs" if board else "12MHz"
    group.add_argument(
        "--clock", default=None if board else default, help=f"{clock_help} (default: {default})"
    )
    default = "the board's" if board else "0"
    group.add_argument(
        "--tolerance", metavar="SHARE", help=f"of the clock, such as 10%% (default: {default})"
    )
    group.add_argument(
        "--fastest", action="store_true", help="the shortest legal bits, not the widest margin"
    )
    group.add_argument(
        "--margin", metavar="TIME", help="the least to keep in every window, such as 20ns"
    )


def clock(args: Namespace, of_board: Clock | None = None) -> Clock:
    if of_board:
        return Clock.parse(of_board.hz, args.tolerance or of_board.tolerance)
    return Clock.parse(args.clock, args.tolerance or 0)


def margin_ns(args: Namespace) -> Fraction:
    return parse_quantity(args.margin or "0", TIME_NS | {"": 1}, "20ns")


def timing(
    args: Namespace, of_board: Clock | None = None, *, of_part: Part | None = None
) -> Timing:
    chosen = clock(args, of_board)
    return solve(
        of_part or part(args),
        chosen.hz,
        tolerance=chosen.tolerance,
        fastest=args.fastest,
        margin_ns=margin_ns(args),
    )


def add_matrix(parser: ArgumentParser) -> None:
    group = section(parser, "the strips")
    group.add_argument(
        "--matrix", metavar="WxH", help="rows that wind to and fro from the top left"
    )
    group.add_argument("--straight", action="store_true", help="every row runs left to right")


def matrix(args: Namespace) -> Matrix | None:
    if not getattr(args, "matrix", None):
        refuse(args, "strips, only to a --matrix", "straight")
        return None
    return Matrix.of(args.matrix, straight=args.straight)


def add_color(parser: ArgumentParser) -> None:
    group = section(parser, "colour")
    group.add_argument("--gamma", type=float, metavar="G", help="such as 2.2 (default: none)")
    group.add_argument("--dither", action="store_true", help="smooth dim fades over 16 frames")
    group.add_argument(
        "--current-limit",
        metavar="AMPS",
        help="dim frames that would draw more, such as 2A",
    )


def add_baud(parser: ArgumentParser) -> None:
    section(parser, "the link").add_argument(
        "--baud", metavar="RATE", help=f"such as 500000 or 2M (default: {DEFAULT_BAUD})"
    )


def _baud(text: str) -> int:
    units: Units = {"": 1, "k": 1000, "m": 10**6}
    return round(parse_quantity(text, units, "115200"))


def baud(args: Namespace) -> int:
    return _baud(args.baud) if args.baud else DEFAULT_BAUD


def add_silences(parser: ArgumentParser) -> None:
    group = section(parser, "the link")
    group.add_argument(
        "--pause",
        metavar="TIME",
        help=f"a pause this long ends a frame (default: {DEFAULT_PAUSE_MS}ms)",
    )
    group.add_argument(
        "--blank-after",
        metavar="TIME",
        help="go dark after this long a silence, such as 3s (default: never)",
    )


def add_live(parser: ArgumentParser) -> None:
    add_color(parser)
    add_baud(parser)
    add_silences(parser)


def add_ddp_base(parser: ArgumentParser) -> None:
    group = section(parser, "the network")
    group.add_argument(
        "--ddp-base",
        type=int,
        metavar="BYTE",
        help="the show's byte that is its first (default: 0)",
    )
    group.add_argument("--rgbw", action="store_true", help="four bytes for each pixel, not three")


def add_node(parser: ArgumentParser, *, addressed: bool = True) -> _ActionsContainer:
    group = section(parser, "the network")
    if addressed:
        group.add_argument("--ip", help=f"its address (default: {DEFAULT_IP})")
        group.add_argument("--mac", help="(default: 02:00, and the bytes of --ip)")
    add_ddp_base(parser)
    group.add_argument("--sacn-universe", type=int, metavar="N", help="its first (default: 1)")
    group.add_argument("--artnet-universe", type=int, metavar="N", help="its first (default: 0)")
    group.add_argument(
        "--universe-channels", type=int, metavar="N", help="(default: 510, or 512 with --rgbw)"
    )
    return group


def add_engine(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--engine",
        choices=("auto", "amaranth", "cxxrtl"),
        default="auto",
        help="auto compiles long runs with CXXRTL, if there is a C++ compiler (default)",
    )


def _milliamps(text: str) -> int:
    return int(parse_quantity(text, CURRENT_MA, "2A"))


def _nanoseconds(text: str) -> Fraction:
    return parse_quantity(text, TIME_NS | {"": 1}, "2ns")


def _milliseconds(text: str, *, example: str) -> int:
    return round(parse_quantity(text, TIME_NS, example) / 10**6)


# For each flag that only some designs and cores take: their keyword, and how to read its value.
_SETTINGS: dict[str, tuple[str, Callable[[Any], object]]] = {
    "pixels": ("pixels", int),
    "lanes": ("lanes", int),
    "gamma": ("gamma", float),
    "dither": ("dither", bool),
    "current_limit": ("current_limit_ma", _milliamps),
    "brightness": ("brightness", bool),
    "white_balance": ("white_balance", bool),
    "bus": ("bus", str),
    "runtime_timing": ("runtime_timing", bool),
    "spram": ("spram", bool),
    **{flag: (flag, lambda value: value) for flag in (*NODE, "phy", "listen")},
    "phy_pins": ("phy_pins", lambda text: text.replace(",", " ").split()),
    "rx_delay": ("rx_delay_ns", _nanoseconds),
    "tx_delay": ("tx_delay_ns", _nanoseconds),
    "baud": ("baud", _baud),
    "pause": ("pause_ms", partial(_milliseconds, example="5ms")),
    "blank_after": ("blank_after_ms", partial(_milliseconds, example="3s")),
}


def _spelt(flag: str) -> str:
    return f"--{flag.replace('_', '-')}"


def _given(args: Namespace, flag: str) -> bool:
    value = getattr(args, flag, None)
    return value is not None and value is not False and value != ""


def refuse(args: Namespace, what: str, *flags: str) -> None:
    """An option that would change nothing is a mistake, not something to ignore."""
    for flag in flags:
        if _given(args, flag):
            raise InputError(f"{_spelt(flag)} does not apply to {what}. Leave it out.")


def settings(
    args: Namespace, what: str, takes: Collection[str], *, sized: bool = True
) -> dict[str, Any]:
    """Keyword arguments for the flags that were given, all of which `what` must take.

    Unless they are `sized`, they leave out the pixels and the lanes, which a rig then gives.
    """
    refuse(args, what, *(flag for flag in (*_SETTINGS, *SOLVER) if flag not in takes))
    found: dict[str, Any] = {}
    for flag, (keyword, read) in _SETTINGS.items():
        if _given(args, flag) and (sized or flag not in GEOMETRY):
            try:
                found[keyword] = read(getattr(args, flag))
            except InputError as error:
                raise InputError(f"{_spelt(flag)}: {error}") from None
    if not (shape := matrix(args)):
        return found
    if "matrix" in takes:
        return found | {"matrix": args.matrix, "straight": args.straight}
    # To any other design, a matrix is just so many pixels.
    if "lanes" not in takes:
        refuse(args, what, "matrix")
    if not sized:
        return found
    return found | {"pixels": shape.lane_pixels(found.get("lanes", 1), args.pixels)}
