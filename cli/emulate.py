"""Run a live design's gateware as a virtual board, and show its LEDs in the terminal.

pixelwire emulate --pixels 60
pixelwire emulate network --pixels 400

Its first line is where to send: the path of a serial port, which takes any baud
rate, or an address and its three UDP ports. In a pipe, it prints each picture
as hex, a line for each lane or row. Its times are simulated ones.
"""

import contextlib
import itertools
import shlex
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable

import numpy as np
from rich.live import Live

from ..datasheets import Rig
from ..datasheets.matrix import Layout, Matrix
from ..platforms.designs import LIVE_DESIGNS
from ..platforms.designs.choosing import make_design
from ..platforms.designs.live import LiveDesign
from ..sim.checking.animation import arrange_in_rows
from ..sim.checking.strip import screen_colors
from ..sim.running.emulator import Picture
from ..sim.running.runner import Runner
from ..support.errors import require_range
from . import flags, output


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "design",
        nargs="?",
        choices=list(LIVE_DESIGNS),
        default="serial",
        metavar="DESIGN",
        help=f"{' or '.join(LIVE_DESIGNS)} (default: serial)",
    )
    parser.add_argument(
        "--frames", type=int, metavar="N", help="stop after N frames (default: Ctrl-C)"
    )
    flags.add_engine(parser)
    flags.add_options(parser, "emulate", {name: name for name in LIVE_DESIGNS})


def _print(rig: Rig, layout: Layout | None, pictures: Iterable[Picture]) -> None:
    for picture, _ in itertools.groupby(pictures):
        lines = [
            [f"{pixel:0{lane.part.pixel_bits // 4}x}" for pixel in pixels]
            for lane, pixels in zip(rig.lanes, picture, strict=True)
        ]
        if layout:
            lanes = zip(rig.lanes, lines, strict=True)
            run = [pixel for lane, line in lanes for pixel in lane.as_sent(line)]
            lines = [[run[index] for index in row] for row in layout.rows()]
        for n, line in enumerate(lines):
            print(f"{'row' if layout else 'lane'} {n}:", *line, flush=True)


def _size_flags(args: Namespace, rig: Rig, matrix: Matrix | None) -> str:
    if matrix:
        return f"--matrix {matrix} --straight" if matrix.straight else f"--matrix {matrix}"
    if args.rig:
        return f"--rig {shlex.quote(str(args.rig))}"
    lengths = [lane.pixels for lane in rig.lanes]
    if len(set(lengths)) > 1:
        return f"--pixels {','.join(map(str, lengths))}"
    return f"--pixels {lengths[0]} --lanes {len(lengths)}"


def _animate(rig: Rig, layout: Layout | None, pictures: Iterable[Picture]) -> None:
    shown: Picture = []
    screen = output.console()

    def draw() -> output.Text:
        # Leave room for the path, which is above.
        if layout and shown:
            lanes = zip(rig.lanes, shown, strict=True)
            run = [lane.as_sent(screen_colors(lane.part, pixels)) for lane, pixels in lanes]
            colors = arrange_in_rows(np.concatenate(run), layout)
            return output.grid(colors, most_rows=max(1, screen.height - 5))
        most = max(1, (screen.height - 5) // max(1, len(shown))) * screen.width - 5
        lines = (
            output.Text(f"{n:2} ") + output.strip(rig.lanes[n].part, pixels, most=most)
            for n, pixels in enumerate(shown)
        )
        return output.Text("\n").join(lines) or output.Text("Waiting for pixels; Ctrl-C stops.")

    with Live(console=screen, get_renderable=draw, refresh_per_second=30):
        for picture in pictures:
            shown = picture


def run(args: Namespace) -> int:
    if args.frames is not None:
        require_range("frames", args.frames, 1, 10**9)
    part, options = flags.strips_and_options(args)
    design = make_design(LIVE_DESIGNS[args.design], "emulate", part, **options)
    assert isinstance(design, LiveDesign)
    for note in design.request.notes:
        output.tell(f"Note: {note}")
    matrix = design.request.matrix
    emulator = design.emulate(Runner(args.engine, output.tell))
    with contextlib.closing(emulator), contextlib.suppress(KeyboardInterrupt):
        print(emulator.address, flush=True)
        rig = emulator.rig
        output.tell(
            f"Try: pixelwire send test {_size_flags(args, rig, matrix)} {emulator.send_flags}"
        )
        has_shape = matrix or any(lane.matrix for lane in rig.lanes)
        show = _animate if output.console().is_terminal else _print
        pictures = itertools.islice(emulator.pictures(), args.frames)
        show(rig, rig.laid_out(matrix) if has_shape else None, pictures)
    return 0
