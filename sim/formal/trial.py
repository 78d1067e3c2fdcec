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
from .specification import Specification, ports_of, pulse_reset

# A monitor makes the interpreter several times slower, so compiling pays off that much sooner.
_MONITOR_SLOWDOWN = 4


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
    """

    broken: dict[str, int]
    covered: set[str]
    vcd: str


def try_out(
    spec: Specification, runner: Runner, *, until_covered: bool = False, deadline: float = math.inf
) -> Trial:
    """Simulate `spec` under its stimulus. This adds logic to it, so it cannot be used again.

    The run ends soon after a claim fails or, with `until_covered`, once every cover is reached.

    Raises
    ------
    BuildError
        If the run breaks one of the proof's assumptions.
    TimeoutError
        If `time.monotonic()` passes `deadline`.
    """
    env = spec.env
    spec.lemmas()  # which add assumptions

    def ever(conditions: list[Value]) -> Signal:
        """A flag for each condition. They stay set even through `rst`, so they seldom change."""
        flags = Signal(len(conditions), reset_less=True, src_loc_at=1)
        spec.m.d.sync += flags.eq(flags | Cat(conditions))
        return flags

    covers = [(text, cover) for text, claim in spec.claims.items() for cover in claim.covers]
    broken = ever([env.is_defined & ~claim.holds for claim in spec.claims.values()])
    reached = ever([env.is_defined & cover for _, cover in covers])
    is_unsound = ever([~Cat(1, *env.facts).all()])
    shown = {"rst": env.rst, **ports_of(spec.core), "broken": broken}
    watched = {**shown, "reached": reached, "is_unsound": is_unsound}
    cycles = _MONITOR_SLOWDOWN * spec.stimulus_cycles
    sim = runner.start(spec.m, spec.clock, watched, cycles, drive=env.inputs)

    if env.asic:
        pulse_reset(sim)
    for _ in spec.stimulate(sim, random.Random(0)):
        if sim[broken] or (until_covered and sim[reached] == (1 << len(reached)) - 1):
            break
        if time.monotonic() > deadline:
            raise TimeoutError
    sim.run(2)
    if sim[is_unsound]:
        raise BuildError(
            "a simulation breaks one of this proof's own assumptions, so the proof would mean "
            "nothing. That is a fault in pixelwire. Please report it, with this command."
        )

    first = {}
    for n, text in enumerate(spec.claims):
        for cycle, _ in sim.changes(broken[n])[1:]:
            first[text] = cycle - 1
    missed = {text for n, (text, _) in enumerate(covers) if not sim[reached[n]]}
    return Trial(first, set(spec.claims) - missed, vcd_text(sim, shown) if first else "")
