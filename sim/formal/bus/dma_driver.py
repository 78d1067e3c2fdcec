"""A stimulus driver that plays both the CPU and the memory of a DMA core."""

import random
from collections.abc import Sequence

from ....gateware import DmaController
from ...running.simulation import Simulation
from .dma_model import ADDRESS, CONTROL, LENGTH, STATUS


class DmaDriver:
    """Drives both buses of a simulated DMA core. Every wait ends, even if the core is dead.

    Parameters
    ----------
    sim : Simulation
        The simulation.
    core : DmaController
        The core in it.
    rng : random.Random
        The source of addresses and of pixels.
    """

    def __init__(self, sim: Simulation, core: DmaController, rng: random.Random) -> None:
        self._sim = sim
        self._core = core
        self._rng = rng

    def send(
        self, pixels: int, latencies: Sequence[int], *, interrupt: bool = True, fails: bool = False
    ) -> None:
        """Send a frame whose reads take the `latencies`. With `fails`, the last is a bus error."""
        self.access(ADDRESS, self._rng.getrandbits(32))
        self.access(LENGTH, pixels)
        for register in (ADDRESS, LENGTH, CONTROL):  # these reads must change nothing
            self.access(register)
        self.access(CONTROL, interrupt << 1 | 1)
        for register in (ADDRESS, LENGTH):  # nor must these writes, now that it is busy
            self.access(register, self._rng.getrandbits(32))
        self.access(STATUS)
        for n, latency in enumerate(latencies, start=1):
            self._answer(latency, fails=fails and n == len(latencies))
        self._sim.run(self._core.timing.frame_cycles(3))
        self.access(STATUS)

    def access(self, register: int, value: int | None = None) -> None:
        """Write `value` to a register or, if there is none, read it."""
        sim = self._sim
        bus = self._core.bus
        sim[bus.adr] = register
        sim[bus.dat_w] = value or 0
        sim[bus.we] = value is not None
        sim[bus.cyc] = sim[bus.stb] = 1
        sim.run(2)
        sim[bus.stb] = 0

    def _answer(self, latency: int, *, fails: bool) -> None:
        """Answer the next read, `latency` cycles after it opens."""
        sim = self._sim
        memory = self._core.memory
        deadline = sim.cycle + self._core.timing.frame_cycles(2)
        while not sim[memory.stb] and sim.cycle < deadline:
            sim.run()
        sim.run(latency)
        sim[memory.dat_r] = self._rng.getrandbits(32)
        sim[answer := memory.err if fails else memory.ack] = 1
        sim.run()
        sim[answer] = 0
