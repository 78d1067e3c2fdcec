"""The cores that are mutated, and the tables of their scores and their survivors."""

import dataclasses
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from amaranth.lib import wiring

from pixelwire import gateware
from pixelwire.datasheets import Lane, Rig, Window, load_part, solve, solve_rig

from .judge import Judge, Outcome
from .miter import Effect, Miter
from .netlist import Netlist

# The cores are small, and the reset gap is 20 µs and the PWM 20 kHz, so that a run is quick.
_PART = dataclasses.replace(
    load_part("ws2812b"), reset=Window(Fraction(20_000), None), pwm_hz=Fraction(20_000)
)
_TIMING = solve(_PART, 12e6)
_RIG = Rig((Lane(part=_PART, pixels=3, reverse=True), Lane(part=_PART, pixels=2, skip=1)))

CORES: dict[str, Callable[[], wiring.Component]] = {
    "transmitter": lambda: gateware.Transmitter(_TIMING),
    "receiver": lambda: gateware.Receiver(_PART, 48e6),
    "pixel": lambda: gateware.Pixel(_PART, 24e6),
    "dma": lambda: gateware.DmaController(_TIMING),
    "wishbone": lambda: gateware.WishboneController(_TIMING, pixels=3, lanes=2),
    "controller": lambda: gateware.Controller(_TIMING, pixels=3, lanes=2),
    "axi-lite": lambda: gateware.AxiLiteController(_TIMING, pixels=3, lanes=2),
    "apb": lambda: gateware.ApbController(_TIMING, pixels=3, lanes=2),
    "runtime-timing": lambda: gateware.WishboneController(_TIMING, pixels=2, runtime_timing=True),
    "color": lambda: gateware.Controller(_TIMING, pixels=2, gamma=2.2, brightness=True),
    "rig": lambda: gateware.RigController(solve_rig(_RIG, 12e6)),
    "serial": lambda: gateware.SerialController(_TIMING, pixels=2, baud=2_000_000),
}
USUAL_CORES = ("transmitter", "receiver", "pixel", "dma", "wishbone")
USUAL_COUNT = 200
# The time for an equivalence proof at first, and then for a mutant that keeps its PASS.
_QUICK_PROOF_S = 3
_LONG_PROOF_S = 60
_SURVIVING = ("pass", "timed out")


@dataclass(frozen=True)
class Mutant:
    """One mutation: where and what it is, its effect at the ports, and the proof's outcome.

    A mutant that is quickly proved equivalent is not put through the proof, so has no outcome.
    """

    line: str
    change: str
    effect: Effect
    outcome: Outcome | None

    @property
    def is_caught(self) -> bool:
        """Whether it is known to change the ports, and loses its PASS."""
        return self.effect == "differs" and not self.survives

    @property
    def survives(self) -> bool:
        """Whether it is not known to be equivalent, and not known to lose its PASS."""
        return self.effect != "equivalent" and self.outcome in _SURVIVING


def mutants(core: str, count: int, seed: int) -> Iterator[Mutant]:
    """Make `count` mutations of one of `CORES`, and try each."""
    netlist = Netlist(CORES[core], count, seed)
    with tempfile.TemporaryDirectory() as folder:
        judge = Judge(netlist, Path(folder))
        miter = Miter(netlist, judge.recorded_inputs())
        unchanged = miter.effect(None, _LONG_PROOF_S), judge.outcome(None)
        if unchanged != ("equivalent", "pass"):
            raise RuntimeError(f"with no mutation, the netlist of {core} gives {unchanged}")
        for number, mutation in enumerate(netlist.mutations):
            effect = miter.effect(number, _QUICK_PROOF_S)
            outcome = None if effect == "equivalent" else judge.outcome(number)
            if effect == "undecided" and outcome in _SURVIVING:
                effect = miter.effect(number, _LONG_PROOF_S)
            yield Mutant(*netlist.describe(mutation), effect, outcome)


def share(tried: list[Mutant]) -> float:
    """The share that is caught. An undecided mutant counts against it, or else not at all."""
    caught = sum(each.is_caught for each in tried)
    return caught / max(1, caught + sum(each.survives for each in tried))


def tables(
    cores: Iterable[str] = USUAL_CORES, count: int = USUAL_COUNT, seed: int = 0
) -> Iterator[tuple]:
    """The score of each core, and then every survivor. Each mutant is logged to standard error."""
    yield (
        *("Core", "Mutations", "Proved equivalent", "Undecided, lose PASS"),
        *("Caught", "Of those, FAIL", "Survive", "Share caught", "Seconds"),
    )
    survivors = []
    for core in cores:
        start = time.monotonic()
        tried = []
        for each in mutants(core, count, seed):
            tried.append(each)
            seconds = f"{time.monotonic() - start:.0f} s"
            print(core, len(tried), seconds, *dataclasses.astuple(each), sep="; ", file=sys.stderr)
        left = [each for each in tried if each.survives]
        survivors += [(core, *dataclasses.astuple(each)) for each in left]
        others = Counter(each.effect for each in tried if not each.survives)
        failed = sum(each.is_caught and each.outcome == "failed" for each in tried)
        yield (
            *(core, count, others["equivalent"], others["undecided"]),
            *(others["differs"], failed, len(left), f"{share(tried):.1%}"),
            f"{time.monotonic() - start:.0f}",
        )
    if survivors:
        yield ()
        yield "Survivor in", "Line of gateware/", "Mutation", "At the ports", "Proof"
        yield from survivors
