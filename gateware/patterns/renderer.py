"""The evaluation of a pattern for each LED in turn."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate

from amaranth import Array, Const, Module, Mux, Signal, Value
from amaranth.hdl import ValueLike
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import Out

from ...datasheets import Part
from ...datasheets.clock import Clock
from ...datasheets.matrix import Layout, Mosaic
from ..layouts import write_layout
from ..signals import named
from ..wire.strobe_timer import StrobeTimer
from .packing import as_color

HOLD_CYCLES = 10


@dataclass(frozen=True)
class Led:
    """The inputs of a pattern: the LED whose colour is wanted. They are stable for 10 cycles.

    Attributes
    ----------
    index : Signal
        The LED's place in the run of pixels, lane after lane.
    x : Signal
        Its column, from the left.
    y : Signal
        Its row, from the top. Without a matrix, each lane is a row.
    frame : Signal
        The number of frames before this one.
    ms : Signal
        The milliseconds from reset to the start of this frame.
    width : int
        The number of columns.
    height : int
        The number of rows.
    """

    index: Signal
    x: Signal
    y: Signal
    frame: Signal
    ms: Signal
    width: int
    height: int


Pattern = Callable[[Module, Led], ValueLike]


class Renderer(wiring.Component):
    """A raster generator that steps through the LEDs, and samples a pattern's colour for each.

    It holds each LED's inputs for at least `HOLD_CYCLES` cycles and samples the colour in the last,
    so it gives at most one pixel in that many cycles.

    Parameters
    ----------
    part : Part
        The format of the colours.
    clock : Clock
        The clock, from which milliseconds are counted.
    pattern : callable
        The user's function, which is called once, at elaboration.
    matrix : Matrix or Mosaic
        The layout, which gives each LED its `x` and `y`.

    Members
    -------
    o : Out(stream of `index`, `color`, `keep` and `last`)
        Framebuffer writes, in order, frame after frame. `keep` is always 0.
    """

    def __init__(self, part: Part, clock: Clock, pattern: Pattern, matrix: Layout) -> None:
        self._part = part
        self._clock = clock
        self._pattern = pattern
        self._matrix = matrix
        super().__init__({"o": Out(stream.Signature(write_layout(part, matrix.leds)))})

    def _milliseconds(self, m: Module) -> Signal:
        m.submodules.each_ms = each_ms = StrobeTimer(round(self._clock.hz / 1000))
        now_ms = Signal(32)  # the milliseconds since reset
        with m.If(each_ms.tick):
            m.d.sync += now_ms.eq(now_ms + 1)
        return now_ms

    def elaborate(self, platform: object) -> Module:
        m = Module()
        matrix = self._matrix
        index = Signal(range(max(2, matrix.leds)))
        x = Signal(range(max(2, matrix.width)))
        y = Signal(range(max(2, matrix.height)))
        frame = Signal(32)
        ms = Signal(32)
        now_ms = self._milliseconds(m)

        m.submodules.pattern = pattern_module = Module()
        led = Led(index, x, y, frame, ms, matrix.width, matrix.height)
        color = as_color(self._part, self._pattern(pattern_module, led))

        # One LED's colour waits in `o` while the next one's is worked out.
        held = Signal(range(HOLD_CYCLES))  # the cycles for which `led` has been stable
        settled = named(m, held == HOLD_CYCLES - 1)
        advance = named(m, settled & ~self.o.valid)
        frame_ends = named(m, index == matrix.leds - 1)

        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(~settled):
            m.d.sync += held.eq(held + 1)
        with m.If(advance):
            m.d.sync += [
                self.o.valid.eq(1),
                self.o.p.index.eq(index),
                self.o.p.color.eq(color),
                self.o.p.last.eq(frame_ends),
                held.eq(0),
                index.eq(index + 1),
            ]
            with m.If(frame_ends):
                m.d.sync += [
                    index.eq(0),
                    frame.eq(frame + 1),
                    ms.eq(now_ms),
                ]
        self._step_position(m, x, y, advance, frame_ends)
        return m

    def _step_position(
        self, m: Module, x: Signal, y: Signal, advance: Value, frame_ends: Value
    ) -> None:
        """Step `x` and `y` along the rows of each tile in turn."""
        layout = self._matrix
        tiles = layout.tiles if isinstance(layout, Mosaic) else (layout,)
        tile = Signal(range(len(tiles)))  # the matrix that this LED is in
        tops = [0, *accumulate(each.height for each in tiles)]

        def of_tile(values: list[int]) -> Value:
            return Value.cast(Array(values)[tile]) if len(tiles) > 1 else Const(values[0])

        right = of_tile([each.width - 1 for each in tiles])
        serpentine = of_tile([int(not each.straight) for each in tiles])
        leftwards = named(m, serpentine & (y[0] ^ of_tile([top % 2 for top in tops[:-1]])))
        row_ends = named(m, x == Mux(leftwards, 0, right))
        with m.If(advance & frame_ends):
            m.d.sync += [
                x.eq(0),
                y.eq(0),
                tile.eq(0),
            ]
        with m.Elif(advance & row_ends):
            m.d.sync += y.eq(y + 1)
            with m.If(~serpentine):
                m.d.sync += x.eq(0)
            if len(tiles) > 1:
                with m.If(y == of_tile([top - 1 for top in tops[1:]])):
                    m.d.sync += [
                        x.eq(0),
                        tile.eq(tile + 1),
                    ]
        with m.Elif(advance):
            m.d.sync += x.eq(Mux(leftwards, x - 1, x + 1))
