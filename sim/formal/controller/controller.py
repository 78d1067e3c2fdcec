"""The specification of a controller, whether it stands alone or inside another core."""

import contextlib
import random
from collections.abc import Iterator

from amaranth import Cat, Value
from amaranth.lib import wiring

from ....datasheets.channels import used
from ....gateware import Controller
from ....gateware.rig.choice import AnyController
from ...running.simulation import Simulation
from ..color.pipeline import ColorMonitor
from ..environment import Environment
from ..inside import Inside
from ..specification import Specification, pulse_reset
from .bank import Bank
from .jobs import JobMonitor
from .routing import RoutingMonitor
from .scanout import ScanoutMonitor
from .writes import WriteMonitor

# Where it can, a stimulus shortens its frames to this, so that a long strip takes no more time.
MOST_PIXELS = 4


class ControllerSpecification(Specification):
    """The properties of a controller, from its writes and presents to its pins.

    A :class:`JobMonitor` follows the control path, and a :class:`ScanoutMonitor` each bank. The
    claims are about the pins `core.o`, so they also hold the wiring of a core that contains the
    controller. For such a core, a subclass overrides :meth:`_find_controller`. If the core needs
    some input before it shows a frame, the subclass overrides :meth:`_present` too.

    Attributes
    ----------
    controller : Controller or RigController
        The controller.
    jobs : JobMonitor
        The model of its presents and refreshes.
    monitors : list of ScanoutMonitor
        The monitor of each bank.
    writes : WriteMonitor or RoutingMonitor
        The monitor of its `i`, and of a `Controller`'s `readback`.
    pixel : TrackedPixel
        The tracked pixel of the first bank, which for a `Controller` is the only one.
    examples : list of int
        The index of the pixel that a simulation tracks in each bank, for :meth:`_present` to write.
    writes_any_pixel : bool
        Whether :meth:`_present` can write any pixel. If not, only pixel 0 is an example.
    """

    writes_any_pixel = False

    def __init__(self, core: wiring.Component, inside: Inside, env: Environment) -> None:
        super().__init__(core, inside, env)
        self.controller, inside = self._find_controller()
        controller = self.controller
        self.clock = controller.solved.clock
        self.examples: list[int] = []
        self.jobs = JobMonitor(env, controller, inside)
        self.monitors = monitors = [
            ScanoutMonitor(env, self._bank(n, scanout)) for n, scanout in enumerate(inside.scanouts)
        ]
        self.pixel = monitors[0].pixel
        self.writes: WriteMonitor | RoutingMonitor
        if isinstance(controller, Controller):
            self.writes = WriteMonitor(env, controller, monitors[0])
        else:
            self.writes = RoutingMonitor(
                env, controller, inside.router, monitors, swapping=self.jobs.swapping
            )
            self.not_covered.append("How long a write takes.")
        self._colors = [ColorMonitor(env, controller, inside, bank=n) for n in range(len(monitors))]

        self.depth = max(monitor.depth for monitor in monitors)
        self.pin_claims = {text for monitor in monitors for text in monitor.lanes.claims}
        for monitor in monitors:
            self.add_claims(monitor.claims)
        for colors in self._colors:
            self.add_claims(colors.claims)
            self.not_covered += [s for s in colors.not_covered if s not in self.not_covered]
        self.add_claims(self.jobs.claims(monitors))
        self.add_claims(self.writes.claims)

        frame_cycles = controller.frame_cycles
        if "length" in controller.signature.members:
            frame_cycles = controller.solved.shortened(MOST_PIXELS).frame_cycles
        self._round_cycles = 5 * frame_cycles
        self._longest_gap = max(monitor.lanes.pin.most for monitor in monitors)
        self.stimulus_cycles = 2 * self._round_cycles + 3 * self._longest_gap

    def _find_controller(self) -> tuple[AnyController, Inside]:
        """The controller within `core`, and the view into it."""
        return self.core, self.inside

    def _bank(self, number: int, inside: Inside) -> Bank:
        """Describe a bank, and choose the place in it that a simulation tracks."""
        controller = self.controller
        timing = controller.solved.banks[number]
        lanes = controller.solved.rig.lanes
        reaches_all = self.writes_any_pixel or self.core is controller
        example_lane = len(timing.numbers) - 1 if reaches_all else 0
        lane = lanes[timing.numbers[example_lane]]
        pixel = min(1, lane.pixels - 1) if reaches_all else 0
        index = sum(each.pixels for each in lanes[: timing.numbers[example_lane]]) + pixel
        is_written = reaches_all or index == 0
        if is_written:
            self.examples.append(index)
        if not isinstance(controller, Controller):
            led = lane.leds - 1 - pixel if lane.reverse else lane.skip + pixel
            pixel = led * len(lane.part.order)
            # Extraction can leave a colour at 0, and a channel with no LED is always 0.
            is_written &= lane.white != "extract" and lane.part.order[0] in used(lane.part.order)
        return Bank(
            controller.scanouts[number],
            inside,
            pins=Cat(self.core.o[n] for n in timing.numbers),
            parts=[lanes[n].part for n in timing.numbers],
            lengths=timing.levels,
            events=self.jobs.banks[number],
            example_lane=example_lane,
            example_pixel=pixel,
            is_written=is_written,
        )

    def lemmas(self) -> list[Value]:
        return [
            *(lemma for monitor in self.monitors for lemma in monitor.lemmas()),
            *(lemma for colors in self._colors for lemma in colors.lemmas()),
            *self.jobs.lemmas(self.monitors),
            *self.writes.lemmas(),
        ]

    def _write(self, sim: Simulation, **payload: int) -> None:
        """Offer one write to a bare controller, until it is accepted or should have been."""
        i = self.core.i
        sim[i.payload] = 0
        for name, value in payload.items():
            sim[i.p[name]] = value
        sim[i.valid] = 1
        with contextlib.suppress(TimeoutError):
            sim.wait(i.ready, limit=self.core.write_cycles)
        sim.run()
        sim[i.valid] = 0

    def _present(self, sim: Simulation, rng: random.Random) -> None:
        """Drive the inputs of `core`, so that it writes the `examples` and presents the frame."""
        core = self.core
        if core is not self.controller:
            return
        if "length" in core.signature.members:
            sim[core.length] = min(core.pixels, MOST_PIXELS)
        for name in ("brightness", "white_balance"):
            if name in core.signature.members:
                sim[getattr(core, name)] = rng.getrandbits(64)
        if "wire" in core.signature.members and sim.cycle > self._round_cycles // 2:
            sim[core.wire.t0h] = rng.randrange(8)
        everything = 2 ** len(core.i.p.keep) - 1
        for index in self.examples:
            self._write(sim, index=index, color=rng.getrandbits(96))
            self._write(sim, index=index - 1 if index else 1, color=rng.getrandbits(96))
            self._write(sim, index=index, color=rng.getrandbits(96), keep=everything - 1)
            self._write(sim, index=index, keep=everything)
        self._write(sim, keep=everything, last=1)
        for name in ("withdraw", "refresh"):
            if name in core.signature.members and rng.randrange(4) == 0:
                sim[getattr(core, name)] = 1
                sim.run()
                sim[getattr(core, name)] = 0

    def stimulate(self, sim: Simulation, rng: random.Random) -> Iterator[None]:
        for _ in range(2):
            sim.run(max(monitor.pixel.clear_cycles for monitor in self.monitors))
            for _ in range(12):
                self._present(sim, rng)
                sim.run(rng.randrange(self._round_cycles // 12))
                yield
            sim.run(self._round_cycles // 2)
            yield
            pulse_reset(sim)
        sim.run(self._longest_gap)  # longer than any reset gap may be
        self._present(sim, rng)
        sim.run(2 * self._longest_gap)  # and longer than a frame may wait to start
