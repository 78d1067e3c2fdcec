"""Write a core as one Verilog module.

pixelwire export transmitter --part ws2812b --clock 50MHz -o leds.v
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..gateware import Transmitter
from ..platforms import export
from . import options, output


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("core", choices=("transmitter",), help="docs/cores.md compares them")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE.v", help="(default: the module's name, .v)"
    )
    parser.add_argument("--name", default="", help="the module's name (default: pixelwire_CORE)")
    options.add_timing(parser)
    options.add_json(parser)


def run(args: Namespace) -> int:
    core = Transmitter(options.timing(args))
    name = args.name or f"pixelwire_{args.core}"
    paths = [str(path) for path in export(core, args.output or f"{name}.v", name=name)]
    if args.json:
        output.emit({"module": name, "files": paths})
    else:
        output.tell(f"Wrote {' and '.join(paths)}")
    return 0
