"""The base class of the designs that a user writes: a pattern or a component."""

from abc import abstractmethod
from contextlib import AbstractContextManager
from typing import ClassVar

from amaranth import Elaboratable, Fragment
from amaranth.back import rtlil

from ...gateware.amaranth_internals import domains_defined_in, domains_used_in, instance_types_in
from ...sim.running.run import Run
from ...sim.running.runner import Runner
from ...sim.running.watch import Length
from ...support.errors import InputError, require_range
from ..boards.board import Board
from .design import Design
from .source import Source
from .stimulus import MOST_FRAMES
from .user_errors import locate_error


class UserDesign(Design):
    """A design from the user's `source`. It needs no stimulus, so it is only run and checked."""

    source: ClassVar[Source]
    runs_by_itself = True

    @classmethod
    def of(cls, source: Source) -> type[Design]:
        return type(source.name, (cls,), {"name": source.name, "source": source})

    @classmethod
    def target(cls, command: str) -> str:
        return "pattern" if cls.source.is_pattern else "component"

    @classmethod
    def locate_error(cls) -> AbstractContextManager[None]:
        return locate_error(cls.source.path)

    def _elaborated(self, gateware: Elaboratable) -> Fragment:
        """Elaborate `gateware`, and refuse it unless it can be both simulated and built."""
        fragment = Fragment.get(gateware, None)
        domains = (domains_used_in(fragment) - {"sync"}) | domains_defined_in(fragment)
        obstacles = [f"the clock domain `{name}`" for name in sorted(domains)]
        obstacles += [f"the cell {kind}" for kind in instance_types_in(fragment)]
        if obstacles:
            raise InputError(
                f"{self.source.path}: {obstacles[0]} cannot be simulated, so the design cannot be "
                f"checked. Use `sync`, or add it only `if platform is not None`."
            )
        # Only the netlist shows two drivers on one signal, or a combinational loop.
        rtlil.convert(gateware, ports=[])
        return fragment

    @abstractmethod
    def _watch(self, runner: Runner, length: Length) -> Run: ...

    def check_in_simulation(self, board: Board, runner: Runner) -> Run:
        return self._watch(runner, Length(frames=2))

    def simulate(self, runner: Runner, frames: int, board: Board | None = None) -> Run:
        require_range("frames", frames, 1, MOST_FRAMES)
        return self._watch(runner, Length(frames=frames))

    def simulate_seconds(self, runner: Runner, seconds: float) -> Run:
        return self._watch(runner, Length(seconds=seconds))
