"""The formal specification of a design that makes its own pixels, such as a pattern."""

from amaranth import Cat, Fragment, Value
from amaranth.lib import wiring

from ...datasheets import Part
from ...gateware import Transmitter
from ...gateware import amaranth_internals as internals
from ...gateware.rig.choice import AnyController
from .controller.controller import ControllerSpecification
from .environment import Environment
from .inside import Inside, fragment_of
from .own_design import OwnDesignSpecification
from .specification import Claim, Specification
from .unwired import UnwiredSpecification
from .wire.transmitter import TransmitterSpecification

# Which of a design's senders drives a pin, and from which of its lanes.
Driver = tuple[int, int]


def specify_standalone(core: wiring.Component, inside: Inside, env: Environment) -> Specification:
    """The specification that suits the way in which the design drives `o`."""
    drivers = _drivers(core)
    if None in drivers:
        return UnwiredSpecification(core, inside, env, drivers.index(None))
    return StandaloneSpecification(core, inside, env, [each for each in drivers if each])


def _senders(design: Fragment) -> list[tuple[wiring.Component, Fragment]]:
    """Each transmitter and controller in a design, always in the same order."""
    return [
        (origin, fragment)
        for fragment in internals.fragments_in(design)
        for origin in internals.origins(fragment)
        if isinstance(origin, Transmitter | AnyController)
    ]


def _drivers(core: wiring.Component) -> list[Driver | None]:
    """The driver of each bit of `o`, or None if the bit is not wired straight to a sender."""
    design = Fragment.get(core, None)
    pins, *senders = internals.nets_in(design, [core.o, *(each.o for each, _ in _senders(design))])
    lanes = {net: (n, lane) for n, nets in enumerate(senders) for lane, net in enumerate(nets)}
    return [lanes.get(net) for net in pins]


def _part_on(sender: wiring.Component, lane: int) -> Part:
    if isinstance(sender, Transmitter):
        return sender.timing.part
    return sender.solved.rig.lanes[lane].part


class StandaloneSpecification(OwnDesignSpecification):
    """The pulses of each transmitter or controller that drives a design's pins.

    Each is monitored where it stands, inside the whole design, so that the proof also covers how
    it is clocked and reset. Its claims about its other ports are only lemmas here, because the
    design need not put them to the test: a pattern is never late, for example.

    Parameters
    ----------
    drivers : list of (int, int)
        For each bit of `o`, the number of the sender that drives it, and that sender's lane.
    """

    def __init__(
        self, core: wiring.Component, inside: Inside, env: Environment, drivers: list[Driver]
    ) -> None:
        senders = _senders(fragment_of(inside))
        parts = [_part_on(senders[number][0], lane) for number, lane in drivers]
        super().__init__(core, inside, env, parts)
        self._inner: list[Specification] = []
        for number in sorted({number for number, _ in drivers}):
            sender, fragment = senders[number]
            is_transmitter = isinstance(sender, Transmitter)
            kind = TransmitterSpecification if is_transmitter else ControllerSpecification
            self._inner.append(inner := kind(sender, Inside(fragment), env))
            for text, claim in inner.claims.items():
                if text in inner.pin_claims:
                    self.add_claims({text: Claim(claim.holds, self.has_sent)})

        pins = Cat(senders[number][0].o[lane] for number, lane in drivers)
        self.claims["Each bit of `o` is the pin of a core inside it"] = Claim(
            core.o == pins, self.has_sent
        )
        self.depth = max(inner.depth for inner in self._inner)

    def lemmas(self) -> list[Value]:
        return [lemma for inner in self._inner for lemma in inner.pin_lemmas()]
