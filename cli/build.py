"""Solve the timing, simulate and check the design, and build a bitstream.

pixelwire build --part ws2812b --pixels 60 --program
"""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ..datasheets import Timing
from ..datasheets.units import format_time
from ..platforms import BuildError, advice, designs
from ..platforms.bitstream import Bitstream, MissingExtra, Plan
from ..platforms.boards import DEFAULT_BOARD, Board, find_board
from ..platforms.designs import Top
from ..platforms.programmer import program
from ..sim import scenarios
from ..sim.scenarios import Run
from . import options, output

_CHECKED_PIXELS = 4
# build.py sets this to a file in which to find the extra that it should install.
_EXTRA_FILE = "PIXELWIRE_MISSING_EXTRA_FILE"


def add_arguments(parser: ArgumentParser) -> None:
    options.add_design(
        parser,
        demo="a rainbow (default)",
        pixel="the board acts as one LED of a strip",
        serial="live pixels from LED software, over USB",
    )
    parser.add_argument(
        "--board",
        default=DEFAULT_BOARD,
        help=f"a name from `pixelwire boards`, or module:Class (default: {DEFAULT_BOARD})",
    )
    parser.add_argument(
        "--pins",
        default="",
        help="one for each lane, such as 4,2 or pmod_0:1 (default: the board's)",
    )
    options.add_timing(parser, board=True)
    options.add_geometry(parser)
    options.add_out(parser)
    parser.add_argument("--program", action="store_true", help="then put it on the board")
    options.add_json(parser)
    options.add_serial(parser)


def _design(args: Namespace, board: Board, timing: Timing) -> tuple[Top, Callable[[], Run]]:
    """The design, and the simulation that must pass before it is built."""
    runner, geometry = scenarios.Runner("auto", output.tell), options.geometry(args)
    if args.pins and args.lanes is None:
        geometry["lanes"] = len(board.pins)
    if args.design == "serial":
        settings = {"baud": options.baud(args), **options.serial(args)}
        # The store is the only part that grows with the strips, so short ones check the rest.
        short = geometry | {"pixels": min(geometry["pixels"], _CHECKED_PIXELS)}
        simulate = partial(scenarios.run_serial, timing, runner, **short, frames=1, **settings)
        return designs.serial(board, timing, **geometry, **settings), simulate
    options.refuse(args, f"the {args.design} design", *options.COLOR, *options.SERIAL)
    if args.design == "pixel":
        options.refuse(args, "the pixel design", "pixels", "lanes", "fastest", "margin")
        simulate = partial(scenarios.run_pixel, timing, runner, pixels=2, frames=1)
        return designs.pixel(board, timing), simulate
    simulate = partial(scenarios.run_demo, timing, runner, **geometry, frames=2, hurry=False)
    return designs.demo(board, timing, **geometry), simulate


def _report(args: Namespace, top: Top, timing: Timing, built: Bitstream) -> None:
    part = timing.part
    warnings, (worst_ma, current) = advice.warnings(top, part), advice.current(top, part)
    wiring = dict(zip(top.pins, top.roles, strict=True))
    if args.json:
        output.emit(
            {
                "bitstream": str(built.path),
                "design": top.name,
                "board": top.board.name,
                "part": part.name,
                "pins": top.lane_pins,
                "wiring": wiring,
                "logic_cells": built.logic_cells,
                "fmax_mhz": built.fmax_mhz,
                "worst_case_ma": worst_ma,
                "warnings": warnings,
                "notes": part.notes,
            }
        )
        return
    rows = [
        ("Bitstream", built.path),
        ("Logic cells", built.logic_cells),
        ("Fmax", built.fmax_mhz and f"{built.fmax_mhz} MHz, for a clock of {timing.clock}"),
        *(("Wiring", f"{top.board.label(pin)}: {role}") for pin, role in wiring.items()),
        ("Frames", advice.frame_rate(top)),
        ("Current", current),
        *(("Warning", warning) for warning in warnings),
        *(("Note", note) for note in part.notes),
    ]
    output.table(row for row in rows if row[1])


def run(args: Namespace) -> int:
    board = find_board(args.board, args.pins.replace(",", " ").split())
    timing = options.timing(args, board.clock)
    top, simulate = _design(args, board, timing)
    try:
        plan = Plan(top)
    except MissingExtra as missing:
        if not os.environ.get(_EXTRA_FILE):
            raise
        Path(os.environ[_EXTRA_FILE]).write_text(missing.extra)
        return 1
    margin = format_time(timing.margin_ns)
    output.tell(f"Solved {timing.part.name} at {timing.clock}, with {margin} to spare")

    if not (checked := simulate()).passed:
        faults = [finding.summary for finding in checked.shown.findings] + checked.problems
        raise BuildError(
            f"the simulation failed its check, so nothing was built. {' '.join(faults)}"
        )
    output.tell("The simulated pins meet the datasheet")

    output.tell("Building; the first time, the tools take a minute or two to compile")
    built = plan.build(args.out, output.tell)
    _report(args, top, timing, built)
    if args.program:
        program(board, built.path)
    return 0
