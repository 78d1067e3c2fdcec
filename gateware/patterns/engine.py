"""A core that computes each LED's colour in logic, and sends the frames to the pins."""

from amaranth import Fragment, Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import Out

from ...datasheets import Matrix, RigTiming, Timing
from ...datasheets.banks import solved_lanes
from ...support.errors import InputError
from ..color.dither import Dither
from ..color.gamma import Gamma
from ..layouts import pixel_layout
from ..memories import memories_in
from ..rig.choice import AnyController, controller_for
from ..wire.transmitter import Transmitter
from .renderer import Pattern, Renderer


class PatternEngine(wiring.Component):
    """An animation generator: it evaluates `pattern` for every LED, frame after frame.

    One lane with no current limit streams straight into a :class:`Transmitter`, and so needs no
    framebuffer. Anything else goes through a :class:`Controller` or a :class:`RigController`.

    Each LED takes at least 10 cycles to compute. Frames follow each other as fast as that and the
    wire allow.

    Parameters
    ----------
    timing : Timing or RigTiming
        The cycle counts. Those of a rig also give the lanes, their lengths and their layouts.
    pattern : callable
        ``pattern(m, led)`` returns one LED's packed colour. `led` has the signals `index`, `x`,
        `y`, `frame` and `ms`, and the numbers `width` and `height`. The signals are stable for 10
        cycles, and the colour is read in the last. So a pattern may put up to nine registers or
        memories in a row, with no handshake.
    pixels : int
        The number of LEDs on each lane. Each lane is then one row.
    lanes : int
        The number of output pins.
    matrix : Matrix, str or (int, int)
        In place of `pixels`, the layout of all the LEDs, such as ``"16x16"``. The lanes take
        equal shares of it in turn.
    straight : bool
        Every row of `matrix` runs from left to right, instead of in a serpentine.
    gamma : float
        The exponent of the gamma correction. 1 leaves that stage out.
    dither : bool
        Spread the fractions that gamma correction leaves over 16 frames. It needs `gamma`.
    current_limit_ma : int or None
        Dim any frame that would draw more than this.
    spram : bool
        Use a framebuffer, and keep it in the iCE40 UP5K's SPRAM.

    Members
    -------
    o : Out(lanes)
        The LED pins, driven straight from registers.
    """

    def __init__(
        self,
        timing: Timing | RigTiming,
        pattern: Pattern,
        *,
        pixels: int | None = None,
        lanes: int = 1,
        matrix: Matrix | str | tuple[int, int] | None = None,
        straight: bool = False,
        gamma: float = 1,
        dither: bool = False,
        current_limit_ma: int | None = None,
        spram: bool = False,
    ) -> None:
        if not callable(pattern):
            raise TypeError(f"expected a function like pattern(m, led), not {pattern!r}")
        if straight and matrix is None:
            raise InputError("straight is for a matrix. Give `matrix` too, or leave it out.")
        if dither and gamma == 1:
            raise InputError(
                "a pattern's levels are whole numbers, so there is nothing to dither without "
                "gamma correction. Add --gamma 2.2, or leave out --dither."
            )
        shape = None if matrix is None else Matrix.of(matrix, straight=straight)
        if isinstance(timing, Timing):  # a rig has its own size
            if shape:
                pixels = shape.lane_pixels(lanes, pixels)
            if pixels is None:
                raise InputError("a pattern needs a size. Give `pixels`, or a `matrix`.")
        solved = solved_lanes(timing, pixels=pixels, lanes=None if lanes == 1 else lanes)
        rig = solved.rig
        self.pixels = max(lane.leds for lane in rig.lanes)
        self.lanes = len(rig.lanes)
        self.renderer = Renderer(solved.input_part, solved.clock, pattern, rig.laid_out(shape))
        # Elaborating the pattern now shows its mistakes early, and finds its memories.
        self.memories = memories_in(Fragment.get(self.renderer, None))

        self._stages: dict[str, Gamma | Dither] = {}
        self.sender: Transmitter | AnyController
        if solved.is_plain and self.lanes == 1 and current_limit_ma is None and not spram:
            self.sender = Transmitter(solved.lane_timing(0))
            self.solved = solved
            if gamma != 1:
                self._stages["gamma"] = curve = Gamma(pixel_layout(solved.input_part), gamma)
                self._stages["dither"] = Dither(curve.layout, frames=16 if dither else 1)
                self.memories += curve.memories
        else:
            self.sender = controller_for(
                solved, gamma=gamma, dither=dither, current_limit_ma=current_limit_ma, spram=spram
            )
            self.solved = self.sender.solved
            self.memories += self.sender.memories
        self.timing = self.sender.timing
        super().__init__({"o": Out(self.lanes)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.renderer = renderer = self.renderer
        m.submodules.sender = sender = self.sender
        m.d.comb += self.o.eq(sender.o)
        if not isinstance(sender, Transmitter):
            wiring.connect(m, renderer.o, sender.i)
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
        wiring.connect(m, pixels, sender.i)
        return m
