"""Simulation of a specification under its own stimulus.

A frame lasts thousands of cycles, which is far too deep for bounded model checking. Simulation
reaches those states, so it can find real counterexamples, and show that each cover is reachable.
"""

import random
from dataclasses import dataclass

from amaranth import Cat, ResetSignal, Signal

from ..running.dump import vcd_text
from ..running.runner import Runner
from .specification import Specification


@dataclass(frozen=True)
class Trial:
    """The outcome of simulating a specification.

    Parameters
    ----------
    broken : dict of str to int
        Each claim that failed, with the first cycle in which it did.
    covered : set of str
        The claims whose cover was reached.
    vcd : str
        The waveform of the core's ports if a claim failed, and otherwise empty.
    """

    broken: dict[str, int]
    covered: set[str]
    vcd: str


def try_out(spec: Specification, runner: Runner) -> Trial:
    """Simulate `spec` under its stimulus. This adds logic to it, so it cannot be used again."""
    # These flags are sticky, even through `rst`, so the simulation has few changes to record.
    broken = Signal(len(spec.claims), reset_less=True)
    covered = Signal(len(spec.claims), reset_less=True)
    spec.m.d.sync += [
        broken.eq(broken | Cat(~claim.holds for claim in spec.claims.values())),
        covered.eq(covered | Cat(claim.cover for claim in spec.claims.values())),
    ]
    rst = Signal()
    spec.m.d.comb += rst.eq(ResetSignal())
    shown = {"rst": rst, **spec.ports, "broken": broken}
    sim = runner.start(
        spec.m, spec.clock, {**shown, "covered": covered}, spec.stimulus_cycles, drive=spec.inputs
    )
    spec.stimulate(sim, random.Random(0))
    sim.run(2)

    first = {}
    for n, text in enumerate(spec.claims):
        for cycle, _ in sim.changes(broken[n])[1:]:
            first[text] = cycle - 1
    reached = {text for n, text in enumerate(spec.claims) if sim[covered[n]]}
    return Trial(first, reached, vcd_text(sim, shown) if first else "")
