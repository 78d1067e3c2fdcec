"""Write a core as one Verilog module.

pixelwire export transmitter --part ws2812b --clock 50MHz -o leds.v
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from amaranth.lib import wiring

from ..datasheets import InputError
from ..gateware import Pixel, Receiver, SerialController, Transmitter, WishboneController
from ..platforms import export
from . import options, output


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "core",
        choices=("transmitter", "receiver", "pixel", "controller", "serial"),
        help="docs/cores.md compares them",
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE.v", help="(default: the module's name, .v)"
    )
    parser.add_argument("--name", default="", help="the module's name (default: pixelwire_CORE)")
    options.add_timing(parser)
    options.add_json(parser)
    options.add_geometry(parser)
    group = options.add_color(parser, "for the controller and serial cores")
    group.add_argument("--spram", action="store_true", help="store frames in the UP5K's SPRAM")
    group = parser.add_argument_group("for the serial core")
    options.add_baud(group)
    options.add_blank(group)
    group = parser.add_argument_group("for the controller")
    group.add_argument("--brightness", action="store_true", help="add the brightness register")
    group.add_argument("--white-balance", action="store_true", help="add a gain for each channel")


def _core(args: Namespace) -> wiring.Component:
    what, stored = f"the {args.core} core", {**options.geometry(args), "spram": args.spram}
    if args.core == "controller":
        options.refuse(args, what, *options.SERIAL)
        gains = {"brightness": args.brightness, "white_balance": args.white_balance}
        return WishboneController(options.timing(args), **stored, **options.color(args), **gains)
    options.refuse(args, what, "brightness", "white_balance")
    if args.core == "serial":
        return SerialController(
            options.timing(args), baud=options.baud(args), **stored, **options.serial(args)
        )
    options.refuse(args, what, *stored, *options.COLOR, *options.SERIAL)
    if args.core == "transmitter":
        return Transmitter(options.timing(args))
    options.refuse(args, what, "fastest", "margin")
    core, clock = Receiver if args.core == "receiver" else Pixel, options.clock(args)
    return core(options.part(args), clock.hz, tolerance=clock.tolerance)


def run(args: Namespace) -> int:
    if args.output == Path("-"):
        raise InputError("export writes files, not standard output. Give a name, as in -o leds.v.")
    core = _core(args)
    name = args.name or f"pixelwire_{args.core}"
    paths = [str(path) for path in export(core, args.output or f"{name}.v", name=name)]
    if args.json:
        output.emit({"module": name, "files": paths})
    else:
        output.tell(f"Wrote {' and '.join(paths)}")
    return 0
