"""The base class of the designs that can be built and simulated."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager, nullcontext
from typing import ClassVar

from amaranth.lib import wiring

from ...datasheets import RigTiming
from ...gateware.controller.ram import fits_spram
from ...sim.running.run import Run
from ...sim.running.runner import Runner
from ...support.errors import InputError
from ..boards.board import Board
from ..boards.top import Top
from ..request import Request
from .advice import Advice


class Design(ABC):
    """A core, with its wiring to a board, a stimulus to simulate it with, and advice on its use.

    Attributes
    ----------
    name : str
        Its name in messages, and in the names of its files.
    runs_by_itself : bool
        It needs no input, so it can be simulated for any length of time.
    """

    name: ClassVar[str]
    build_help: ClassVar[str]
    sim_help: ClassVar[str]
    runs_by_itself: ClassVar[bool] = False

    def __init__(self, request: Request) -> None:
        self.request = request

    @classmethod
    def of_request(cls, request: Request) -> "Design":
        """The design that serves `request`, which need not be of this very class."""
        with cls.locate_error():
            return cls(request)

    @classmethod
    def target(cls, command: str) -> str:
        """Its name in the table of options."""
        return cls.name

    @classmethod
    def locate_error(cls) -> AbstractContextManager[None]:
        """Turns an error in the user's own code, if this design has any, into a message."""
        return nullcontext()

    @staticmethod
    def suits(board: Board) -> bool:
        return True

    @staticmethod
    def usual_clock_hz(board: Board) -> int | None:
        """The clock that it needs from the PLL, if the board's own will not do."""
        return None

    @property
    def solved(self) -> RigTiming:
        """The lanes, with the counts that the pins follow."""
        return self.request.solved

    @abstractmethod
    def core(self) -> wiring.Component:
        """Its gateware without a board, for `export` and `prove`."""

    @abstractmethod
    def on(self, board: Board) -> Top:
        """The design as it is built, or a refusal that says why `board` cannot hold it."""

    @abstractmethod
    def simulate(self, runner: Runner, frames: int, board: Board | None = None) -> Run:
        """The run that `pixelwire sim` shows."""

    def usual_frames(self, runner: Runner) -> int:
        return 3

    def simulate_seconds(self, runner: Runner, seconds: float) -> Run:
        raise InputError(
            f"--seconds does not apply to the {self.name} design, which is fed frame by frame. "
            f"Use --frames."
        )

    @abstractmethod
    def check_in_simulation(self, board: Board, runner: Runner) -> Run:
        """The short run that must pass before anything is built."""

    @abstractmethod
    def advise(self, board: Board, checked: Run) -> Advice:
        """What to tell the user once it is built. `checked` is the run that it passed."""


def spram_choices(solved: RigTiming) -> tuple[bool, ...]:
    """The values of `spram` to try: block RAM first, and SPRAM if the largest bank fits there."""
    largest = max(solved.banks, key=lambda bank: bank.stored_levels)
    return (False, True) if fits_spram(largest.timing.part, largest.stored_levels) else (False,)
