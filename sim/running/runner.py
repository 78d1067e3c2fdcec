"""Choosing the simulation engine for a run whose length is known in advance."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from amaranth import Elaboratable
from amaranth.hdl import ValueLike

from ...datasheets.clock import Clock
from .auto import LONG_RUN_CYCLES
from .cxxrtl import CannotCompile, find_compiler
from .simulation import EngineName, Simulation


@dataclass(frozen=True)
class Runner:
    """A factory for simulations, which applies the user's choice of engine.

    Parameters
    ----------
    engine : {"auto", "amaranth", "cxxrtl"}
        The engine. `auto` compiles a long run if it can, and otherwise interprets it.
    progress : callable
        Called with a line of text that names the engine, or says why the run is slow.
    """

    engine: EngineName = "auto"
    progress: Callable[[str], None] = lambda text: None

    def start(
        self,
        design: Elaboratable,
        clock: Clock,
        signals: Mapping[str, ValueLike],
        cycles: int,
        *,
        drive: Iterable[ValueLike] = (),
    ) -> Simulation:
        """Start a simulation that watches `signals`, and is expected to last about `cycles`."""

        def simulate(engine: EngineName) -> Simulation:
            self.progress(f"Simulating with the {engine} engine")
            watch = signals.values()
            return Simulation(design, clock=clock, watch=watch, drive=drive, engine=engine)

        if self.engine != "auto":
            return simulate(self.engine)
        if cycles < LONG_RUN_CYCLES:
            return simulate("amaranth")
        if not find_compiler():
            self.progress(
                "No C++ compiler was found, so this run is slow. Install g++ to speed it up."
            )
            return simulate("amaranth")
        try:
            return simulate("cxxrtl")
        except CannotCompile as error:
            self.progress(f"This run is slow, because {error.cause}")
            return simulate("amaranth")
