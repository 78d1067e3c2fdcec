"""Whether a mutant keeps its PASS, by the steps of `prove` on one model that has every mutation."""

import math
import time
from pathlib import Path
from typing import Literal

from amaranth import Const, Signal
from amaranth.lib import wiring

from pixelwire.sim.formal.proof import specify
from pixelwire.sim.formal.solver import Model
from pixelwire.sim.formal.specification import Specification
from pixelwire.sim.formal.trial import Testbench
from pixelwire.sim.running.runner import Runner

from .forking import in_fork
from .miter import Step
from .netlist import Netlist, ports

# Each but "pass" and "timed out" is the status that `prove` would give some claim.
Outcome = Literal["failed", "unreached", "not proved", "pass", "timed out"]

_SOLVER_S = 300


class Judge:
    """A core's proof, compiled once for the solver and once for the simulator.

    `prove` passes a core if its run breaks no claim and reaches every cover, and each claim is
    left once the statements that cannot be proved are dropped. So a broken lemma does not count
    by itself. The run is much the quicker step, so here it comes first.

    Parameters
    ----------
    netlist : Netlist
        The core's netlist and mutations.
    folder : Path
        The directory for the solver's files.
    """

    def __init__(self, netlist: Netlist, folder: Path) -> None:
        self._netlist = netlist
        self._on = Signal(len(netlist.mutations), name="mutations_on")
        spec = self._specify()
        statements = [*(claim.holds for claim in spec.claims.values()), *spec.lemmas()]
        self._claims = list(spec.claims)
        self._statements = range(len(statements))
        self._depth = spec.depth
        self._model = Model(spec, statements, folder, math.inf)
        self._simulated = self._specify()
        self._bench = Testbench(self._simulated, Runner("cxxrtl"))

    def _specify(self) -> Specification:
        core, design = self._netlist.mutant(self._netlist.mutations, self._on)
        spec = specify(core, design=design)
        spec.env.inputs.append(self._on)
        return spec

    def outcome(self, number: int | None) -> Outcome:
        """The result of the proof with mutation `number`, or with none."""
        on = 0 if number is None else 1 << number
        if outcome := in_fork(lambda: self._simulate(on)):
            return outcome
        self._model.held = {self._on.name: Const(on, len(self._on))}
        self._model.deadline = time.monotonic() + _SOLVER_S
        try:
            drops = self._model.unprovable(self._depth, self._statements)
            return "not proved" if any(min(each) < len(self._claims) for each in drops) else "pass"
        except TimeoutError:
            return "timed out"

    def _simulate(self, on: int) -> Outcome | None:
        self._bench.sim[self._on] = on
        try:
            trial = self._bench.run()
        except TimeoutError:  # the stimulus waited in vain for the core, so the solver must decide
            return None
        if trial.broken:
            return "failed"
        return None if trial.covered == set(self._claims) else "unreached"

    def recorded_inputs(self) -> list[Step]:
        """What the proof's stimulus gives the sound core."""
        return in_fork(self._record)

    def _record(self) -> list[Step]:
        sim = self._bench.sim
        self._bench.run()
        signals = [self._simulated.env.rst, *ports(self._simulated.core, wiring.In).values()]
        changes = [dict(sim.changes(signal)) for signal in signals]
        starts = sorted(set().union(*changes))
        values = [0] * len(signals)
        steps = []
        for start, end in zip(starts, [*starts[1:], sim.cycle], strict=True):
            values = [each.get(start, value) for each, value in zip(changes, values, strict=True)]
            steps.append((values, end - start))
        return steps
