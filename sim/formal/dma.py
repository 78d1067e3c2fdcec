"""The formal specification of the DMA core."""

import random
from collections.abc import Iterator

from amaranth import Cat

from ...gateware import DmaController
from ...gateware.bus.registers import DMA_REGISTERS
from ..running.simulation import Simulation
from .environment import Environment
from .inside import Inside
from .specification import Claim, implies, past, pulse_reset
from .transmitter import TransmitterSpecification


class DmaSpecification(TransmitterSpecification):
    """The properties of the transmitter inside a DMA core, and the rules of its two buses."""

    def __init__(self, core: DmaController, inside: Inside, env: Environment) -> None:
        super().__init__(core, inside, env)
        bus = core.bus
        memory = core.memory
        active = bus.cyc & bus.stb
        was_waiting = past(self.m, active & ~bus.ack)
        read_is_open = past(self.m, memory.stb & ~memory.ack & ~memory.err)
        self.claims |= {
            "Each access to a register gets one `ack`, after a cycle": Claim(
                bus.ack == (active & was_waiting), bus.ack
            ),
            "It only reads, and holds each read until it is answered": Claim(
                Cat(~memory.we, memory.cyc == memory.stb).all()
                & implies(read_is_open, memory.stb, memory.adr == past(self.m, memory.adr)),
                read_is_open & memory.ack,
            ),
        }

    def _find_transmitter(self) -> Inside:
        return self.inside.transmitter

    def _write(self, sim: Simulation, register: str, value: int) -> None:
        bus = self.core.bus
        sim[bus.adr] = list(DMA_REGISTERS).index(register)
        sim[bus.dat_w] = value
        sim[bus.we] = sim[bus.cyc] = sim[bus.stb] = 1
        sim.run(2)
        sim[bus.stb] = 0

    def stimulate(self, sim: Simulation, rng: random.Random) -> Iterator[None]:
        memory = self.core.memory
        timing = self.core.timing
        pixel = timing.part.pixel_bits * max(timing.periods)
        for latency in (3, 2 * pixel, 3):  # the second frame underruns
            self._write(sim, "length", 3)
            self._write(sim, "control", 1)
            end = sim.cycle + timing.frame_cycles(8) + timing.reset
            while sim.cycle < end:
                sim[memory.ack] = 0
                sim.run(latency)
                sim[memory.dat_r] = rng.getrandbits(32)
                sim[memory.ack] = 1
                sim.run()
            yield
        pulse_reset(sim)
