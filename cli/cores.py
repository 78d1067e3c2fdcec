"""What `export` and `prove` share: the flags that choose a core, and the report on it."""

from argparse import ArgumentParser, Namespace

from amaranth.lib import wiring

from ..datasheets.units import format_time
from ..platforms.cores import CORES
from ..platforms.cores.core import Core
from ..platforms.designs.choosing import make_core
from . import flags, output
from .help import USER_FILE

_NAMES = (*CORES, "demo")
_TARGETS = {name: name for name in _NAMES} | {USER_FILE: "pattern"}


def add_arguments(parser: ArgumentParser, command: str) -> None:
    text = f"{', '.join(CORES)}, demo, or FILE.py: your own pattern or component"
    parser.add_argument("core", choices=flags.NamesOrFile(_NAMES), metavar="CORE", help=text)
    parser.add_argument(
        "-o", "--output", metavar="FILE.v", help="or a folder (default: the module's name, .v)"
    )
    parser.add_argument("--name", default="", help="the module's name (default: pixelwire_CORE)")
    parser.add_argument("--asic", action="store_true", help="rely on rst, not on initial values")
    parser.set_defaults(command=command)
    flags.add_options(parser, command, _TARGETS)


def chosen(args: Namespace) -> wiring.Component:
    part, options = flags.strips_and_options(args)
    return make_core(args.core, args.command, part, output.tell, **options)


def data(core: Core) -> dict:
    return {
        "part": core.part.name,
        "clock_hz": core.clock.hz,
        "margin_ns": core.margin_ns,
        "notes": core.part.notes,
    }


def tell(core: Core) -> None:
    """Say what the core was made for, as `timing` does."""
    spare = "" if core.margin_ns is None else f", with {format_time(core.margin_ns)} to spare"
    output.tell(f"Solved {core.part.name} ({core.wire_orders}) at {core.clock}{spare}")
    for note in core.part.notes:
        output.tell(f"Note: {note}")
