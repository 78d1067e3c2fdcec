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

from ..datasheets.channels import COLORS, parse_order
from ..datasheets.matrix import Layout, Matrix, Mosaic
from ..platforms.host import pictures
from ..platforms.host.sender import send, send_ddp
from ..protocols.network import ddp_packets
from ..protocols.serial import MAX_COUNT, PROTOCOLS, encode
from ..support.errors import InputError
from ..support.text import count
from . import options, output, strips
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
    options.add_baud(parser)
    strips.add_rig(parser)
    options.add_matrix(parser)
    section(parser, "the link").add_argument(
        "--protocol", choices=PROTOCOLS, help="(default: adalight)"
    )
    options.add_ddp_base(parser)
    parser.add_argument(
        "--byte-order", metavar="ORDER", default="RGB", help="(default: RGB, as the board expects)"
    )
    # Its first name, which to every other command is the order on the LEDs' wire.
    parser.add_argument("--order", help=SUPPRESS)
    parser.add_argument("--loop", action="store_true", help="repeat until Ctrl-C")


def _strips(args: Namespace) -> tuple[list[int], Layout]:
    """The length of each lane, and how the LEDs lie."""
    matrix = options.matrix(args)
    if rig := strips.from_file(args, ("pixels", "lanes")):
        return [lane.pixels for lane in rig.lanes], rig.laid_out(matrix)
    lengths = strips.lengths(args, most_lanes=MAX_COUNT + 1, most_pixels=MAX_COUNT + 1)
    if not matrix:
        return lengths, Mosaic(tuple(Matrix(pixels, 1) for pixels in lengths))
    if isinstance(args.pixels, list):
        matrix.lane_pixels(1, sum(lengths))  # which refuses any other count
        return lengths, matrix
    return [matrix.lane_pixels(len(lengths), args.pixels)] * len(lengths), matrix


def _frames(args: Namespace) -> pictures.Frames:
    lengths, matrix = _strips(args)
    if matrix.leds > MAX_COUNT + 1:
        what = f"a {matrix} matrix has" if isinstance(matrix, Matrix) else "these lanes have"
        raise InputError(
            f"{what} {matrix.leds} LEDs, and `send` takes at most {MAX_COUNT + 1}. "
            f"Use fewer pixels."
        )
    if args.what.lower() == "test":
        return [(pictures.test_pattern(lengths), _STILL_S)]
    if (path := Path(args.what)).suffix[1:].isalpha() or path.is_file():
        return pictures.image_frames(path, matrix)
    return [([pictures.parse_color(args.what)] * matrix.leds, _STILL_S)]


def run(args: Namespace) -> int:
    if args.order:
        output.tell("Here --order is --byte-order. The board orders its LEDs' channels itself.")
    order = parse_order(args.order or args.byte_order)
    frames = _frames(args)
    if sorted(order) != sorted(COLORS):
        raise InputError(
            "--byte-order takes R, G and B only, as white always goes last. Write it like GRB."
        )
    frames = [([pictures.reorder(pixel, order) for pixel in run], time) for run, time in frames]
    if args.host:
        options.refuse(args, "a --host, which is sent DDP", "baud", "protocol")
        base = args.ddp_base or 0
        packets = [(ddp_packets(run, base=base, rgbw=args.rgbw), time) for run, time in frames]
        send_ddp(args.host, packets, loop=args.loop)
    else:
        options.refuse(args, "a serial port, only to a --host", "ddp_base", "rgbw")
        encoded = [(encode(run, args.protocol or "adalight"), time) for run, time in frames]
        send(args.port, options.baud(args), encoded, loop=args.loop)
    output.tell(f"Sent {count(len(frames), 'frame')} of {count(len(frames[0][0]), 'pixel')}")
    return 0
