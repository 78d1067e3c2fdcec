"""The demo: a test picture that shows at once whether a new strip is wired and ordered rightly."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import Out

from ...datasheets import Part, RigTiming
from ...datasheets.channels import COLORS, sources
from ..layouts import pixel_layout
from ..signals import registered
from ..wire.transmitter import Transmitter
from .helpers import hsv
from .renderer import Led

# Each LED's channels add up to this, of 255, which keeps a short strip within USB power.
LEVEL = 31
_HUES = 3 * (LEVEL + 1)
_TURN_S = 3


class Rainbow(wiring.Component):
    """A pixel source that shows red, green and blue for a second, and then a moving rainbow.

    The three colours are on the first three LEDs, so a wrong channel order is easy to see.

    Parameters
    ----------
    part : Part
        The LED.
    pixels : int
        The number of LEDs in a frame.
    frame_rate_hz : float
        The frames that make a second. Time is counted in frames.
    hue : int
        The first LED's colour when the rainbow starts: 0 is red, 1 green and 2 blue.

    Members
    -------
    o : Out(stream of `color` and `last`)
        The pixels. The next one is valid three cycles after one is taken.
    """

    def __init__(self, part: Part, *, pixels: int, frame_rate_hz: float, hue: int = 0) -> None:
        self._part = part
        self._pixels = pixels
        self._hue = hue
        self._intro_frames = max(1, round(frame_rate_hz))
        self._frames_per_hue = max(1, round(frame_rate_hz * _TURN_S / _HUES))
        super().__init__({"o": Out(stream.Signature(pixel_layout(part)))})

    def elaborate(self, platform: object) -> Module:
        m = Module()

        # A hue is how far it has faded from one primary, which is one-hot, to the next.
        def turn(hue: Signal, by: int) -> Cat:
            fade = hue[:-3] + by
            primary = hue[-3:]
            return Cat(fade[:-1], Mux(fade[-1], primary.rotate_left(1), primary))

        fade_bits = LEVEL.bit_length()
        start = Signal(fade_bits + 3, init=1 << (fade_bits + self._hue))  # the first LED's hue
        hue = Signal.like(start)  # this LED's hue
        index = Signal(range(self._pixels))  # this LED's place in the frame
        # The frames that are left until the picture next moves.
        frames = Signal(range(self._intro_frames), init=self._intro_frames - 1)
        intro = Signal(init=1)  # the first second is not yet over
        intro_lit = Signal(3, init=1)  # one-hot: the channel that the intro lights on this LED

        # A pixel takes many cycles to send, so the next one can take a few to compute.
        taken = Signal()  # a pixel was taken in the cycle before
        m.d.sync += [
            taken.eq(self.o.valid & self.o.ready),
            self.o.valid.eq(~(self.o.valid & self.o.ready) & ~taken),
            self.o.p.last.eq(index == self._pixels - 1),
        ]
        fade = hue[:-3]
        primary = hue[-3:]
        for name, source in sources(self._part.order).items():
            if source not in COLORS:
                continue
            n = COLORS.index(source)
            rainbow = Mux(primary[n], ~fade, Mux(primary[n - 1], fade, 0))
            level = Mux(intro, Mux(intro_lit[n], LEVEL, 0), rainbow)
            m.d.sync += self.o.p.color[name].eq(level << (self._part.bits - 8))

        with m.If(taken & ~self.o.p.last):
            spread = min(max(1, _HUES // self._pixels), LEVEL + 1)
            m.d.sync += [
                index.eq(index + 1),
                hue.eq(turn(hue, spread)),
                intro_lit.eq(intro_lit << 1),
            ]
        with m.Elif(taken):
            m.d.sync += [
                index.eq(0),
                hue.eq(start),
                intro_lit.eq(1),
                frames.eq(frames - 1),
            ]
            with m.If(frames == 0):
                m.d.sync += [
                    intro.eq(0),
                    start.eq(turn(start, 1)),
                ]
                m.d.sync += frames.eq(self._frames_per_hue - 1)
        return m


class Demo(wiring.Component):
    """A :class:`Rainbow` and a transmitter for each of three lanes, which further lanes repeat.

    Each lane's hue is a third of a turn on from that of the lane before.

    Parameters
    ----------
    solved : RigTiming
        Identical strips, with their cycle counts.
    step_every_frame : bool
        Move the picture on in every frame, so that a short simulation shows it moving.

    Members
    -------
    o : Out(lanes)
        The LED pins.
    """

    def __init__(self, solved: RigTiming, *, step_every_frame: bool = False) -> None:
        self.solved = solved
        self.timing = timing = solved.lane_timing(0)
        self.pixels = pixels = solved.rig.lanes[0].pixels
        self.lanes = lanes = len(solved.rig.lanes)
        rate_hz = 1.0 if step_every_frame else float(solved.frame_rate_hz)
        self._rainbows = [
            Rainbow(timing.part, pixels=pixels, frame_rate_hz=rate_hz, hue=hue)
            for hue in range(min(lanes, 3))
        ]
        self.transmitters = [Transmitter(timing) for _ in self._rainbows]
        super().__init__({"o": Out(lanes)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for n, (rainbow, transmitter) in enumerate(
            zip(self._rainbows, self.transmitters, strict=True)
        ):
            m.submodules[f"rainbow_{n}"] = rainbow
            m.submodules[f"transmitter_{n}"] = transmitter
            wiring.connect(m, rainbow.o, transmitter.i)
        m.d.comb += self.o.eq(Cat(self.transmitters[lane % 3].o for lane in range(self.lanes)))
        return m


def rig_rainbow(m: Module, led: Led) -> Value:
    """The demo as a pattern, for strips that differ."""
    in_intro = led.ms < 1000
    spread = max(1, 256 // led.width)
    hue = registered(m, (led.x * spread + led.y * 85 + (led.ms >> 4))[:8])
    intro = Mux(led.x < 3, (LEVEL << 16) >> (8 * led.x[:2]), 0)
    return Mux(in_intro, intro[:24], hsv(m, hue=hue, value=LEVEL // 2))
