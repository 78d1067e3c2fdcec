"""The `auto` engine, which starts on Amaranth's simulator and switches to CXXRTL for a long run."""

import warnings

from .cxxrtl import CannotCompile, CxxrtlEngine
from .engines import AmaranthEngine, Engine, Harness

# A shorter run finishes on Amaranth's simulator before the C++ compiler would have.
LONG_RUN_CYCLES = 50_000


class AutoEngine:
    """An engine that interprets the design at first, and compiles it once the run is long.

    Both engines give identical results, so the compiled one reaches the same state by replaying the
    inputs so far. If compiling fails, the run goes on in the interpreter, with a warning.
    """

    def __init__(self, harness: Harness) -> None:
        self._harness = harness
        self._engine: Engine = AmaranthEngine(harness)
        # The (inputs, ticks) of each call so far, or None once compiling has been tried.
        self._history: list[tuple[int, int]] | None = []
        self._cycles = 0
        self.name = self._engine.name
        self.outputs = 0

    def run(self, inputs: int, cycles: int) -> bytes:
        self._cycles += cycles
        is_long = self._cycles >= LONG_RUN_CYCLES * min(self._harness.periods)
        if is_long and self._history is not None:
            self._compile(self._history)
            self._history = None
        if self._history is not None and cycles:
            self._history.append((inputs, cycles))
        log = self._engine.run(inputs, cycles)
        self.name = self._engine.name
        self.outputs = self._engine.outputs
        return log

    def _compile(self, history: list[tuple[int, int]]) -> None:
        try:
            self._engine = CxxrtlEngine(self._harness)
        except CannotCompile as error:
            warnings.warn(f"this run is slow, because {error.cause}", RuntimeWarning, stacklevel=4)
            return
        for inputs, cycles in history:
            self._engine.run(inputs, cycles)
