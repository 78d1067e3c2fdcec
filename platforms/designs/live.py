"""What the designs that other software feeds have in common."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar

from amaranth import Elaboratable, Value
from amaranth.hdl import ValueLike

from ...datasheets import RigTiming, Timing
from ...gateware.rig.choice import AnyController
from ...sim import Simulation
from ...sim.running.emulator import Emulator
from ...sim.running.run import Run
from ...sim.running.runner import Runner
from ...support.errors import InputError
from ..boards.board import Board
from ..boards.catalogue import BOARDS
from .design import Design
from .stimulus import expect_pictures, hues, require_modest
from .strips import Strips

# The store is the only part that grows with the strips, so short ones check the rest.
_REHEARSED_PIXELS = 4
_MEASURING_CYCLES = 20  # for each LED, at most, if its current is limited


@dataclass(frozen=True)
class Link:
    """The gateware `top`, which holds `leds` and has their `pins`, and a way to feed it.

    `send` plays one frame of 0xRRGGBB pixels into a simulation, in about `cycles`.
    """

    top: Elaboratable
    leds: AnyController
    pins: Value
    signals: Mapping[str, ValueLike]
    send: Callable[[Simulation, list[int]], None]
    cycles: int


class LiveDesign(Design):
    """It is simulated by sending it pictures, and it can run as a virtual board."""

    emulate_flags: ClassVar[tuple[str, ...]]

    def __init__(self, timing: Timing | RigTiming, pixels: int | None, lanes: int | None) -> None:
        super().__init__(timing)
        self._strips = Strips.of(timing, pixels, lanes)

    @abstractmethod
    def emulate(self, runner: Runner) -> Emulator: ...

    @abstractmethod
    def _link(self, strips: Strips, board: Board | None) -> Link:
        """With the link that `board` has, if there is one."""

    def _unsuited(self, board: Board, lack: str) -> InputError:
        others = ", ".join(other.name for other in BOARDS if self.suits(other))
        return InputError(
            f"{board.title} has {lack}, which the {self.name} design needs. These have: {others}."
        )

    def check_in_simulation(self, board: Board, runner: Runner) -> Run:
        strips = self._strips.shortened(_REHEARSED_PIXELS)
        return self._run(strips, self._link(strips, board), runner, frames=1)

    def simulate(self, runner: Runner, frames: int) -> Run:
        return self._run(self._strips, self._link(self._strips, None), runner, frames)

    def _run(self, strips: Strips, link: Link, runner: Runner, frames: int) -> Run:
        leds = link.leds
        signals = {**link.signals, "dout": link.pins, "ready": leds.ready, "busy": leds.busy}
        cycles = link.cycles + leds.frame_cycles
        sends = math.ceil(cycles / leds.frame_cycles) if leds.refreshes else 1
        require_modest(frames, bits=sends * strips.frame_bits, cycles=cycles)
        simulation = runner.start(link.top, self.timing.clock, signals, frames * cycles)

        stored = strips.lanes * max(lane.leds for lane in strips.rig.lanes)
        pictures = [hues(strips.rig.pixels, frame) for frame in range(frames)]
        for picture in pictures:
            link.send(simulation, [int.from_bytes(color) for color in picture])
            simulation.run(leds.frame_cycles + _MEASURING_CYCLES * stored)
        simulation.run(2 * leds.frame_cycles)

        run = Run.of(self.name, simulation, signals, link.pins, strips.rig)
        expect_pictures(run, leds, pictures)
        return run
