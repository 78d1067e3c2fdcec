"""Simulate a design, check its pins against the datasheet, and write the waveforms.

pixelwire sim --part ws2812b --pixels 8
"""

from argparse import ArgumentParser, Namespace

from ..sim import scenarios
from . import options, output, results


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "design", nargs="?", default="demo", choices=("demo",), help="(default: demo)"
    )
    options.add_timing(parser)
    options.add_geometry(parser)
    parser.add_argument("--frames", type=int, default=3, metavar="N", help="to run (default: 3)")
    options.add_out(parser)
    options.add_json(parser)


def run(args: Namespace) -> int:
    timing, runner = options.timing(args), scenarios.Runner("auto", output.tell)
    done = scenarios.run_demo(timing, runner, **options.geometry(args), frames=args.frames)
    paths, verdict = done.write(args.out), "pass" if done.passed else "fail"

    if args.json:
        files = {kind: str(path) for kind, path in paths.items()}
        output.emit(
            results.data(done.shown) | {"verdict": verdict, "problems": done.problems} | files
        )
    else:
        results.show(done.shown)
        for problem in done.problems:
            output.say(problem, "red")
        output.table(paths.items())
        summary = f"{args.design} for {timing.part.name} at {timing.clock}, in simulation"
        output.say(f"\n{verdict.upper()}: {summary}", results.STYLES[verdict])
    return 0 if done.passed else 1
