"""The specification of a controller, whether it stands alone or inside another core."""

import random
from collections.abc import Iterator

from amaranth import Cat, Value
from amaranth.lib import wiring

from ...gateware.rig.choice import AnyController
from ..running.simulation import Simulation
from .color import ColorMonitor
from .environment import Environment
from .inside import Inside
from .scanout import ScanoutMonitor
from .specification import Specification, pulse_reset

# Where it can, a stimulus shortens its frames to this, so that a long strip takes no more time.
MOST_PIXELS = 4


class ControllerSpecification(Specification):
    """Puts a :class:`ScanoutMonitor` on each bank of a controller, and joins their claims.

    The claims are about the pins `core.o`, so they also hold the wiring of a core that contains
    the controller. For such a core, a subclass overrides :meth:`_find_controller`. If the core
    needs some input before it shows a frame, the subclass overrides :meth:`_present` too.

    Attributes
    ----------
    controller : Controller or RigController
        The controller.
    monitors : list of ScanoutMonitor
        The monitor of each bank.
    """

    def __init__(self, core: wiring.Component, inside: Inside, env: Environment) -> None:
        super().__init__(core, inside, env)
        controller, inside = self._find_controller()
        solved = controller.solved
        banks = zip(solved.banks, controller.scanouts, inside.scanouts, strict=True)
        self.monitors = monitors = [
            ScanoutMonitor(
                env,
                scanout,
                scanout_inside,
                pins=Cat(core.o[number] for number in bank.numbers),
                parts=[solved.rig.lanes[number].part for number in bank.numbers],
                waiting=~inside.ready,
            )
            for bank, scanout, scanout_inside in banks
        ]
        self.controller = controller
        self.clock = solved.clock
        self.depth = max(monitor.depth for monitor in monitors)
        for monitor in monitors:
            self.add_claims(monitor.claims)
        self.pin_claims = {text for monitor in monitors for text in monitor.lanes.claims}
        self._colors = [ColorMonitor(env, each.scanout, each.inside) for each in monitors]
        for colors in self._colors:
            self.add_claims(colors.claims)
            self.not_covered += [s for s in colors.not_covered if s not in self.not_covered]

        frame_cycles = controller.frame_cycles
        if "length" in controller.signature.members:
            frame_cycles = solved.shortened(MOST_PIXELS).frame_cycles
        self._round_cycles = 5 * frame_cycles
        self._longest_gap = max(monitor.lanes.pin.most for monitor in monitors)
        self.stimulus_cycles = 2 * self._round_cycles + 3 * self._longest_gap

    def _find_controller(self) -> tuple[AnyController, Inside]:
        """The controller within `core`, and the view into it."""
        return self.core, self.inside

    def lemmas(self) -> list[Value]:
        return [lemma for each in (*self.monitors, *self._colors) for lemma in each.lemmas()]

    def _present(self, sim: Simulation, rng: random.Random) -> None:
        """Drive the inputs of `core`, so that it writes a pixel and presents the frame."""
        core = self.core
        if core is not self.controller:
            return
        if "length" in core.signature.members:
            sim[core.length] = min(core.pixels, MOST_PIXELS)
        for last in (0, 1):
            sim[core.i.payload] = 0
            sim[core.i.p.index] = (core.lanes - 1) * core.pixels
            sim[core.i.p.color] = rng.getrandbits(64)
            sim[core.i.p.last] = last
            sim[core.i.valid] = 1
            sim.run(core.write_cycles)
        sim[core.i.valid] = 0

    def stimulate(self, sim: Simulation, rng: random.Random) -> Iterator[None]:
        for _ in range(2):
            sim.run(max(monitor.clear_cycles for monitor in self.monitors))
            for _ in range(12):
                self._present(sim, rng)
                sim.run(rng.randrange(self._round_cycles // 12))
                yield
            pulse_reset(sim)
        sim.run(self._longest_gap)  # longer than any reset gap may be
        self._present(sim, rng)
        sim.run(2 * self._longest_gap)  # and longer than a frame may wait to start
