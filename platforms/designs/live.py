"""The base class of the designs that other software feeds with pixels."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from amaranth.hdl import ValueLike
from amaranth.lib import wiring

from ...datasheets import RigTiming
from ...gateware.rig.choice import AnyController
from ...sim import Simulation
from ...sim.running.emulator import Emulator
from ...sim.running.run import Run
from ...sim.running.runner import Runner
from ...support.errors import InputError
from ..boards.board import Board
from ..boards.catalogue import BOARDS
from .design import Design
from .stimulus import expect_pictures, frame_bits, hues, require_small_run

# Only the framebuffer grows with the strips, so short ones are enough to check the rest.
_CHECKED_PIXELS = 4
_MEASURING_CYCLES = 20  # for each LED, at most, if its current is limited


@dataclass(frozen=True)
class Testbench:
    """The gateware of a live design, and a way to send it a frame in simulation.

    Attributes
    ----------
    top : wiring.Component
        What is simulated. Its LED pins are `o`.
    controller : Controller or RigController
        The controller inside it.
    signals : mapping
        The link's signals, to show in the waveforms.
    send : callable
        Plays one frame of 0xRRGGBB pixels into a simulation.
    cycles : int
        About how long that takes.
    """

    top: wiring.Component
    controller: AnyController
    signals: Mapping[str, ValueLike]
    send: Callable[[Simulation, list[int]], None]
    cycles: int


class LiveDesign(Design):
    """A design that is simulated by sending it pictures, and that can run as a virtual board."""

    @property
    def solved(self) -> RigTiming:
        return self.core().controller.solved

    @abstractmethod
    def emulate(self, runner: Runner) -> Emulator: ...

    @abstractmethod
    def _testbench(self, solved: RigTiming, board: Board | None) -> Testbench:
        """The testbench for the link that `board` has, if there is a board."""

    def _unsuited(self, board: Board, lack: str) -> InputError:
        others = ", ".join(other.name for other in BOARDS if self.suits(other))
        return InputError(
            f"{board.title} has {lack}, which the {self.name} design needs. These have: {others}."
        )

    def check_in_simulation(self, board: Board, runner: Runner) -> Run:
        short = self.request.solved.shortened(_CHECKED_PIXELS)
        return self._run(self._testbench(short, board), runner, frames=1)

    def simulate(self, runner: Runner, frames: int, board: Board | None = None) -> Run:
        return self._run(self._testbench(self.request.solved, board), runner, frames)

    def _run(self, bench: Testbench, runner: Runner, frames: int) -> Run:
        controller = bench.controller
        rig = controller.solved.rig
        frame_cycles = controller.frame_cycles
        signals = {
            **bench.signals,
            "dout": bench.top.o,
            "ready": controller.ready,
            "busy": controller.busy,
        }
        cycles = bench.cycles + frame_cycles
        sends = math.ceil(cycles / frame_cycles) if controller.refreshes else 1
        require_small_run(frames, bits=sends * frame_bits(rig), cycles=cycles)
        simulation = runner.start(bench.top, self.request.clock, signals, frames * cycles)

        stored = len(rig.lanes) * max(lane.leds for lane in rig.lanes)
        pictures = [hues(rig.pixels, frame) for frame in range(frames)]
        for picture in pictures:
            bench.send(simulation, [int.from_bytes(color) for color in picture])
            simulation.run(frame_cycles + _MEASURING_CYCLES * stored)
        simulation.run(2 * frame_cycles)

        run = Run.of(self.name, simulation, signals, bench.top.o, rig)
        expect_pictures(run, controller, pictures)
        return run
