"""Simulate a design, check its pins against the datasheet, and write waveforms and a report.

pixelwire sim --part ws2812b --pixels 8
"""

from argparse import ArgumentParser, Namespace

from ..datasheets import Timing
from ..sim import scenarios
from . import options, output, results

_CHAIN = 4


def add_arguments(parser: ArgumentParser) -> None:
    options.add_design(
        parser,
        demo="the rainbow (default)",
        pixel="a transmitter driving a chain of pixel cores",
        serial="Adalight frames through the UART",
    )
    options.add_timing(parser)
    options.add_geometry(parser, f"{options.DEFAULT_PIXELS}, or {_CHAIN} for pixel")
    parser.add_argument("--frames", type=int, default=3, metavar="N", help="to run (default: 3)")
    options.add_out(parser)
    options.add_engine(parser)
    options.add_json(parser)
    options.add_serial(parser)


def _simulate(args: Namespace, timing: Timing) -> scenarios.Run:
    runner = scenarios.Runner(args.engine, output.tell)
    if args.design == "serial":
        settings = {"baud": options.baud(args), **options.geometry(args), **options.serial(args)}
        return scenarios.run_serial(timing, runner, frames=args.frames, **settings)
    options.refuse(args, f"the {args.design} design", *options.COLOR, *options.SERIAL)
    if args.design == "pixel":
        options.refuse(args, "a chain of pixels", "lanes")
        pixels = options.geometry(args, _CHAIN)["pixels"]
        return scenarios.run_pixel(timing, runner, pixels=pixels, frames=args.frames)
    return scenarios.run_demo(timing, runner, **options.geometry(args), frames=args.frames)


def run(args: Namespace) -> int:
    timing = options.timing(args)
    done = _simulate(args, timing)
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
        output.say()
        results.show_verdict(verdict, summary)
    return 0 if done.passed else 1
