"""The part of a bus controller's specification that is the same on every bus."""

import random
from abc import abstractmethod
from collections.abc import Iterator

from amaranth import Cat, Const, Signal, Value
from amaranth.lib import wiring

from ....gateware import Controller
from ....gateware.controller.framebuffer import Framebuffer
from ...running.simulation import Simulation
from ..controller.controller import MOST_PIXELS, ControllerSpecification
from ..controller.writes import WriteMonitor
from ..environment import Environment
from ..inside import Inside
from ..specification import Claim, implies, past, pulse_reset
from .access import Access, AccessTracker
from .pixel import BusPixel
from .registers import RegisterModel
from .stimulus import BusStimulus, Request
from .window import WindowModel


class BusSpecification(ControllerSpecification):
    """Holds a core's registers and pixel window to one reference model, whatever its bus is.

    A subclass describes the access that is on its bus, and adds the claims about that bus's
    handshake. It also makes each access that the stimulus asks for.

    Attributes
    ----------
    tracker : AccessTracker
        The accesses.
    longest_wait : int
        The most cycles from the start of an access until it completes, as the manual gives them.
    timely : Claim
        Each access completes within that time, and in two cycles unless it uses the framebuffer.
    """

    controller: Controller
    writes: WriteMonitor
    writes_any_pixel = True

    def __init__(self, core: wiring.Component, inside: Inside, env: Environment) -> None:
        super().__init__(core, inside, env)
        m = self.m
        controller = self.controller
        self.longest_wait = 3 * controller.lanes + len(controller.timing.part.order) + 4
        access = self._describe_access()
        self.tracker = tracker = AccessTracker(m, access, self.longest_wait)
        self._window = window = WindowModel(m, tracker, controller, first_word=core.size // 8)
        self._registers = registers = RegisterModel(
            m, tracker, controller, irq=core.irq, drops=window.is_refused & access.is_write
        )
        self._bus_pixel = BusPixel(env, tracker, window, controller, self.monitors[0])

        age = tracker.age
        is_due = access.active & (age == 2) & ~window.is_forwarded
        self.timely = Claim(
            implies(access.completes, access.active, age >= 2)
            & implies(is_due, access.completes)
            & implies(access.active & (age >= self.longest_wait), access.completes),
            is_due,
            access.completes & window.is_forwarded,
        )

        self._word = Signal(32)  # what the latest access must read, unless it was forwarded
        with m.If(tracker.executes):
            m.d.sync += self._word.eq(registers.word)
        is_answered = access.returns & tracker.is_steady & ~window.is_forwarded
        is_pixel = window.target(tracker.address).is_pixel
        reads_word = is_answered & ~is_pixel
        reads_zero = Claim(access.read_data == 0, Const(1)).only_if(is_answered & is_pixel)
        self.claims |= self._handshake_claims()
        self.claims |= {
            "Each register and flag reads as documented, and an unused address as 0": Claim(
                implies(reads_word, access.read_data == self._word),
                *(tracker.executes & ~access.is_write & each for each in registers.read_covers),
                reads_word & (self._word != 0),
            ),
            **registers.claims,
            "Each present and refresh reaches the controller once, and nothing else does": (
                window.presents
                & Claim(
                    (controller.refresh == registers.refreshes) & ~controller.withdraw,
                    registers.refreshes,
                )
            ),
            "A write to a pixel changes its selected bytes, and nothing else changes any": (
                window.writes & self._bus_pixel.is_stored
            ),
            "A read of a pixel gives what was last written there, or 0 while it is not `ready`": (
                self._bus_pixel.is_read & reads_zero
            ),
        }
        self.not_covered.append(
            "What an access reads, or does to the pixels, if the manager changes it while it waits."
        )
        self._stimulus = BusStimulus(core, self._access, window.layout)

        # Frames that start by themselves do so before `length` can be written, so they are whole.
        self._whole_frame_cycles = 0
        if controller.refreshes and controller.pixels > MOST_PIXELS:
            self._whole_frame_cycles = (2 if controller.limited else 1) * controller.frame_cycles
        self.stimulus_cycles += self._whole_frame_cycles
        self._retime_from = 0  # the cycle after which the stimulus changes the timing

    @abstractmethod
    def _describe_access(self) -> Access:
        """The access that is on the core's bus."""

    @abstractmethod
    def _handshake_claims(self) -> dict[str, Claim]:
        """The claims about the handshake of the core's bus, which must include `timely`."""

    @abstractmethod
    def _access(self, sim: Simulation, request: Request) -> None:
        """Make one access in a simulation."""

    def _find_wishbone(self) -> Inside:
        """The view into the Wishbone controller, which a bridge has as a submodule."""
        return self.inside.wishbone

    def _find_controller(self) -> tuple[Controller, Inside]:
        return self.core.controller, self._find_wishbone().controller

    def lemmas(self) -> list[Value]:
        lemmas = super().lemmas()
        wishbone = self._find_wishbone()
        controller = self.controller
        window = self._window
        age = self.tracker.age
        channel = self.monitors[0].inside.framebuffer.channel  # of the pixel being written
        requested = wishbone.requesting & controller.ready
        written_by = controller.write_cycles + 1

        # A write's readback ends a fixed time after its handshake, so follow that down a pipeline.
        written = controller.i.valid & controller.i.ready
        on_time = []
        for stage in range(Framebuffer.latency):
            written = past(self.m, written)
            on_time.append(written & (age <= written_by + stage))
        write = self.writes.write
        is_held_write = window.is_owed & self.tracker.was_steady & self.tracker.is_write
        states = wishbone.requesting + wishbone.awaiting_readback + wishbone.done
        return [
            *lemmas,
            *self.tracker.lemmas(),
            *self._registers.lemmas(wishbone),
            *self._bus_pixel.lemmas(wishbone, self.writes.answered),
            # The Wishbone controller is in the state that the access's age and kind call for.
            wishbone.in_progress == (age != 0),
            wishbone.decoded == (age == 1),
            wishbone.requesting == window.is_owed,
            implies(age == 0, states == 0),
            implies(age == 1, ~wishbone.done, channel == 0),
            implies(age > 1, states == 1, window.is_forwarded | wishbone.done & (age == 2)),
            # An access that was forwarded to the controller ends in time.
            implies(wishbone.requesting & (age > 1), controller.ready),
            implies(requested, age + self.writes.cycles_until_written() <= written_by),
            implies(wishbone.awaiting_readback, Cat(on_time).any()),
            # A write whose manager holds it also keeps the rules of the controller's stream.
            implies(is_held_write, ~write.was_torn, write.waiting == (age > 1)),
        ]

    def _present(self, sim: Simulation, rng: random.Random) -> None:
        [example] = self.examples
        self._stimulus.present(sim, rng, example=example, retime=sim.cycle > self._retime_from)

    def stimulate(self, sim: Simulation, rng: random.Random) -> Iterator[None]:
        # This leaves random values in the registers, which the reset undoes.
        self._stimulus.exercise_registers(sim, rng)
        yield
        pulse_reset(sim)
        self._stimulus.refresh(sim)
        for _ in range(0, self._whole_frame_cycles, self._round_cycles):
            sim.run(self._round_cycles)
            yield
        self._retime_from = sim.cycle + self.pixel.clear_cycles + self._round_cycles // 4
        yield from super().stimulate(sim, rng)
