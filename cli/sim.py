"""Simulate a design, check its pins against the datasheet, and write waveforms and a report.

pixelwire sim --part ws2812b --pixels 8
pixelwire sim plasma.py --part ws2812b --matrix 16x16 --gif plasma.gif

It takes any line of `pixelwire build` unchanged, and simulates at that --board's clock.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..datasheets.units import NS_PER_S, TIME_NS, parse_quantity
from ..platforms.designs import DESIGNS
from ..platforms.designs.simulating import GIF_SECONDS, simulate
from ..sim.running.watch import MOST_SECONDS
from ..support.errors import InputError
from ..support.files import require_folder
from . import build, flags, output, results


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_design(parser, {name: design.sim_help for name, design in DESIGNS.items()})
    length = parser.add_mutually_exclusive_group()
    length.add_argument(
        "--frames", type=int, metavar="N", help="to run (default: 3, or more for a pattern)"
    )
    length.add_argument(
        "--seconds", metavar="S", help=f"to run, in place of frames ({GIF_SECONDS} for a --gif)"
    )
    parser.add_argument("--gif", type=Path, metavar="FILE", help="write what the LEDs would show")
    flags.add_out(parser)
    flags.add_engine(parser)
    flags.add_json(parser)
    flags.add_options(parser, "sim", build.targets("sim"))


def _seconds(text: str) -> float:
    seconds = parse_quantity(text, TIME_NS | {"": NS_PER_S}, "2") / NS_PER_S
    if not 0 < seconds <= MOST_SECONDS:
        raise InputError(f"--seconds must be above 0 and at most {MOST_SECONDS}, not {text}")
    return float(seconds)


def run(args: Namespace) -> int:
    part, options = flags.strips_and_options(args)
    seconds = None if args.seconds is None else _seconds(args.seconds)
    if args.gif and args.gif.suffix.lower() != ".gif":
        raise InputError(f"{args.gif} would be a GIF. End its name with .gif.")
    require_folder(args.out)
    if args.gif:
        require_folder(args.gif.parent)
    design, done = simulate(
        args.design,
        part,
        output.tell,
        engine=args.engine,
        frames=args.frames,
        seconds=seconds,
        is_for_gif=bool(args.gif),
        **options,
    )
    matrix = design.request.matrix
    solved = design.solved
    paths = done.write(args.out, matrix=matrix, gif=args.gif)
    verdict = "pass" if done.passed else "fail"

    if args.json:
        files = {kind: str(path) for kind, path in paths.items()}
        output.emit(
            results.data(done.shown) | {"verdict": verdict, "problems": done.problems} | files
        )
    else:
        results.show(done.shown, done.animation if matrix or not solved.rig.is_plain else None)
        for problem in done.problems:
            output.say(problem, "red")
        output.table(paths.items())
        summary = f"{design.name} for {solved.input_part.name} at {solved.clock}, in simulation"
        output.say()
        results.show_verdict(verdict, summary)
    return 0 if done.passed else 1
