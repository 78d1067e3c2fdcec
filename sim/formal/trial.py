"""Simulation of a specification under its own stimulus, with the design's real memories.

A frame lasts thousands of cycles, which is far too deep for bounded model checking. Simulation
reaches those states, so it can find real counterexamples, and show that each cover is reachable.
"""

import math
import random
import time
from dataclasses import dataclass

from amaranth import Cat, Signal, Value

from ...support.errors import BuildError
from ..running.dump import vcd_text
from ..running.runner import Runner
from .process import PROGRESS_INTERVAL_S
from .specification import Specification, ports_of, pulse_reset

# A monitor makes the interpreter several times slower, so compiling pays off that much sooner.
_MONITOR_SLOWDOWN = 4
# A stimulus reaches its covers after about a quarter of its length.
_SHARE_UNTIL_COVERED = 0.25


@dataclass(frozen=True)
class Trial:
    """The outcome of simulating a specification.

    Parameters
    ----------
    broken : dict of str to int
        Each claim that failed, with the first cycle in which it did.
    covered : set of str
        The claims whose covers were all reached.
    vcd : str
        The waveform of the core's ports if a claim failed, and otherwise empty.
    cycles : int
        The length of the run.
    """

    broken: dict[str, int]
    covered: set[str]
    vcd: str
    cycles: int


class Testbench:
    """A specification in a simulator, ready for one run of its stimulus.

    Parameters
    ----------
    spec : Specification
        The core and its monitor. This adds logic to it, so it cannot be used again.
    runner : Runner
        It chooses the engine, and reports the progress.
    until_covered : bool
        End the run once every cover is reached.

    Attributes
    ----------
    sim : Simulation
        The simulation, which records the core's ports and `rst`.
    """

    def __init__(self, spec: Specification, runner: Runner, *, until_covered: bool = False) -> None:
        self._until_covered = until_covered
        self._spec = spec
        self._progress = runner.progress
        env = spec.env
        spec.lemmas()  # which add assumptions

        def ever(conditions: list[Value]) -> Signal:
            """A flag for each condition. They stay set through `rst`, so they seldom change."""
            flags = Signal(len(conditions), reset_less=True, src_loc_at=1)
            spec.m.d.sync += flags.eq(flags | Cat(conditions))
            return flags

        claims = spec.claims
        self._covers = [(text, cover) for text, claim in claims.items() for cover in claim.covers]
        self._broken = ever([env.is_defined & ~claim.holds for claim in claims.values()])
        self._reached = ever([env.is_defined & cover for _, cover in self._covers])
        self._is_unsound = ever([~Cat(1, *env.facts).all()])
        self._shown = {"rst": env.rst, **ports_of(spec.core), "broken": self._broken}
        watched = {
            **self._shown,
            **{f"observed {n}": signal for n, signal in enumerate(spec.observed)},
            "covers reached": self._reached,
            "is unsound": self._is_unsound,
        }
        share = _SHARE_UNTIL_COVERED if until_covered else 1
        cycles = round(_MONITOR_SLOWDOWN * share * spec.stimulus_cycles)
        self.sim = runner.start(spec.m, spec.clock, watched, cycles, drive=env.inputs)

    def run(self, deadline: float = math.inf) -> Trial:
        """Run until a claim fails, the stimulus ends or, with `until_covered`, all is reached.

        Raises
        ------
        BuildError
            If the run breaks one of the proof's assumptions.
        TimeoutError
            If `time.monotonic()` passes `deadline`.
        """
        sim = self.sim
        report_at = time.monotonic() + PROGRESS_INTERVAL_S
        if self._spec.env.asic:
            pulse_reset(sim)
        for _ in self._spec.stimulate(sim, random.Random(0)):
            is_covered = sim[self._reached].bit_count() == len(self._covers)
            if sim[self._broken] or (self._until_covered and is_covered):
                break
            if time.monotonic() > deadline:
                raise TimeoutError
            if time.monotonic() > report_at:
                report_at = time.monotonic() + PROGRESS_INTERVAL_S
                self._progress(f"Simulated {sim.cycle:,} cycles so far")
        sim.run(2)
        if sim[self._is_unsound]:
            raise BuildError(
                "a simulation breaks one of this proof's own assumptions, so the proof would mean "
                "nothing. That is a fault in pixelwire. Please report it, with this command."
            )
        return self._outcome()

    def _outcome(self) -> Trial:
        sim = self.sim
        first = {}
        for n, text in enumerate(self._spec.claims):
            if sim[self._broken[n]]:
                # The flag rises a cycle after the failure. The last cycle's rise is not recorded.
                rises = [cycle for cycle, flag in sim.changes(self._broken[n]) if flag]
                first[text] = min(rises, default=sim.cycle) - 1
        missed = {text for n, (text, _) in enumerate(self._covers) if not sim[self._reached[n]]}
        vcd = vcd_text(sim, self._shown) if first else ""
        return Trial(first, set(self._spec.claims) - missed, vcd, sim.cycle)


def try_out(
    spec: Specification, runner: Runner, *, until_covered: bool = False, deadline: float = math.inf
) -> Trial:
    """Simulate `spec` under its stimulus, as :meth:`Testbench.run` does."""
    return Testbench(spec, runner, until_covered=until_covered).run(deadline)
