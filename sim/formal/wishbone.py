"""The formal specification of the Wishbone controller."""

import random

from amaranth import Cat, Mux, Signal, Value
from amaranth.lib import wiring

from ...gateware import Controller
from ...gateware.bus.registers import REGISTERS
from ...gateware.controller.framebuffer import Framebuffer
from ..running.simulation import Simulation
from .controller import MOST_PIXELS, ControllerSpecification
from .environment import Environment
from .inside import Inside
from .specification import Claim, implies, past

_SETTINGS = ("length", "brightness", "white_balance", "current_limit_ma", "wire")


class WishboneSpecification(ControllerSpecification):
    """The properties of the controller inside a Wishbone controller, and the rules of its bus."""

    leds: Controller

    def __init__(self, core: wiring.Component, inside: Inside, env: Environment) -> None:
        super().__init__(core, inside, env)
        m = self.m
        wishbone = self._find_wishbone()
        bus = wishbone.bus
        controller = self.controller
        most = wishbone.ack_cycles
        active = bus.cyc & bus.stb
        self._age = age = Signal(range(most + 2))  # the cycles that this access has waited
        m.d.sync += age.eq(Mux(active & ~bus.ack, age + 1, 0))

        # Only the bus may change these registers. A swap may set `swapped`, but never clear it.
        members = controller.signature.members
        settings = [getattr(controller, name) for name in _SETTINGS if name in members]
        state = Cat(*settings, wishbone.fields["irq_enable"], wishbone.fields["dropped"])
        swapped = wishbone.fields["swapped"]
        self._wishbone_claims = {
            f"Each access gets one `ack`, within {most} cycles": Claim(
                implies(bus.ack, active, age != 0) & (age <= most),
                bus.ack & (age > len(controller.timing.part.order)),
            ),
            "Without `cyc` and `stb`, nothing is written, presented or refreshed": Claim(
                implies(~active, ~controller.i.valid, ~controller.refresh)
                & implies(past(m, ~active), state == past(m, state), swapped | ~past(m, swapped)),
                ~active & bus.we & (age == 1),
            ),
        }
        self.claims |= self._bus_claims()

    def _find_wishbone(self) -> Inside:
        return self.inside

    def _find_controller(self) -> tuple[Controller, Inside]:
        return self.core.controller, self._find_wishbone().controller

    def _bus_claims(self) -> dict[str, Claim]:
        """The claims about the core's outer bus, which a bridge replaces with its own."""
        return self._wishbone_claims

    def _cycles_until_written(self) -> Value:
        """An upper bound on the cycles that the pending write to the framebuffer can still take.

        The scanout's reads have priority over it. Each burst that is sent makes room for one more
        burst of reads, but that cannot happen twice during one write.
        """
        [monitor] = self.monitors
        part = self.controller.timing.part
        lanes = self.controller.lanes
        reads = (2 - monitor.supply.bursts) * lanes - monitor.supply.lane
        work = reads + len(part.order) - monitor.inside.framebuffer.channel
        planes_left = part.bits - 1 - monitor.inside.output.transposer.bit
        until_room = monitor.lanes.until_take + planes_left * monitor.scanout.output.shortest_period
        return Mux(work <= until_room, work, work + lanes)

    def lemmas(self) -> list[Value]:
        lemmas = super().lemmas()
        inside = self._find_wishbone()
        channel = self.monitors[0].inside.framebuffer.channel  # of the pixel being written
        age = self._age
        requested = inside.requesting & self.controller.ready
        written_by = self.controller.write_cycles + 1

        # A write's readback ends a fixed time after its handshake, so follow that down a pipeline.
        written = self.controller.i.valid & self.controller.i.ready
        on_time = []
        for stage in range(Framebuffer.latency):
            written = past(self.m, written)
            on_time.append(written & (age <= written_by + stage))
        return [
            *lemmas,
            inside.in_progress == (age != 0),
            inside.decoded == (age == 1),
            implies(age == 0, ~inside.requesting, ~inside.awaiting_readback, ~inside.done),
            implies(age == 1, ~inside.awaiting_readback, ~inside.done, channel == 0),
            implies(age > 1, (inside.requesting + inside.awaiting_readback + inside.done) == 1),
            implies(inside.requesting & (age > 1), self.controller.ready),
            implies(requested, channel < len(self.controller.timing.part.order)),
            implies(requested, age + self._cycles_until_written() <= written_by),
            implies(inside.awaiting_readback, Cat(on_time).any()),
        ]

    def _access(self, sim: Simulation, address: int, data: int, cycles: int | None = None) -> None:
        """Simulate a write to a word `address`, and abandon it after `cycles` if that is given."""
        bus = self.core.bus
        sim[bus.adr] = address
        sim[bus.dat_w] = data
        sim[bus.sel] = 0b1111
        sim[bus.we] = sim[bus.cyc] = 1
        self._handshake(sim, [bus.stb], bus.ack, cycles)

    def _handshake(
        self, sim: Simulation, strobes: list[Value], ack: Value, cycles: int | None
    ) -> None:
        """Hold `strobes` high until `ack`, or for at most `cycles`."""
        for strobe in strobes:
            sim[strobe] = 1
        for _ in range(cycles or self.core.ack_cycles + 2):
            acknowledged = sim[ack]
            sim.run()
            if acknowledged:
                break
        for strobe in strobes:
            sim[strobe] = 0
        sim.run()

    def _present(self, sim: Simulation, rng: random.Random) -> None:
        addresses = {name: address for address, name in enumerate(REGISTERS)}
        first_pixel = self.core.size // 8
        for address in (addresses["length"], addresses["control"], first_pixel):
            self._access(sim, address, rng.getrandbits(32), cycles=rng.randint(1, 3))
        self._access(sim, addresses["length"], min(self.controller.pixels, MOST_PIXELS))
        self._access(sim, addresses["control"], 1)
        self._access(sim, first_pixel, 0)
        if "wire" in self.controller.signature.members and sim.cycle > self._round_cycles // 2:
            self._access(sim, addresses["highs"], rng.getrandbits(32) & 0x000F_0007)
