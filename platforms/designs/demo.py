"""The demo: a rainbow on every lane."""

from dataclasses import replace
from fractions import Fraction

from ...datasheets import Rig, Timing
from ...datasheets.channels import used
from ...gateware.patterns.demo import LEVEL, Demo, rig_rainbow
from ...sim.running.run import Run
from ...sim.running.runner import Runner
from ...sim.running.watch import Length, watch
from ..boards.board import Board
from ..boards.top import Top, lane_ports, require_lanes
from ..settings import DEFAULT_PIXELS, GEOMETRY, RIG, SOLVER
from .advice import Advice, strip_advice, usb_warnings
from .design import Design
from .pattern import PatternDesign
from .source import Source
from .stimulus import MOST_BITS, require_modest


def _advice(rig: Rig) -> Advice:
    advice = strip_advice(rig, remedy=None)
    fewest_channels = min(len(used(lane.part.order)) for lane in rig.lanes)
    demo_ma = rig.current_ma(Fraction(LEVEL, 255 * fewest_channels))
    if demo_ma is None:
        return advice
    advice.warnings.extend(usb_warnings("The demo", demo_ma, "or use fewer --pixels"))
    return replace(advice, current=f"{advice.current}; the demo takes {float(demo_ma):.0f} mA")


class DemoDesign(Design):
    name = "demo"
    build_help = "a rainbow"
    sim_help = "the rainbow"
    runs_by_itself = True
    build_flags = sim_flags = (*SOLVER, *GEOMETRY, *RIG)
    timing: Timing

    def __init__(self, timing: Timing, *, pixels: int = DEFAULT_PIXELS, lanes: int = 1) -> None:
        super().__init__(timing)
        self._pixels = pixels
        self._lanes = lanes

    @classmethod
    def for_rig(cls) -> type[Design]:
        return RigDemoDesign

    def _core(self, *, hurry: bool = False) -> Demo:
        return Demo(self.timing, pixels=self._pixels, lanes=self._lanes, hurry=hurry)

    def on(self, board: Board) -> Top:
        require_lanes(board, self._lanes)
        core = self._core()
        return Top(self.name, board, core, lane_ports(core.o))

    def advise(self, board: Board, rehearsal: Run) -> Advice:
        return _advice(Rig.plain(self.timing.part, pixels=self._pixels, lanes=self._lanes))

    def check_in_simulation(self, board: Board, runner: Runner) -> Run:
        most = MOST_BITS // (2 * self._lanes * self.timing.part.pixel_bits)
        demo = Demo(self.timing, pixels=min(self._pixels, most), lanes=self._lanes)
        return self._run(demo, runner, frames=2)

    def simulate(self, runner: Runner, frames: int) -> Run:
        demo = self._core(hurry=True)
        bits = demo.pixels * demo.lanes * self.timing.part.pixel_bits
        require_modest(frames, bits=bits, cycles=self.timing.frame_cycles(demo.pixels))
        return self._run(demo, runner, frames)

    def simulate_seconds(self, runner: Runner, seconds: float) -> Run:
        demo = self._core()
        length = Length(seconds=seconds)
        return watch(
            self.name, demo, {"dout": demo.o}, self.timing, runner, length, pixels=demo.pixels
        )

    def _run(self, demo: Demo, runner: Runner, frames: int) -> Run:
        timing = self.timing
        pixels = demo.pixels
        leds = demo.transmitters[0]
        signals = {
            "dout": demo.o,
            "color": leds.i.p.color,
            "last": leds.i.p.last,
            "valid": leds.i.valid,
            "ready": leds.i.ready,
            "busy": leds.busy,
            "underrun": leds.underrun,
        }
        cycles = frames * timing.frame_cycles(pixels)
        simulation = runner.start(demo, timing.clock, signals, cycles)
        # Frames vary in length, so stop by the pin: in the gap after the last one.
        bits = frames * timing.part.frame_bits(pixels)
        simulation.run(bits * min(timing.periods) + frames * timing.reset)
        while simulation.cycle < cycles + 2 * timing.reset:
            if (missing := bits - len(simulation.waveform(demo.o[0]).edges) // 2) <= 0:
                break
            simulation.run(missing * min(timing.periods))
        simulation.run(timing.reset * 3 // 4)

        run = Run.of(self.name, simulation, signals, demo.o, timing.part)
        lengths = [len(frame.pixels) for frame in run.results[0].frames[:frames]]
        run.expect("pixels in each frame", lengths, [pixels] * frames)
        return run


class RigDemoDesign(PatternDesign):
    """Unlike strips need a frame store, so there the rainbow is a pattern."""

    name = DemoDesign.name
    source = Source.of(rig_rainbow)

    def advise(self, board: Board, rehearsal: Run) -> Advice:
        return _advice(self._strips.rig)

    def usual_frames(self, runner: Runner) -> int:
        return 3
