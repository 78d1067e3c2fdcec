"""Solve the timing, simulate and check the design, and build a bitstream.

pixelwire build --part ws2812b --pixels 60 --program
pixelwire build plasma.py --part ws2812b --matrix 16x16 --program
"""

from argparse import ArgumentParser, Namespace
from functools import partial

from ..platforms import Built, build
from ..platforms.designs import DESIGNS
from . import flags, output
from .help import USER_FILE


def targets(command: str) -> dict[str, str]:
    """Each design's name in the table of options."""
    ours = {name: design.target(command) for name, design in DESIGNS.items()}
    return ours | {USER_FILE: "pattern"}


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_design(parser, {name: design.build_help for name, design in DESIGNS.items()})
    flags.add_out(parser)
    flags.add_json(parser)
    flags.add_options(parser, "build", targets("build"))


def _report(built: Built, *, as_json: bool) -> None:
    part = built.part
    assert part and built.clock
    if as_json:
        output.emit(
            {
                "bitstream": str(built.bitstream),
                "design": built.design,
                "board": built.board,
                "part": part.name,
                "clock_hz": built.clock.hz,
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
        ("Fmax", built.fmax_mhz and f"{built.fmax_mhz} MHz, for a clock of {built.clock}"),
        *(("Wiring", f"{built.labels[pin]}: {role}") for pin, role in built.wiring.items()),
        *(("Network", line) for line in built.network),
        ("Frames", built.frame_rate),
        ("Current", built.current),
        *(("Warning", warning) for warning in built.warnings),
        *(("Note", note) for note in part.notes),
    ]
    output.table(row for row in rows if row[1])


def run(args: Namespace) -> int:
    part, options = flags.strips_and_options(args)
    report = partial(_report, as_json=args.json)
    build(args.design, part, out=args.out, progress=output.tell, on_built=report, **options)
    return 0
