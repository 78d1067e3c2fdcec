"""The base class of every core's formal specification, and helpers for writing properties."""

import random
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring

from ...datasheets import Part
from ...datasheets.clock import Clock
from ..running.simulation import Simulation
from .environment import Environment
from .inside import Inside


class Claim:
    """A safety property, together with the cover conditions that show that it is not vacuous.

    Parameters
    ----------
    holds : Value
        The assertion, which must be true in every cycle.
    *covers : Value
        Each is true in a cycle in which the assertion is really put to the test. A claim counts as
        proved only once a run from power-up has reached every one of them.
    """

    def __init__(self, holds: Value, *covers: Value) -> None:
        assert covers
        self.holds = holds
        self.covers = covers

    def __and__(self, other: "Claim") -> "Claim":
        return Claim(self.holds & other.holds, *self.covers, *other.covers)

    def only_if(self, condition: Value) -> "Claim":
        """The same claim, made only in the cycles in which `condition` is true."""
        return Claim(implies(condition, self.holds), *(condition & each for each in self.covers))


class Specification(ABC):
    """A core inside a monitor, which is logic that watches its ports and states its properties.

    A subclass adds its monitor to `m` and fills in `claims`, taking its limits from the datasheet
    alone. The cycle counts that the timing solver chose appear only in its :meth:`lemmas`, and
    those are proved too.

    Parameters
    ----------
    core : wiring.Component
        The core to prove.
    inside : Inside
        The members and the probes of that core, once it is elaborated.
    env : Environment
        The top module, which has the core in it, and which several specifications may share.

    Attributes
    ----------
    m : Module
        The top module, to add the monitor's logic to.
    claims : dict of str to Claim
        The properties to prove, keyed by the sentence that is reported for each.
    pin_claims : set of str
        The keys of those claims that only hold the pulses on `o` to the datasheet.
    not_covered : list of str
        A sentence for each part of the core's behaviour of which the claims say nothing.
    clock : Clock
        The core's clock. A subclass sets it.
    stimulus_cycles : int
        About how many cycles :meth:`stimulate` takes. A subclass sets it.
    depth : int
        The depth of the induction, in cycles.
    observed : list of Signal
        The monitor's signals that :meth:`stimulate` reads, besides the core's ports.
    has_real_memories : bool
        Whether the solver sees every word of each memory, and not only the tracked ones.
    has_one_run : bool
        Whether the design has no inputs, so that a simulation is its only run without a reset.
    why_bounded : str
        A sentence that says why the induction is not expected to close, if it is not.
    """

    clock: Clock
    stimulus_cycles: int
    depth = 2
    has_real_memories = False
    has_one_run = False
    why_bounded = ""

    def __init__(self, core: wiring.Component, inside: Inside, env: Environment) -> None:
        self.core = core
        self.inside = inside
        self.env = env
        self.m = env.m
        self.claims: dict[str, Claim] = {}
        self.pin_claims: set[str] = set()
        self.not_covered: list[str] = []
        self.observed: list[Signal] = []

    def add_claims(self, claims: Mapping[str, Claim]) -> None:
        """Add `claims`. One whose sentence is here already must hold along with the earlier one."""
        for text, claim in claims.items():
            self.claims[text] = self.claims[text] & claim if text in self.claims else claim

    @abstractmethod
    def lemmas(self) -> list[Value]:
        """The invariants that tie the core's state to the monitor's, so that induction succeeds."""

    def pin_lemmas(self) -> list[Value]:
        """The invariants that make `pin_claims` inductive. It is called in place of `lemmas`."""
        others = [claim.holds for text, claim in self.claims.items() if text not in self.pin_claims]
        return [*others, *self.lemmas()]

    @abstractmethod
    def stimulate(self, sim: Simulation, rng: random.Random) -> Iterator[None]:
        """Drive a simulation from power-up, yielding after each step so that it can be stopped.

        It must reach every cover for any part, clock and size, and should do so early. What comes
        after that is run only to look for a counterexample, and must end even if the core is dead.
        """


def implies(condition: Value, *consequences: Value) -> Value:
    """True unless `condition` is true and one of the `consequences` is false."""
    return ~condition | Cat(consequences).all()


def truth(known: bool) -> Value:
    """A condition that Python has already decided, as a one-bit constant."""
    return Const(1 if known else 0)


def history(m: Module, value: Value, cycles: int) -> list[Value]:
    """A list whose item n is what `value` was n cycles ago. A reset makes the older items 0."""
    values = [value]
    for _ in range(cycles):
        earlier = Signal(len(value))
        m.d.sync += earlier.eq(values[-1])
        values.append(earlier)
    return values


def past(m: Module, value: Value, cycles: int = 1) -> Value:
    """What `value` was some cycles ago, like SystemVerilog's `$past`. A reset makes it 0."""
    return history(m, value, cycles)[-1]


def on_wire(part: Part, color: Value) -> Value:
    """A packed colour's bits in the order of the wire, with the first to be sent most significant.

    This repeats the gateware's `to_wire` on purpose, so that a mistake in that is not shared.
    """
    packed = Value.cast(color)
    first, *others = (packed.word_select(part.channels.index(c), part.bits) for c in part.order)
    if part.max_first_level is not None:
        first = Mux(first <= part.max_first_level, first, part.max_first_level)
    return Cat(*reversed(others), first)


def ports_of(core: wiring.Component) -> dict[str, Signal]:
    """The core's ports, by the names that they have in a counterexample."""
    return {"_".join(path): Value.cast(port) for path, _, port in core.signature.flatten(core)}


def pulse_reset(sim: Simulation) -> None:
    sim[sim.rst] = 1
    sim.run()
    sim[sim.rst] = 0
