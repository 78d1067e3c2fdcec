"""Send a colour, a test pattern or an image to the serial or network design.

pixelwire send orange --port /dev/ttyUSB1 --pixels 60
pixelwire send test --port /dev/ttyUSB1 --pixels 60
pixelwire send fire.gif --host 192.168.1.50 --matrix 16x16 --loop

On each lane, `test` shows one red, two green and three blue LEDs, and then the
lane's number: a cyan LED for each ten, and a magenta one for each unit. Each
tenth is white, and the last yellow.
"""

from argparse import SUPPRESS, ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from ..datasheets import load_rig
from ..datasheets.channels import COLORS, parse_order
from ..datasheets.matrix import Layout, Matrix, Mosaic
from ..platforms.host import pictures
from ..platforms.host.sender import send, send_ddp
from ..platforms.lanes import lane_count, lane_lengths, matrix_of
from ..platforms.options import refuse
from ..protocols.baud import DEFAULT_BAUD
from ..protocols.network import ddp_packets
from ..protocols.serial import MAX_COUNT, PROTOCOLS, encode
from ..support.errors import InputError, require_range
from ..support.text import count
from . import flags, output
from .help import section

# With --loop, a still picture is repeated often enough to hold off blanking.
_STILL_S = 0.5


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "what", metavar="WHAT", help="a colour's name, RRGGBB, WWRRGGBB, an image file, or test"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--port", help="such as /dev/ttyUSB1 or COM4")
    where.add_argument("--host", help="a network board's address; it is sent DDP")
    flags.add_options(parser, "send")
    section(parser, "the link").add_argument(
        "--protocol", choices=PROTOCOLS, help="(default: adalight)"
    )
    parser.add_argument(
        "--byte-order", metavar="ORDER", default="RGB", help="(default: RGB, as the board expects)"
    )
    # Its first name, which to every other command is the order on the LEDs' wire.
    parser.add_argument("--order", help=SUPPRESS)
    parser.add_argument("--loop", action="store_true", help="repeat until Ctrl-C")


def _strips(options: dict[str, Any]) -> tuple[list[int], Layout]:
    """The length of each lane, and the layout of the LEDs."""
    matrix = matrix_of(options)
    if "rig" in options:
        refuse(options, "a --rig, which says that itself", "pixels", "lanes")
        rig = load_rig(options["rig"])
        return [lane.pixels for lane in rig.lanes], rig.laid_out(matrix)
    lanes = lane_count(options)
    require_range("lanes", lanes, 1, MAX_COUNT + 1)
    lengths = lane_lengths(options, lanes, most=1 << 32 if matrix else MAX_COUNT + 1)
    if matrix:
        matrix.lane_pixels(1, sum(lengths))  # which refuses any other count
    return lengths, matrix or Mosaic(tuple(Matrix(pixels, 1) for pixels in lengths))


def _frames(what: str, options: dict[str, Any]) -> pictures.Frames:
    lengths, matrix = _strips(options)
    if matrix.leds > MAX_COUNT + 1:
        subject = f"a {matrix} matrix has" if isinstance(matrix, Matrix) else "these lanes have"
        raise InputError(
            f"{subject} {matrix.leds} LEDs, and `send` takes at most {MAX_COUNT + 1}. "
            f"Use fewer pixels."
        )
    if what.lower() == "test":
        return [(pictures.test_pattern(lengths), _STILL_S)]
    if (path := Path(what)).suffix[1:].isalpha() or path.is_file():
        return pictures.image_frames(path, matrix)
    return [([pictures.parse_color(what)] * matrix.leds, _STILL_S)]


def run(args: Namespace) -> int:
    if args.order:
        output.tell("Here --order is --byte-order. The board orders its LEDs' channels itself.")
    order = parse_order(args.order or args.byte_order)
    options = flags.given(args)
    frames = _frames(args.what, options)
    if sorted(order) != sorted(COLORS):
        raise InputError(
            "--byte-order takes R, G and B only, as white always goes last. Write it like GRB."
        )
    frames = [([pictures.reorder(pixel, order) for pixel in run], time) for run, time in frames]
    if args.host:
        refuse(options, "a --host, which is sent DDP", "baud")
        if args.protocol:
            raise InputError(
                "--protocol does not apply to a --host, which is sent DDP. Leave it out."
            )
        base = options.get("ddp_base", 0)
        packets = [(ddp_packets(run, base=base, rgbw=args.rgbw), time) for run, time in frames]
        send_ddp(args.host, packets, loop=args.loop)
    else:
        refuse(options, "a serial port, only to a --host", "ddp_base", "rgbw")
        encoded = [(encode(run, args.protocol or "adalight"), time) for run, time in frames]
        send(args.port, options.get("baud", DEFAULT_BAUD), encoded, loop=args.loop)
    output.tell(f"Sent {count(len(frames), 'frame')} of {count(len(frames[0][0]), 'pixel')}")
    return 0
