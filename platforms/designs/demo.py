"""The demo design: a rainbow on every lane."""

from dataclasses import replace
from fractions import Fraction

from ...datasheets import Rig
from ...datasheets.channels import used
from ...gateware.patterns.demo import LEVEL, Demo, rig_rainbow
from ...sim.running.run import Run
from ...sim.running.runner import Runner
from ...sim.running.watch import Length, Watcher
from ..boards.board import Board
from ..boards.top import Top, lane_ports, require_lanes
from ..request import Request
from .advice import Advice, strip_advice, usb_warnings
from .design import Design
from .pattern import PatternDesign
from .source import Source
from .stimulus import MOST_BITS, require_small_run


def _advice(rig: Rig) -> Advice:
    advice = strip_advice(rig, remedy=None)
    fewest_channels = min(len(used(lane.part.order)) for lane in rig.lanes)
    demo_ma = rig.current_ma(Fraction(LEVEL, 255 * fewest_channels))
    if demo_ma is None:
        return advice
    advice.warnings.extend(usb_warnings("The demo", demo_ma, "or use fewer --pixels"))
    return replace(advice, current=f"{advice.current}; the demo takes {float(demo_ma):.0f} mA")


class DemoDesign(Design):
    """The default design. On identical strips it needs no framebuffer."""

    name = "demo"
    build_help = "a rainbow"
    sim_help = "the rainbow"
    runs_by_itself = True

    @classmethod
    def of_request(cls, request: Request) -> Design:
        return cls(request) if request.rig.is_plain else RigDemoDesign(request)

    def core(self) -> Demo:
        return Demo(self.solved)

    def on(self, board: Board) -> Top:
        core = self.core()
        require_lanes(board, core.lanes)
        return Top(self.name, board, core, lane_ports(core.o))

    def advise(self, board: Board, checked: Run) -> Advice:
        return _advice(self.request.rig)

    def check_in_simulation(self, board: Board, runner: Runner) -> Run:
        rig = self.request.rig
        most = MOST_BITS // (2 * len(rig.lanes) * rig.lanes[0].part.pixel_bits)
        return self._run(Demo(self.solved.shortened(most)), runner, frames=2)

    def simulate(self, runner: Runner, frames: int, board: Board | None = None) -> Run:
        demo = Demo(self.solved, step_every_frame=True)
        bits = demo.pixels * demo.lanes * demo.timing.part.pixel_bits
        require_small_run(frames, bits=bits, cycles=self.solved.frame_cycles)
        return self._run(demo, runner, frames)

    def simulate_seconds(self, runner: Runner, seconds: float) -> Run:
        demo = self.core()
        return Watcher(demo, demo.o, self.solved, runner, Length(seconds=seconds)).run(self.name)

    def _run(self, demo: Demo, runner: Runner, frames: int) -> Run:
        timing = demo.timing
        pixels = demo.pixels
        transmitter = demo.transmitters[0]
        signals = {
            "dout": demo.o,
            "color": transmitter.i.p.color,
            "last": transmitter.i.p.last,
            "valid": transmitter.i.valid,
            "ready": transmitter.i.ready,
            "busy": transmitter.busy,
            "underrun": transmitter.underrun,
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

        run = Run.of(self.name, simulation, signals, demo.o, demo.solved.rig)
        lengths = [len(frame.pixels) for frame in run.results[0].frames[:frames]]
        run.expect("pixels in each frame", lengths, [pixels] * frames)
        return run


class RigDemoDesign(PatternDesign):
    """The demo on strips that differ. They need a framebuffer, so the rainbow is a pattern."""

    name = DemoDesign.name
    source = Source.of(rig_rainbow)

    def advise(self, board: Board, checked: Run) -> Advice:
        return _advice(self.request.rig)

    def usual_frames(self, runner: Runner) -> int:
        return 3
