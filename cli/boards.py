"""List the boards that are known by name, or show one's pins.

pixelwire boards
pixelwire boards icebreaker
"""

from argparse import ArgumentParser, Namespace

from ..platforms.boards.board import Board
from ..platforms.boards.catalogue import BOARDS, find_board
from ..platforms.designs import DESIGNS
from . import flags, output

_PINS_LISTED = 4


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "name", nargs="?", metavar="NAME", help="show this board's pin for every lane"
    )
    flags.add_json(parser)


def _designs(board: Board) -> list[str]:
    return [name for name, design in DESIGNS.items() if design.suits(board)]


def _data(board: Board) -> dict:
    return {
        "name": board.name,
        "title": board.title,
        "clock_hz": board.clock.hz,
        "tolerance": board.clock.tolerance,
        "lanes": len(board.pins),
        "pins": board.package_pins(),
        "designs": _designs(board),
    }


def run(args: Namespace) -> int:
    boards = [find_board(args.name)] if args.name else BOARDS
    if args.json:
        output.emit([_data(board) for board in boards])
        return 0
    rows = [
        (
            b.name,
            b.title,
            b.clock,
            len(b.pins),
            " ".join(b.package_pins()[:_PINS_LISTED]) + " …",
            ", ".join(_designs(b)),
        )
        for b in boards
    ]
    output.table(rows, ("name", "board", "clock", "lanes", "pins", "designs"))
    output.say()
    if args.name:
        output.table(enumerate(map(boards[0].label, boards[0].package_pins())), ("lane", "pin"))
        for warning in boards[0].warnings:
            output.say(f"\n{warning}")
    else:
        output.say("`pixelwire boards NAME` shows the pin for every lane.")
    return 0
