"""The base class of every core's formal specification, and helpers for writing properties."""

import random
from abc import ABC, abstractmethod
from dataclasses import dataclass

from amaranth import Cat, Const, Fragment, Module, Mux, Signal, Value
from amaranth.lib import wiring

from ...datasheets import Part
from ...datasheets.clock import Clock
from ..running.simulation import Simulation
from .inside import Inside, cut_out_memories


@dataclass(frozen=True)
class Claim:
    """A safety property, together with a cover condition that shows that it is not vacuous.

    Parameters
    ----------
    holds : Value
        The assertion, which must be true in every cycle.
    cover : Value
        True in a cycle in which the assertion is really put to the test.
    """

    holds: Value
    cover: Value

    def __and__(self, other: "Claim") -> "Claim":
        return Claim(self.holds & other.holds, self.cover | other.cover)


class Specification(ABC):
    """A core inside a monitor, which is logic that watches its ports and states its properties.

    Nothing is assumed about any input, or about `rst`. A subclass adds its monitor to `m` and fills
    in `claims`, taking its limits from the datasheet alone. The cycle counts that the timing solver
    chose appear only in its :meth:`lemmas`, and those are proved too.

    Parameters
    ----------
    core : wiring.Component
        The core to prove.
    fragment : Fragment
        The same core, elaborated.

    Attributes
    ----------
    m : Module
        The monitor. Once :func:`specify` has added the core to it, it is the top module.
    inside : Inside
        The core's members and probes.
    claims : dict of str to Claim
        The properties to prove, keyed by the sentence that is reported for each.
    facts : list of Value
        The only assumptions. They are what :class:`Shadow` has computed about its own LFSR.
    ports : dict of str to Signal
        The core's ports, by the names that they have in a counterexample.
    stored : list of Signal
        The read data of the core's memories, which have been cut out of the design.
    inputs : list of Signal
        Everything that the solver is free to choose: the core's inputs, and `stored`.
    clock : Clock
        The core's clock. A subclass sets it.
    stimulus_cycles : int
        About how many cycles :meth:`stimulate` takes. A subclass sets it.
    depth : int
        The depth of the induction, in cycles.
    """

    clock: Clock
    stimulus_cycles: int
    depth = 2

    def __init__(self, core: wiring.Component, fragment: Fragment) -> None:
        self.core = core
        self.m = Module()
        self.inside = Inside(fragment)
        self.claims: dict[str, Claim] = {}
        self.facts: list[Value] = []
        self.stored = list(cut_out_memories(fragment))
        self.ports: dict[str, Signal] = {}
        self.inputs = list(self.stored)
        for path, member, port in core.signature.flatten(core):
            self.ports["_".join(path)] = Value.cast(port)
            if member.flow == wiring.In:
                self.inputs.append(Value.cast(port))

    @abstractmethod
    def lemmas(self) -> list[Value]:
        """The invariants that tie the core's state to the monitor's, so that induction succeeds."""

    @abstractmethod
    def stimulate(self, sim: Simulation, rng: random.Random) -> None:
        """Drive a simulation from power-up to every claim's cover, to find counterexamples."""


def implies(condition: Value, *consequences: Value) -> Value:
    """True unless `condition` is true and one of the `consequences` is false."""
    return ~condition | Cat(consequences).all()


def truth(known: bool) -> Value:
    """A condition that Python has already decided, as a one-bit constant."""
    return Const(1 if known else 0)


def past(m: Module, value: Value) -> Signal:
    """What `value` was one cycle ago, like SystemVerilog's `$past`. It is 0 after a reset."""
    earlier = Signal(len(value), src_loc_at=1)
    m.d.sync += earlier.eq(value)
    return earlier


def on_wire(part: Part, color: Value) -> Value:
    """A packed colour's bits in the order of the wire, with the first to be sent most significant.

    This repeats the gateware's `to_wire` on purpose, so that a mistake in that is not shared.
    """
    packed = Value.cast(color)
    first, *others = (packed.word_select(part.channels.index(c), part.bits) for c in part.order)
    if part.max_first_level is not None:
        first = Mux(first <= part.max_first_level, first, part.max_first_level)
    return Cat(*reversed(others), first)


def pulse_reset(sim: Simulation) -> None:
    sim[sim.rst] = 1
    sim.run()
    sim[sim.rst] = 0
