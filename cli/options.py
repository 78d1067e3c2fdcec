"""The options that several commands share, so that each means the same everywhere."""

from argparse import ArgumentParser, Namespace, _ActionsContainer
from pathlib import Path
from typing import Any

from ..datasheets import InputError, Part, Timing, load_part, solve
from ..datasheets.baud import DEFAULT_BAUD
from ..datasheets.catalogue import DEFAULT_PART
from ..datasheets.clock import Clock
from ..datasheets.part import combine
from ..datasheets.units import CURRENT_MA, TIME_NS, Units, parse_quantity

DEFAULT_PIXELS = 30
COLOR = ("gamma", "dither", "current_limit")
SERIAL = ("baud", "blank_after")


def add_json(parser: _ActionsContainer) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON value, for scripts")


def add_design(parser: ArgumentParser, **meanings: str) -> None:
    text = "; ".join(f"{design}: {meaning}" for design, meaning in meanings.items())
    parser.add_argument("design", nargs="?", default="demo", choices=list(meanings), help=text)


def add_out(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, default=Path("build"), metavar="DIR", help="folder (default: build)"
    )


def add_order(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--order", help="channel order on the wire, such as GRB (default: the part's)"
    )


def add_part(parser: ArgumentParser, default: str = DEFAULT_PART) -> None:
    parser.add_argument(
        "--part",
        action="append",
        help=f"a name from `pixelwire parts`, or a .toml file; repeat it for a mixed reel "
        f"(default: {default})",
    )
    add_order(parser)


def part(args: Namespace) -> Part:
    reel = combine([load_part(name) for name in args.part or [DEFAULT_PART]])
    return reel.with_order(args.order) if args.order else reel


def add_timing(parser: ArgumentParser, *, board: bool = False) -> None:
    add_part(parser)
    if not board:
        parser.add_argument(
            "--clock", default="12MHz", help="such as 12MHz, 12M or 12e6 (default: 12MHz)"
        )
    default = "the board's" if board else "0"
    parser.add_argument(
        "--tolerance", help=f"how far the clock may be off, such as 10%% (default: {default})"
    )
    parser.add_argument(
        "--fastest", action="store_true", help="the shortest legal bits, not the widest margin"
    )
    parser.add_argument(
        "--margin", help="the least time to keep inside every window, such as 20ns (default: 0ns)"
    )


def clock(args: Namespace, of_board: Clock | None = None) -> Clock:
    if of_board:
        return Clock.parse(of_board.hz, args.tolerance or of_board.tolerance)
    return Clock.parse(args.clock, args.tolerance or 0)


def timing(args: Namespace, of_board: Clock | None = None) -> Timing:
    chosen = clock(args, of_board)
    margin_ns = parse_quantity(args.margin or "0", TIME_NS | {"": 1}, "20ns")
    return solve(
        part(args), chosen.hz, tolerance=chosen.tolerance, fastest=args.fastest, margin_ns=margin_ns
    )


def add_geometry(parser: ArgumentParser, default_pixels: object = DEFAULT_PIXELS) -> None:
    parser.add_argument(
        "--pixels", type=int, metavar="N", help=f"LEDs on each lane (default: {default_pixels})"
    )
    parser.add_argument("--lanes", type=int, metavar="N", help="strips, a pin each (default: 1)")


def geometry(args: Namespace, default_pixels: int = DEFAULT_PIXELS) -> dict[str, Any]:
    return {
        "pixels": default_pixels if args.pixels is None else args.pixels,
        "lanes": 1 if args.lanes is None else args.lanes,
    }


def add_color(parser: ArgumentParser, title: str) -> _ActionsContainer:
    group = parser.add_argument_group(title)
    group.add_argument("--gamma", type=float, metavar="G", help="such as 2.2 (default: none)")
    group.add_argument("--dither", action="store_true", help="smooth dim fades over 16 frames")
    group.add_argument(
        "--current-limit",
        metavar="AMPS",
        help="dim frames that would draw more, such as 2A or 500mA",
    )
    return group


def color(args: Namespace) -> dict[str, Any]:
    limit_ma = args.current_limit and int(parse_quantity(args.current_limit, CURRENT_MA, "2A"))
    gamma = 1 if args.gamma is None else args.gamma
    return {"gamma": gamma, "dither": args.dither, "current_limit_ma": limit_ma}


def add_baud(parser: _ActionsContainer) -> None:
    parser.add_argument(
        "--baud", metavar="RATE", help=f"such as 500000 or 2M (default: {DEFAULT_BAUD})"
    )


def baud(args: Namespace) -> int:
    units: Units = {"": 1, "k": 1000, "m": 10**6}
    return round(parse_quantity(args.baud, units, "115200")) if args.baud else DEFAULT_BAUD


def add_blank(parser: _ActionsContainer) -> None:
    parser.add_argument(
        "--blank-after",
        metavar="TIME",
        help="go dark after this long a silence, such as 3s (default: never)",
    )


def add_serial(parser: ArgumentParser) -> None:
    group = add_color(parser, "for the serial design")
    add_baud(group)
    add_blank(group)


def serial(args: Namespace) -> dict[str, Any]:
    """The serial design's options, but for its baud rate."""
    silence_ms = args.blank_after and round(parse_quantity(args.blank_after, TIME_NS, "3s") / 10**6)
    return color(args) | {"blank_after_ms": silence_ms}


def add_engine(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--engine",
        choices=("auto", "amaranth", "cxxrtl"),
        default="auto",
        help="auto compiles long runs with CXXRTL, if there is a C++ compiler (default)",
    )


def refuse(args: Namespace, what: str, *names: str) -> None:
    """An option that would change nothing is a mistake, not something to ignore."""
    for name in names:
        if (value := getattr(args, name, None)) is not None and value is not False:
            raise InputError(f"--{name.replace('_', '-')} does not apply to {what}. Leave it out.")
