"""Simulate a design, check its pins against the datasheet, and write waveforms and a report.

pixelwire sim --part ws2812b --pixels 8
pixelwire sim plasma.py --part ws2812b --matrix 16x16 --gif plasma.gif
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..datasheets import RigTiming
from ..datasheets.units import NS_PER_S, TIME_NS, parse_quantity
from ..platforms.designs import DESIGNS, find_design
from ..platforms.designs.design import Design
from ..platforms.designs.pattern import PatternDesign
from ..sim.running.run import Run
from ..sim.running.runner import Runner
from ..sim.running.watch import MOST_SECONDS
from ..support.errors import InputError
from ..support.files import require_folder
from . import help, options, output, results, strips

_GIF_SECONDS = 2


def add_arguments(parser: ArgumentParser) -> None:
    options.add_design(parser, {name: design.sim_help for name, design in DESIGNS.items()})
    takes = {name: design.sim_flags for name, design in DESIGNS.items()}
    help.vary(parser, {**takes, help.OWN_FILE: PatternDesign.sim_flags})
    options.add_timing(parser)
    strips.add_arguments(parser)
    options.add_matrix(parser)
    length = parser.add_mutually_exclusive_group()
    length.add_argument(
        "--frames", type=int, metavar="N", help="to run (default: 3, or more for a pattern)"
    )
    length.add_argument(
        "--seconds", metavar="S", help=f"to run, in place of frames ({_GIF_SECONDS} for a --gif)"
    )
    parser.add_argument("--gif", type=Path, metavar="FILE", help="write what the LEDs would show")
    options.add_out(parser)
    options.add_engine(parser)
    options.add_json(parser)
    options.add_live(parser)
    options.add_node(parser)


def _seconds(text: str) -> float:
    seconds = parse_quantity(text, TIME_NS | {"": NS_PER_S}, "2") / NS_PER_S
    if not 0 < seconds <= MOST_SECONDS:
        raise InputError(f"--seconds must be above 0 and at most {MOST_SECONDS}, not {text}")
    return float(seconds)


def _simulate(args: Namespace, design: Design) -> Run:
    runner = Runner(args.engine, output.tell)
    if args.seconds is not None:
        return design.simulate_seconds(runner, _seconds(args.seconds))
    if args.frames is not None:
        return design.simulate(runner, args.frames)
    if args.gif and design.runs_by_itself:
        return design.simulate_seconds(runner, _GIF_SECONDS)
    return design.simulate(runner, design.usual_frames(runner))


def run(args: Namespace) -> int:
    kind = find_design(args.design)
    design = strips.design(args, kind, kind.sim_flags)
    timing = design.timing
    matrix = options.matrix(args)
    require_folder(args.out)
    if args.gif:
        if args.gif.suffix.lower() != ".gif":
            raise InputError(f"{args.gif} would be a GIF. End its name with .gif.")
        require_folder(args.gif.parent)
    with design.locate_error():
        done = _simulate(args, design)
    paths = done.write(args.out, matrix=matrix, gif=args.gif)
    verdict = "pass" if done.passed else "fail"

    if args.json:
        files = {kind: str(path) for kind, path in paths.items()}
        output.emit(
            results.data(done.shown) | {"verdict": verdict, "problems": done.problems} | files
        )
    else:
        results.show(done.shown, done.film if matrix or isinstance(timing, RigTiming) else None)
        for problem in done.problems:
            output.say(problem, "red")
        output.table(paths.items())
        summary = f"{design.name} for {timing.part.name} at {timing.clock}, in simulation"
        output.say()
        results.show_verdict(verdict, summary)
    return 0 if done.passed else 1
