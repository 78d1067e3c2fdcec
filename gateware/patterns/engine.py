"""From a pattern to the pins."""

from amaranth import Fragment, Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import Out

from ...datasheets import RigTiming, Timing
from ...datasheets.matrix import Layout, Matrix
from ...datasheets.rig import MAX_LANES, MAX_PIXELS
from ...support.errors import InputError, require_range, require_type
from ..color.dither import Dither
from ..color.gamma import Gamma
from ..controller.options import LiveOptions
from ..layouts import pixel_layout
from ..memories import memories_in
from ..rig.choice import AnyController, controller_for
from ..wire.transmitter import Transmitter
from .renderer import Pattern, Renderer


def _strips(pixels: int | None, lanes: int, matrix: Matrix | None) -> tuple[int, int, Layout]:
    require_range("lanes", lanes, 1, MAX_LANES)
    if matrix:
        pixels = matrix.lane_pixels(lanes, pixels)
    if pixels is None:
        raise InputError("a pattern needs a size. Give `pixels`, or a `matrix`.")
    require_range("pixels", pixels, 1, MAX_PIXELS)
    return pixels, lanes, matrix or Matrix(pixels, lanes, straight=True)


class PatternEngine(wiring.Component):
    """Shows `pattern(m, led)`, which returns one LED's packed colour, frame after frame.

    `led` has the signals `index`, `x`, `y`, `frame` and `ms`, and the numbers `width` and `height`.
    The signals hold still for 10 cycles, and the colour is read in the last. So a pattern may put
    up to nine registers or memories in a row, with no handshake.

    One lane with no current limit goes straight to a :class:`Transmitter`. Anything else goes
    through a :class:`Controller`, whose docstring explains the other options.

    Parameters
    ----------
    timing : that of a rig gives the lanes, their lengths and their shapes
    pixels : the LEDs on each lane, each lane being a row
    matrix : in place of `pixels`, (width, height) or text such as ``"16x16"``. The rows wind to and
        fro from the top left, unless they are `straight`, and the lanes share them in turn.

    Members
    -------
    o : Out(lanes)
        The pins, straight from registers.
    """

    def __init__(
        self,
        timing: Timing | RigTiming,
        pattern: Pattern,
        *,
        pixels: int | None = None,
        lanes: int = 1,
        matrix: str | tuple[int, int] | None = None,
        straight: bool = False,
        gamma: float = 1,
        dither: bool = False,
        current_limit_ma: int | None = None,
        spram: bool = False,
    ) -> None:
        shape = None if matrix is None else Matrix.of(matrix, straight=straight)
        if isinstance(timing, RigTiming):
            if pixels is not None or lanes != 1:
                raise InputError("a rig gives its own pixels and lanes. Leave them out.")
            rig = timing.rig
            pixels, lanes = max(lane.leds for lane in rig.lanes), len(rig.lanes)
            layout = rig.laid_out(shape)
        else:
            require_type(timing, Timing, "make one with solve(part, clock)")
            pixels, lanes, layout = _strips(pixels, lanes, shape)
        self.pixels = pixels
        self.lanes = lanes
        self.renderer = Renderer(timing, pattern, layout)
        # Trying the pattern now shows its mistakes early, and its memories.
        self.memories = memories_in(Fragment.get(self.renderer, None))

        self._stages: dict[str, Gamma | Dither] = {}
        self._leds: Transmitter | AnyController
        if isinstance(timing, Timing) and lanes == 1 and current_limit_ma is None:
            self._leds = Transmitter(timing)
            if gamma != 1:
                self._stages["gamma"] = curve = Gamma(pixel_layout(timing.part), gamma)
                self._stages["dither"] = Dither(curve.layout, frames=16 if dither else 1)
                self.memories += curve.memories
        else:
            options = LiveOptions(
                gamma=gamma, dither=dither, current_limit_ma=current_limit_ma, spram=spram
            )
            if isinstance(timing, Timing):
                options |= {"pixels": pixels, "lanes": lanes}
            self._leds = controller_for(timing, **options)
            self.memories += self._leds.memories
        self.timing = self._leds.timing
        super().__init__({"o": Out(lanes)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.renderer = renderer = self.renderer
        m.submodules.leds = leds = self._leds
        m.d.comb += self.o.eq(leds.o)
        if not isinstance(leds, Transmitter):
            wiring.connect(m, renderer.o, leds.i)
            return m

        pixels = stream.Signature(pixel_layout(self.timing.part)).create(path=("pixels",))
        m.d.comb += [
            pixels.p.color.eq(renderer.o.p.color),
            pixels.p.last.eq(renderer.o.p.last),
            pixels.valid.eq(renderer.o.valid),
            renderer.o.ready.eq(pixels.ready),
        ]
        for name, stage in self._stages.items():
            m.submodules[name] = stage
            wiring.connect(m, pixels, stage.i)
            pixels = stage.o
        wiring.connect(m, pixels, leds.i)
        return m
