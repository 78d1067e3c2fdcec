"""List the LEDs in the catalogue, or show one.

pixelwire parts
pixelwire parts ws2812b --toml > my-led.toml
"""

import dataclasses
import sys
from argparse import ArgumentParser, Namespace

from ..datasheets import Part, list_parts, load_part
from ..datasheets.catalogue import find_part
from ..datasheets.part import PULSES
from ..datasheets.partfile import template
from ..datasheets.units import format_frequency, format_number, format_time
from ..support.errors import InputError
from . import flags, output

_BASES = {
    "sheet": "read from the sheet",
    "quoted": "quoted by third parties",
    "assumed": "assumed",
    "": "not stated",
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="a part's name, or a .toml file")
    flags.add_options(parser, "parts")
    forms = parser.add_mutually_exclusive_group()
    forms.add_argument("--toml", action="store_true", help="print a part file to start from")
    flags.add_json(forms)


def _data(part: Part) -> dict:
    texts = {"preamble": part.preamble.hex(), "trailer": part.trailer.hex()}
    return dataclasses.asdict(part) | {"order": part.order_name} | texts


def _rows(part: Part) -> list[tuple[str, object]]:
    delay = None
    if part.max_delay_ns is not None:
        delay = f"at most {format_time(part.max_delay_ns)}"
    elif part.typical_delay_ns is not None:
        delay = f"{format_time(part.typical_delay_ns)} typical"
    windows = {key: getattr(part, key) for key in (*PULSES, "period", "reset")}
    rows: dict[str, object] = {
        "name": part.name,
        "title": part.title,
        "source": part.source,
        "figures": _BASES[part.basis],
        **{k: f"{w} (assumed)" if k in part.assumed else w for k, w in windows.items() if w},
        "order": f"{part.order_name}, {part.bits} bits each",
        "line": part.inverted and "inverted",
        "preamble": part.preamble.hex(" "),
        "trailer": part.trailer.hex(" "),
        "first channel": part.max_first_level and f"at most {part.max_first_level}",
        "delay": delay,
        "pwm": part.pwm_hz and format_frequency(part.pwm_hz),
        "channel current": part.channel_ma and f"{format_number(part.channel_ma)} mA",
        "idle current": part.idle_ma and f"{format_number(part.idle_ma)} mA",
        "input high": part.input_high_v and f"{format_number(part.input_high_v)} V at 5 V",
        "supply": part.supply_v and "–".join(map(format_number, part.supply_v)) + " V",
    }
    return [row for row in rows.items() if row[1]] + [("note", note) for note in part.notes]


def run(args: Namespace) -> int:
    if args.name is None:
        if args.toml or args.order:
            raise InputError("name a part too, as in: pixelwire parts ws2812b --toml")
        if args.json:
            output.emit([_data(part) for part in list_parts()])
            return 0
        rows = [
            (
                p.name,
                p.title,
                f"{p.order_name} {p.bits}",
                f"{p.basis}, part assumed" if p.assumed else p.basis,
            )
            for p in list_parts()
        ]
        output.table(rows, ("name", "part", "order", "figures"))
        output.say("\n`pixelwire parts NAME` shows a part's figures and their source.")
        return 0

    part = load_part(args.name)
    part = part.with_order(args.order) if args.order else part
    if args.toml:
        sys.stdout.write(template(find_part(args.name), part))
    elif args.json:
        output.emit(_data(part))
    else:
        output.table(_rows(part))
    return 0
