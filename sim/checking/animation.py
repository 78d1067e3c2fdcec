"""An animation of what the LEDs showed over time, for the HTML report and for a GIF."""

import bisect
import io
import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from ...datasheets import Part, Rig
from ...datasheets.matrix import Layout, Matrix
from .result import Frame
from .strip import screen_colors

Picture = NDArray[np.uint8]

# A GIF counts time in hundredths of a second, and viewers slow down one with shorter steps.
STEP_MS = 20
_STEP_NS = STEP_MS * 10**6
# A lane's first frames are all kept. After this many, only the last of each step is.
_ALWAYS_KEPT = 16
_USUAL_BIT_NS = 1250  # for estimating when a frame ends
_WIDEST_STRIP = 60  # a longer single strip is folded into rows
_LARGEST_DOT = 20
_GIF_SIDE = 960
_GIF_PIXELS = 100_000_000  # in all the GIF's frames together


def arrange_in_rows(colors: Picture, layout: Layout) -> Picture:
    """Arrange screen colours from the wire's order into rows. A short row is padded with black."""
    picture = np.zeros((layout.height, layout.width, 3), np.uint8)
    for line, row in zip(picture, layout.rows(), strict=True):
        line[: len(row)] = colors[np.arange(row.start, row.stop, row.step)]
    return picture


class Animation:
    """The colours that each lane's LEDs showed over time, from which pictures can be drawn.

    Parameters
    ----------
    parts : sequence of Part
        The LED on each lane.
    matrix : Matrix or None
        How the LEDs are laid out. Without one, each lane is a row, and a single long strip is
        folded into several.
    rig : Rig or None
        The rig that the lanes belong to. It is drawn as its sender addresses it.

    Attributes
    ----------
    end_ns : float
        The time at which the last frame was latched.
    """

    def __init__(
        self, parts: Sequence[Part], matrix: Matrix | None = None, *, rig: Rig | None = None
    ) -> None:
        self.matrix = matrix
        self.end_ns = 0.0
        self._parts = parts
        self._rig = rig
        self._times: list[list[float]] = [[] for _ in parts]
        self._colors: list[list[Picture]] = [[] for _ in parts]

    def add(self, lane: int, frames: Iterable[Frame]) -> None:
        """Append frames to a lane. An LED beyond the end of a frame keeps its colour."""
        times = self._times[lane]
        colors = self._colors[lane]
        for frame in frames:
            sending_ns = len(frame.pixels) * self._parts[lane].pixel_bits * _USUAL_BIT_NS
            latch_ns = frame.start_ns + sending_ns
            shown = screen_colors(self._parts[lane], frame.pixels)
            if colors:
                shown = np.concatenate([shown, colors[-1][len(shown) :]])
            if len(times) > _ALWAYS_KEPT and times[-1] // _STEP_NS == latch_ns // _STEP_NS:
                del times[-1], colors[-1]
            times.append(latch_ns)
            colors.append(shown)
            self.end_ns = max(self.end_ns, latch_ns)

    @property
    def lengths(self) -> list[int]:
        """The length of the longest frame on each lane so far."""
        return [len(colors[-1]) if colors else 0 for colors in self._colors]

    def layout(self) -> Layout:
        if self._rig:
            return self._rig.laid_out(self.matrix)
        longest = max(1, *self.lengths)
        if self.matrix:
            return self.matrix
        if len(self._times) > 1:
            return Matrix(longest, len(self._times), straight=True)
        return Matrix(min(longest, _WIDEST_STRIP), math.ceil(longest / _WIDEST_STRIP), True)

    def times_ns(self) -> Sequence[float]:
        """The times to draw: the end of each step, or of each frame if the animation is short."""
        if self.end_ns < _ALWAYS_KEPT * _STEP_NS / 2 and any(self._times):
            return max(self._times, key=len)
        return self._steps_ns()

    def _steps_ns(self) -> range:
        return range(_STEP_NS, max(1, round(self.end_ns / _STEP_NS)) * _STEP_NS + 1, _STEP_NS)

    def at(self, time_ns: float) -> Picture:
        """The picture at `time_ns`, as an array of (row, column, RGB)."""
        layout = self.layout()
        run = []
        for n, (times, colors) in enumerate(zip(self._times, self._colors, strict=True)):
            lane = self._rig.lanes[n] if self._rig else None
            leds = np.zeros((lane.leds if lane else math.ceil(layout.leds / len(self._times)), 3))
            if latched := bisect.bisect(times, time_ns):
                shown = colors[latched - 1][: len(leds)]
                leds[: len(shown)] = shown
            run.append(lane.as_sent(leds) if lane else leds)
        return arrange_in_rows(np.concatenate(run).astype(np.uint8), layout)

    def gif(self) -> bytes:
        """Encode a GIF that loops in real time, with dots as large as the limits on size allow."""
        layout = self.layout()
        steps = self._steps_ns()
        dot = min(
            _LARGEST_DOT,
            _GIF_SIDE // max(layout.width, layout.height),
            math.isqrt(_GIF_PIXELS // (len(steps) * layout.width * layout.height)),
        )
        dot = max(dot, 1)
        dot_mask = Image.new("1", (dot, dot), 0 if dot > 4 else 1)
        if dot > 4:
            ImageDraw.Draw(dot_mask).rounded_rectangle((1, 1, dot - 2, dot - 2), dot // 3, fill=1)
        is_lit = np.tile(np.array(dot_mask), (layout.height, layout.width))

        def image(time_ns: float) -> Image.Image:
            # Quantising before the dots are enlarged is quicker, and keeps each dot one colour.
            small = Image.fromarray(self.at(time_ns)).quantize(255, dither=Image.Dither.NONE)
            indices = np.array(small).repeat(dot, axis=0).repeat(dot, axis=1)
            large = Image.fromarray(np.where(is_lit, indices, 255).astype(np.uint8))
            colors = (small.getpalette() or [])[: 3 * 255]
            large.putpalette(bytes(colors).ljust(3 * 255, b"\0") + bytes([24, 24, 24]))
            return large

        first = image(steps[0])
        file = io.BytesIO()
        rest = map(image, steps[1:])
        first.save(file, "GIF", save_all=True, append_images=rest, duration=STEP_MS, loop=0)
        return file.getvalue()
