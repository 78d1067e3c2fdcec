"""Solve the timing, simulate and check the design, and build a bitstream.

pixelwire build --part ws2812b --pixels 60 --program
pixelwire build plasma.py --part ws2812b --matrix 16x16 --program
"""

import contextlib
from argparse import ArgumentParser, Namespace

from ..platforms.boards.board import Board
from ..platforms.boards.catalogue import DEFAULT_BOARD, find_board
from ..platforms.designs import DESIGNS, find_design
from ..platforms.designs.building import Built, before_install, build_design, clocked_for, install
from ..platforms.designs.design import Design
from ..platforms.designs.pattern import PatternDesign
from ..support.errors import InputError
from . import help, options, output, strips

_USUAL_MHZ = (24, 36, 48, 60, 96)


def add_arguments(parser: ArgumentParser) -> None:
    options.add_design(parser, {name: design.build_help for name, design in DESIGNS.items()})
    takes = {name: design.build_flags for name, design in DESIGNS.items()}
    help.vary(parser, {**takes, help.OWN_FILE: PatternDesign.build_flags})
    options.add_out(parser)
    options.add_json(parser)
    group = help.section(parser, "the board")
    group.add_argument(
        "--board",
        default=DEFAULT_BOARD,
        help=f"a name from `pixelwire boards`, or module:Class (default: {DEFAULT_BOARD})",
    )
    group.add_argument("--pins", default="", help="one for each lane, such as 4,2 or pmod_0:1")
    group.add_argument("--program", action="store_true", help="then put it on the board")
    group.add_argument(
        "--flash", action="store_true", help="put it in flash, to outlast a power cycle"
    )
    options.add_timing(parser, board=True)
    strips.add_arguments(parser)
    options.add_matrix(parser)
    options.add_live(parser)
    network = options.add_node(parser)
    network.add_argument(
        "--phy-pins", metavar="PINS", help="an RMII module's (default: the board's)"
    )
    network.add_argument("--rx-delay", metavar="TIME", help="of RGMII's data (default: 2ns)")
    network.add_argument("--tx-delay", metavar="TIME", help="of RGMII's clock (default: 0ns)")


def _report(args: Namespace, design: Design, board: Board, built: Built) -> None:
    timing = design.timing
    part = timing.part
    if args.json:
        output.emit(
            {
                "bitstream": str(built.bitstream),
                "design": design.name,
                "board": board.name,
                "part": part.name,
                "clock_hz": timing.clock.hz,
                "pins": built.pins,
                "wiring": built.wiring,
                "logic_cells": built.logic_cells,
                "fmax_mhz": built.fmax_mhz,
                "worst_case_ma": built.worst_case_ma,
                "warnings": built.warnings,
                "network": built.network,
                "notes": part.notes,
            }
        )
        return
    rows = [
        ("Bitstream", built.bitstream),
        ("Logic cells", built.logic_cells),
        ("Fmax", built.fmax_mhz and f"{built.fmax_mhz} MHz, for a clock of {timing.clock}"),
        *(("Wiring", f"{board.label(pin)}: {role}") for pin, role in built.wiring.items()),
        *(("Network", line) for line in built.network),
        ("Frames", built.frame_rate),
        ("Current", built.current),
        *(("Warning", warning) for warning in built.warnings),
        *(("Note", note) for note in part.notes),
    ]
    output.table(row for row in rows if row[1])


def _design(args: Namespace, kind: type[Design], board: Board) -> Design:
    design = strips.design(args, kind, kind.build_flags, board.clock)
    with design.locate_error():
        design.on(board)
    return design


def _pll_that_works(args: Namespace, kind: type[Design], board: Board) -> int | None:
    for mhz in _USUAL_MHZ:
        with contextlib.suppress(InputError):
            _design(args, kind, board.clocked_at(mhz * 10**6))
            return mhz
    return None


def run(args: Namespace) -> int:
    board = find_board(args.board, args.pins.replace(",", " ").split())
    kind = find_design(args.design)
    board = clocked_for(kind, board, args.clock or None, output.tell)
    if args.program or args.flash:
        before_install(board, output.tell, flash=args.flash)
    if args.rig and (rig := strips.rig(args, f"the {kind.name} design", kind.build_flags)):
        board = board.wired_for([lane.pin for lane in rig.lanes])
    elif args.pins and args.lanes is None and "lanes" in kind.build_flags:
        orders = options.lane_orders(args) or None
        args.lanes = strips.lane_count(
            args, pins=list(board.pins), pixels=args.pixels, skip=args.skip, order=orders
        )
    try:
        design = _design(args, kind, board)
    except InputError as refusal:
        if not args.clock and (mhz := _pll_that_works(args, kind, board)):
            raise InputError(
                f"{refusal}\nIt works from this board's PLL: add --clock {mhz}MHz"
            ) from None
        raise
    built = build_design(design, board, args.out, output.tell)
    _report(args, design, board, built)
    if args.program or args.flash:
        install(board, built, output.tell, flash=args.flash)
    return 0
