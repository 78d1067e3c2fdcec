"""What the user's own patterns and components have in common."""

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import ClassVar

from amaranth import Elaboratable, Fragment, Instance
from amaranth.back import rtlil

from ...sim.running.run import Run
from ...sim.running.runner import Runner
from ...sim.running.watch import Length
from ...support.errors import InputError, require_range
from ..boards.board import Board
from .design import Design
from .source import Source
from .stimulus import MOST_FRAMES


def _fragments(fragment: Fragment) -> Iterator[Fragment]:
    yield fragment
    for child, _, _ in fragment.subfragments:
        yield from _fragments(child)


class OwnDesign(Design):
    """It needs no stimulus, so it is simply watched."""

    source: ClassVar[Source]
    runs_by_itself = True

    @classmethod
    def of(cls, source: Source) -> type[Design]:
        return type(source.name, (cls,), {"name": source.name, "source": source})

    @classmethod
    def locate_error(cls) -> AbstractContextManager[None]:
        return cls.source.locate_error()

    def _vet(self, gateware: Elaboratable) -> list[Fragment]:
        """Refuse what cannot be simulated, or can be but not built. Gives each of its modules."""
        fragments = list(_fragments(Fragment.get(gateware, None)))
        for fragment in fragments:
            others = (set(fragment.statements) - {"comb", "sync"}) | set(fragment.domains)
            if others or isinstance(fragment, Instance):
                what = (
                    f"the clock domain `{min(others)}`" if others else f"the cell {fragment.type}"
                )
                raise InputError(
                    f"{self.source.path}: {what} cannot be simulated, so the design cannot be "
                    f"checked. Use `sync`, or add it only `if platform is not None`."
                )
        # Only the netlist shows two drivers on one signal, or a loop.
        rtlil.convert(gateware, ports=[])
        return fragments

    @abstractmethod
    def _watch(self, runner: Runner, length: Length) -> Run: ...

    def check_in_simulation(self, board: Board, runner: Runner) -> Run:
        return self._watch(runner, Length(frames=2))

    def simulate(self, runner: Runner, frames: int) -> Run:
        require_range("frames", frames, 1, MOST_FRAMES)
        return self._watch(runner, Length(frames=frames))

    def simulate_seconds(self, runner: Runner, seconds: float) -> Run:
        return self._watch(runner, Length(seconds=seconds))
