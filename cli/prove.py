"""Prove that a core meets its datasheet, for any inputs, and a reset at any time.

pixelwire prove transmitter --part ws2812b --clock 50MHz
pixelwire prove controller --part my-led.toml --lanes 8 --pixels 300
pixelwire prove plasma.py --part ws2812b --matrix 16x16

It takes the flags of `pixelwire export`, and proves the core that those would
write. It writes no Verilog, so it does not use -o and --name.
"""

import contextlib
import dataclasses
import sys
from argparse import ArgumentParser, Namespace

from ..datasheets.units import NS_PER_S, TIME_NS, parse_quantity
from ..platforms.cores import describe
from ..sim import Property, prove
from ..sim.formal.proof import DEFAULT_TIMEOUT_S
from ..support.files import require_folder
from . import cores, flags, output, results


def add_arguments(parser: ArgumentParser) -> None:
    cores.add_arguments(parser, "prove")
    flags.add_out(parser)
    parser.add_argument(
        "--timeout",
        metavar="TIME",
        default=f"{DEFAULT_TIMEOUT_S}s",
        help=f"leave the rest not proved after this long (default: {DEFAULT_TIMEOUT_S}s)",
    )
    flags.add_json(parser)


def _status(found: Property) -> str:
    if found.status == "bounded":
        return f"bounded to {found.cycles:,} cycles"
    if found.status == "failed" and found.cycles is not None:
        return f"failed in cycle {found.cycles}"
    return found.status


def run(args: Namespace) -> int:
    timeout_s = parse_quantity(args.timeout, TIME_NS | {"min": 60 * NS_PER_S}, "600s") / NS_PER_S
    core = cores.chosen(args)
    about = describe(core)
    require_folder(args.out)
    cores.tell(about)
    if args.output or args.name:
        output.tell(
            "Note: this writes no Verilog, so --output and --name are left to `pixelwire export`."
        )
    # What a user's design prints as it is elaborated must not spoil the JSON.
    with contextlib.redirect_stdout(sys.stderr):
        proof = prove(
            core,
            asic=args.asic,
            trace=args.out / f"{about.name}-failure.vcd",
            timeout_s=float(timeout_s),
            progress=output.tell,
        )
    if args.json:
        output.emit(
            {
                "verdict": proof.verdict,
                "core": about.name,
                **cores.data(about),
                "properties": [dataclasses.asdict(found) for found in proof.properties],
                "not_covered": proof.not_covered,
                "how_bounded": proof.how_bounded,
                "trace": proof.trace and str(proof.trace),
            }
        )
    else:
        output.table((_status(found), found.text) for found in proof.properties)
        output.say()
        if proof.not_covered:
            output.say(f"Not covered: {' '.join(proof.not_covered)}\n")
        if proof.how_bounded:
            output.say(f"{proof.how_bounded}\n")
        if any(found.status == "unreached" for found in proof.properties):
            output.say(
                "No run was found that puts an unreached property to the test, so it is not "
                "proved. Check that the design sends.\n"
            )
        if proof.trace:
            output.say(f"The run that fails is in {proof.trace}\n")
        results.show_verdict(proof.verdict, f"{about.name} for {about.part.name} at {about.clock}")
    return 0 if proof.verdict == "pass" else 1
