"""The sources of frames for `pixelwire send`: a test pattern, a plain colour, or an image."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path

from PIL import Image, ImageColor, ImageOps, ImageSequence

from ...datasheets.matrix import Layout
from ...support.errors import InputError, did_you_mean, nearest

# Each frame's packed pixels, and the seconds for which it is shown.
Frames = list[tuple[list[int], float]]

_RED, _GREEN, _BLUE = 0x200000, 0x002000, 0x000020
_YELLOW, _CYAN, _MAGENTA, _WHITE = 0x202000, 0x002020, 0x200020, 0x202020
_TOO_LARGE = Image.DecompressionBombError, Image.DecompressionBombWarning
_USUAL_FRAME_MS = 100  # for an image that gives no duration


def test_pattern(lengths: Sequence[int]) -> list[int]:
    """A frame that shows each lane's colour order, number and length.

    A lane starts with one red, two green and three blue LEDs. Its number follows, as a cyan LED for
    each ten and a magenta one for each unit. After that every tenth LED is white, and the last is
    yellow. A lane that is too short for both keeps its number, after the red LED alone.
    """
    run = []
    for lane, pixels in enumerate(lengths):
        colors = [_WHITE if n % 10 == 9 else 0 for n in range(pixels)]
        colors[-1] = _YELLOW
        number = [_CYAN] * (lane // 10) + [_MAGENTA] * (lane % 10)
        start = [_RED, _GREEN, _GREEN, _BLUE, _BLUE, _BLUE]
        if number and pixels <= len(start + number):
            start = [_RED]
        colors[: len(start + number)] = (start + number)[:pixels]
        run += colors
    return run


def parse_color(text: str) -> int:
    """Parse a CSS colour name, RRGGBB or WWRRGGBB, into a packed pixel."""
    if match := re.fullmatch(r"(?:#|0x)?((?:[0-9a-f]{2}){3,4})", text.strip(), re.IGNORECASE):
        return int(match[1], 16)
    try:
        return int.from_bytes(bytes(ImageColor.getrgb(text.strip())[:3]))
    except ValueError:
        hint = did_you_mean(nearest(text.lower(), ["test", *ImageColor.colormap])[:3])
        if text.strip().lower() in ("off", "dark", "clear"):
            hint = did_you_mean(["black"])
        raise InputError(
            f'"{text}" is not a colour, an image file or `test`.{hint} '
            f"A colour is a name, RRGGBB or WWRRGGBB."
        ) from None


def _eight_bits(frame: Image.Image) -> Image.Image:
    """Scale 16-bit or floating-point greyscale to 8 bits. Pillow's own conversion would clip it."""
    if frame.mode.startswith("I"):
        return frame.convert("I").point(lambda level: level / 257 + 0.5).convert("L")
    if frame.mode == "F":
        return frame.point(lambda level: level * 255 + 0.5).convert("L")
    return frame


def image_frames(path: Path, matrix: Layout) -> Frames:
    """Read each frame of an image, stretch it to `matrix`, and put its pixels in the wire's order.

    Transparent pixels are black.
    """
    frames = []
    size = matrix.width, matrix.height
    places = {
        led: y * size[0] + x for y, row in enumerate(matrix.rows()) for x, led in enumerate(row)
    }
    order = [places[led] for led in range(matrix.leds)]
    try:
        with (
            warnings.catch_warnings(action="error", category=Image.DecompressionBombWarning),
            Image.open(path) as image,
        ):
            for frame in ImageSequence.Iterator(image):
                upright = _eight_bits(ImageOps.exif_transpose(frame) or frame).convert("RGBA")
                flat = Image.alpha_composite(Image.new("RGBA", upright.size, "black"), upright)
                data = flat.convert("RGB").resize(size, Image.Resampling.BOX).tobytes()
                pixels = [int.from_bytes(data[3 * n : 3 * n + 3]) for n in order]
                frames.append((pixels, (frame.info.get("duration") or _USUAL_FRAME_MS) / 1000))
    except (OSError, SyntaxError, ValueError, IndexError, *_TOO_LARGE) as error:
        raise InputError(
            f"cannot read {path} as an image: {error}. Give a PNG, JPEG or GIF."
        ) from None
    return frames


def reorder(pixel: int, order: tuple[str, ...]) -> int:
    """Permute the red, green and blue bytes of `pixel` into `order`. White stays where it is."""
    levels = dict(zip("rgb", (pixel & 0xFFFFFF).to_bytes(3), strict=True))
    return pixel & ~0xFFFFFF | int.from_bytes(bytes(levels[name] for name in order))
