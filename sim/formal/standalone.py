"""The formal specification of a design that makes its own pixels, such as a pattern."""

import random
from collections.abc import Iterator

from amaranth import Cat, Fragment, Value
from amaranth.lib import wiring

from ...gateware import Transmitter
from ...gateware import amaranth_internals as internals
from ...gateware.rig.choice import AnyController
from ...support.errors import InputError
from ..running.simulation import Simulation
from .controller import ControllerSpecification
from .environment import Environment
from .inside import Inside, fragment_of
from .specification import Claim, Specification, pulse_reset
from .transmitter import TransmitterSpecification


def _senders(design: Fragment) -> list[tuple[wiring.Component, Fragment]]:
    """Each transmitter and controller in a design, always in the same order."""
    return [
        (origin, fragment)
        for fragment in internals.fragments_in(design)
        for origin in internals.origins(fragment)
        if isinstance(origin, Transmitter | AnyController)
    ]


def _drivers(core: wiring.Component) -> list[tuple[int, int]]:
    """For each bit of `o`, which of the senders drives it, and from which of its lanes."""
    design = Fragment.get(core, None)
    pins, *senders = internals.nets_in(design, [core.o, *(each.o for each, _ in _senders(design))])
    lanes = {net: (n, lane) for n, nets in enumerate(senders) for lane, net in enumerate(nets)}
    for bit, net in enumerate(pins):
        if net not in lanes:
            raise InputError(
                f"bit {bit} of `o` is not wired straight to a Transmitter's or a controller's `o`, "
                f"so it cannot be proved. Wire it with `m.d.comb`, or check it with `sim`."
            )
    return [lanes[net] for net in pins]


class StandaloneSpecification(Specification):
    """The properties of each transmitter or controller that drives a design's pins.

    Each is monitored where it stands, inside the whole design, so that the proof also covers how
    it is clocked and reset. It says nothing of which pixels the design gives them.
    """

    def __init__(self, core: wiring.Component, inside: Inside, env: Environment) -> None:
        super().__init__(core, inside, env)
        drivers = _drivers(core)
        senders = _senders(fragment_of(inside))
        self._inner: list[Specification] = []
        for number in sorted({number for number, _ in drivers}):
            sender, fragment = senders[number]
            is_transmitter = isinstance(sender, Transmitter)
            kind = TransmitterSpecification if is_transmitter else ControllerSpecification
            self._inner.append(inner := kind(sender, Inside(fragment), env))
            self.add_claims(inner.claims)

        pins = Cat(senders[number][0].o[lane] for number, lane in drivers)
        self.claims["Each bit of `o` is the pin of a core inside it"] = Claim(
            core.o == pins, pins.any()
        )
        self.clock = self._inner[0].clock
        self.depth = max(inner.depth for inner in self._inner)
        self.stimulus_cycles = max(inner.stimulus_cycles for inner in self._inner)

    def lemmas(self) -> list[Value]:
        return [lemma for inner in self._inner for lemma in inner.lemmas()]

    def stimulate(self, sim: Simulation, rng: random.Random) -> Iterator[None]:
        for _ in range(2):
            for _ in range(12):
                sim.run(self.stimulus_cycles // 24)
                yield
            pulse_reset(sim)
