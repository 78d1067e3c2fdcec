"""What every proof of a design that makes its own pixels shares: its covers and its stimulus."""

import random
from collections.abc import Iterator, Sequence

from amaranth import Cat, Signal, Value
from amaranth.lib import wiring

from ...datasheets import Part
from ...gateware import PatternEngine, Transmitter
from ...gateware.controller.ram import SPRAM_CLEAR_CYCLES
from ...gateware.patterns.renderer import HOLD_CYCLES
from ...gateware.user_component import UserComponent
from ..running.simulation import Simulation
from .environment import Environment
from .inside import Inside
from .limits import SendingLimits
from .pins import Runs
from .specification import Specification, pulse_reset

# A component has this long to send a frame, as it has in `sim`.
_PATIENCE_S = 2
# A component's size is unknown, so a search for a counterexample takes this many cycles.
_SEARCH_CYCLES = 2_000_000
# Without a C++ compiler, a run is cut short at about this length.
_INTERPRETED_CYCLES = 100_000
_RANDOM_STEPS = 2_000


class OwnDesignSpecification(Specification):
    """The base of the specifications of a pattern, the demo and a user's component.

    Such a design chooses what it sends, and may never send a 1 or a second pixel. So its covers ask
    only that every pin sends bits and, for a component, that every pin ends a frame.

    Parameters
    ----------
    parts : sequence of Part
        The LED on each bit of `o`.

    Attributes
    ----------
    pins : list of (Runs, SendingLimits)
        The pulse lengths on each bit of `o`, and the windows of its part.
    has_sent : Signal
        The cover of every claim. It stays high once each pin has sent.
    """

    def __init__(
        self, core: wiring.Component, inside: Inside, env: Environment, parts: Sequence[Part]
    ) -> None:
        super().__init__(core, inside, env)
        m = self.m
        self.clock = core.solved.clock
        self.not_covered = ["Which pixels the design sends, how many, and how often."]
        self._is_component = isinstance(core, UserComponent)
        if self._is_component:
            self.not_covered.append("Logic that is added only `if platform is not None`.")
        self._inputs = [
            Value.cast(port)
            for _, member, port in core.signature.flatten(core)
            if member.flow == wiring.In
        ]

        self.pins: list[tuple[Runs, SendingLimits]] = []
        events = []
        for line, part in zip(core.o, parts, strict=True):
            limits = SendingLimits(part, self.clock)
            pin = Runs(m, line ^ part.inverted, max(limits.gap, limits.longest_gap or 0) + 1)
            self.pins.append((pin, limits))
            has_pulsed = pin.high != 0
            events.append(has_pulsed & pin.rises & (pin.run < limits.gap))
            if self._is_component:
                events.append(has_pulsed & (pin.rest >= limits.gap))
        seen = Signal(len(events), reset_less=True)  # each of the events that has happened
        self.has_sent = Signal()
        m.d.sync += seen.eq(seen | Cat(events))
        m.d.comb += self.has_sent.eq(seen.all())
        self.observed.append(self.has_sent)

        self._gap = max(limits.gap for _, limits in self.pins)
        self.stimulus_cycles = _SEARCH_CYCLES if self._is_component else self._cycles_to_start()

    def _cycles_to_start(self) -> int:
        """About how long a pattern takes to start sending, after filling any framebuffer."""
        core = self.core
        cycles = 2 * self._gap
        if isinstance(core, PatternEngine) and not isinstance(core.sender, Transmitter):
            cycles += HOLD_CYCLES * core.solved.rig.pixels
            cycles += SPRAM_CLEAR_CYCLES if any(size.spram for size in core.memories) else 0
        return cycles

    def stimulate(self, sim: Simulation, rng: random.Random) -> Iterator[None]:
        patience = round(_PATIENCE_S * self.clock.hz)
        search = _SEARCH_CYCLES if self._is_component else 3 * self.core.solved.frame_cycles
        if sim.engine == "amaranth":
            patience = _INTERPRETED_CYCLES + (0 if self._is_component else 4 * self.stimulus_cycles)
            search = min(search, _INTERPRETED_CYCLES)

        if self._inputs:
            yield from self._wait(sim, 4 * self._gap)
            yield from self._drive_randomly(sim, rng, search // 2)
            for port in self._inputs:
                sim[port] = port.init
            pulse_reset(sim)
        end = sim.cycle + patience
        yield from self._wait(sim, search)
        while not sim[self.has_sent] and sim.cycle < end:
            yield from self._wait(sim, search // 10)

    def _wait(self, sim: Simulation, cycles: int) -> Iterator[None]:
        step = 200 if sim.engine == "amaranth" else 20_000
        for done in range(0, cycles, step):
            sim.run(min(step, cycles - done))
            yield

    def _drive_randomly(self, sim: Simulation, rng: random.Random, cycles: int) -> Iterator[None]:
        """Change the inputs at intervals from one cycle to several reset gaps."""
        end = sim.cycle + cycles
        for _ in range(_RANDOM_STEPS):
            for port in self._inputs:
                # Small numbers and all ones are the likeliest to be an address or a command.
                sim[port] = rng.choice([-1, rng.getrandbits(3), rng.getrandbits(len(port))])
            yield from self._wait(sim, round((4 * self._gap) ** (rng.random() ** 2)))
            if sim.cycle >= end:
                return
