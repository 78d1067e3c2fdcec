"""Solve the timing, simulate and check the design, and build a bitstream.

pixelwire build --part ws2812b --pixels 60 --program
"""

from argparse import ArgumentParser, Namespace
from fractions import Fraction

from ..datasheets.units import count, format_time
from ..gateware.demo import LEVEL
from ..platforms import BuildError, advice, designs
from ..platforms.bitstream import Plan
from ..platforms.boards import DEFAULT_BOARD, find_board
from ..platforms.programmer import program
from ..sim import scenarios
from . import options, output


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "design", nargs="?", default="demo", choices=("demo",), help="(default: demo)"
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


def run(args: Namespace) -> int:
    board = find_board(args.board, args.pins.replace(",", " ").split())
    timing, geometry = options.timing(args, board.clock), options.geometry(args)
    part, leds = timing.part, geometry["pixels"] * geometry["lanes"]
    output.tell(
        f"Solved {part.name} at {timing.clock}, with {format_time(timing.margin_ns)} to spare"
    )

    top = designs.demo(board, timing, **geometry)
    plan = Plan(top)
    runner = scenarios.Runner("auto", output.tell)
    checked = scenarios.run_demo(timing, runner, **geometry, frames=2, hurry=False)
    if not checked.passed:
        faults = [finding.summary for finding in checked.shown.findings] + checked.problems
        raise BuildError(
            f"the simulation failed its check, so nothing was built. {' '.join(faults)}"
        )
    output.tell("The simulated pins meet the datasheet")
    output.tell("Building; the first time, the tools take a minute or two to compile")
    built = plan.build(args.out, output.tell)

    worst_ma = part.current_ma(leds)
    warnings = advice.warnings(board, part)
    if args.json:
        output.emit(
            {
                "bitstream": str(built.path),
                "design": top.name,
                "board": board.name,
                "part": part.name,
                "pins": top.pins,
                "logic_cells": built.logic_cells,
                "fmax_mhz": built.fmax_mhz,
                "worst_case_ma": worst_ma,
                "warnings": warnings,
                "notes": part.notes,
            }
        )
    else:
        current = "unknown: the part gives no channel current"
        if worst_ma:
            demo_ma = part.current_ma(leds, Fraction(LEVEL, 255 * len(part.order))) or 0
            current = f"{float(worst_ma):.0f} mA at worst, with {count(leds, 'LED')} full white"
            current += f"; the demo takes {float(demo_ma):.0f} mA"
        rows = [
            ("Bitstream", built.path),
            ("Logic cells", built.logic_cells or "not reported"),
            (
                "Fmax",
                f"{built.fmax_mhz} MHz, for {timing.clock}" if built.fmax_mhz else "not reported",
            ),
            *((f"Lane {n}", f"pin {pin}, to the strip's DIN") for n, pin in enumerate(top.pins)),
            ("Current", current),
            *(("Warning", warning) for warning in warnings),
            *(("Note", note) for note in part.notes),
        ]
        output.table(rows)
    if args.program:
        program(board, built.path)
    return 0
