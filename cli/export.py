"""Write a core as one Verilog module.

pixelwire export transmitter --part ws2812b --clock 50MHz -o leds.v
pixelwire export plasma.py --part ws2812b --matrix 16x16
"""

import os
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..platforms import export
from ..platforms.cores import describe
from ..support.errors import InputError
from . import cores, flags, output


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_json(parser)
    cores.add_arguments(parser, "export")


def _path(typed: str | None, name: str) -> Path:
    path = Path(typed or ".")
    is_folder = os.path.isdir(path) or str(typed).endswith(("/", os.sep))
    return path / f"{name}.v" if is_folder else path


def run(args: Namespace) -> int:
    if args.output == "-":
        raise InputError("export writes files, not standard output. Give a name, as in -o leds.v.")
    core = cores.chosen(args)
    about = describe(core)
    name = args.name or f"pixelwire_{about.name}"
    written = export(core, _path(args.output, name), name=name, asic=args.asic)
    paths = [str(path) for path in written]
    if args.json:
        output.emit({"module": name, "files": paths, **cores.data(about)})
    else:
        cores.tell(about)
        output.tell(f"Wrote {' and '.join(paths)}")
    return 0
