"""The flags that choose a core and its options, and what is said of the result."""

from argparse import ArgumentParser, Namespace

from amaranth.lib import wiring

from ..datasheets import RigTiming
from ..datasheets.units import format_time
from ..platforms.cores import CORES
from ..platforms.cores.controller import BUSES
from ..platforms.cores.core import Core, Request
from . import help, options, output, strips


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("core", choices=list(CORES), metavar="CORE", help=", ".join(CORES))
    help.vary(parser, {name: core.flags for name, core in CORES.items()})
    parser.add_argument(
        "-o", "--output", metavar="FILE.v", help="or a folder (default: the module's name, .v)"
    )
    parser.add_argument("--name", default="", help="the module's name (default: pixelwire_CORE)")
    parser.add_argument("--asic", action="store_true", help="rely on rst, not on initial values")
    options.add_timing(parser)
    strips.add_arguments(parser)
    help.section(parser, "the strips").add_argument(
        "--spram", action="store_true", help="store their frames in the UP5K's SPRAM"
    )
    options.add_live(parser)
    group = options.add_node(parser)
    group.add_argument("--phy", choices=("rgmii", "rmii"), help="(default: rgmii)")
    group = help.section(parser, "the firmware's side")
    group.add_argument("--bus", choices=list(BUSES), help="(default: wishbone)")
    group.add_argument(
        "--runtime-timing", action="store_true", help="let firmware set the pulses and the order"
    )
    group.add_argument("--brightness", action="store_true", help="add the brightness register")
    group.add_argument("--white-balance", action="store_true", help="add a gain for each channel")


def chosen(args: Namespace) -> wiring.Component:
    core = CORES[args.core]
    of_rig, settings = strips.solved(args, f"the {core.name} core", core.flags)
    part = of_rig.part if of_rig else options.part(args)
    rig_timing, plain = (of_rig, None) if isinstance(of_rig, RigTiming) else (None, of_rig)
    request = Request(
        part, options.clock(args), lambda: plain or options.timing(args), rig_timing, settings
    )
    return core.make(request)


def data(core: Core) -> dict:
    return {
        "part": core.part.name,
        "clock_hz": core.clock.hz,
        "margin_ns": core.margin_ns,
        "notes": core.part.notes,
    }


def tell(core: Core) -> None:
    """Say what the core was made for, as `timing` does."""
    made_for = f"{core.part.name} ({core.wire_orders}) at {core.clock}"
    if core.margin_ns is None:
        output.tell(f"Solved {made_for}")
    else:
        output.tell(f"Solved {made_for}, with {format_time(core.margin_ns)} to spare")
    for note in core.part.notes:
        output.tell(f"Note: {note}")
