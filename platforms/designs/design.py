"""What a design must say of itself."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager, nullcontext
from typing import ClassVar

from ...datasheets import RigTiming, Timing
from ...sim.running.run import Run
from ...sim.running.runner import Runner
from ...support.errors import InputError
from ..boards.board import Board
from ..boards.top import Top
from .advice import Advice


class Design(ABC):
    """A core with its pins, its stimulus and its advice.

    The commands refuse any flag that is not in `build_flags` or `sim_flags`, and pass the others
    to the constructor. One that takes `rig` may be given a `RigTiming`.
    """

    name: ClassVar[str]
    build_help: ClassVar[str]
    sim_help: ClassVar[str]
    build_flags: ClassVar[tuple[str, ...]]
    sim_flags: ClassVar[tuple[str, ...]]

    runs_by_itself: ClassVar[bool] = False

    def __init__(self, timing: Timing | RigTiming) -> None:
        self.timing = timing

    @classmethod
    def for_rig(cls) -> type["Design"]:
        """The class that serves for this design when it is given a `RigTiming`."""
        return cls

    @classmethod
    def locate_error(cls) -> AbstractContextManager[None]:
        """Turns an error in the user's own code, if this design has any, into a message."""
        return nullcontext()

    @property
    def built_timing(self) -> Timing | RigTiming:
        """What the pins follow. Lanes that share a timer may have solved `timing` again."""
        return self.timing

    @staticmethod
    def suits(board: Board) -> bool:
        return True

    @staticmethod
    def usual_clock_hz(board: Board) -> int | None:
        """What it needs from the PLL, if the board's own clock will not do."""
        return None

    @abstractmethod
    def on(self, board: Board) -> Top:
        """The design as it is built, or a refusal that says why `board` cannot hold it."""

    @abstractmethod
    def simulate(self, runner: Runner, frames: int) -> Run:
        """What `pixelwire sim` shows."""

    def usual_frames(self, runner: Runner) -> int:
        return 3

    def simulate_seconds(self, runner: Runner, seconds: float) -> Run:
        raise InputError(
            f"--seconds does not apply to the {self.name} design, which is fed frame by frame. "
            f"Use --frames."
        )

    @abstractmethod
    def check_in_simulation(self, board: Board, runner: Runner) -> Run:
        """The simulation that must pass before anything is built."""

    @abstractmethod
    def advise(self, board: Board, rehearsal: Run) -> Advice: ...
