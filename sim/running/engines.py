"""What a simulator must do, and Amaranth's own."""

from typing import Any, Protocol

import numpy as np
from amaranth import Signal
from amaranth.sim import Simulator


class Harness(Protocol):
    """A design with its ports packed into words. `watched` is logged when it changes.

    `clk` has a bit for each clock, which rises after each of its `periods`, in ticks.
    """

    periods: list[int]
    clk: Signal
    inputs: Signal
    outputs: Signal
    watched: Signal


def log_dtype(harness: Harness) -> np.dtype:
    return np.dtype([("cycle", "<i8"), ("watched", "u1", (size_of(harness.watched),))])


def size_of(signal: Signal) -> int:
    """Bytes in CXXRTL's storage, which is 32-bit chunks."""
    return (len(signal) + 31) // 32 * 4


class Engine(Protocol):
    name: str
    outputs: int

    def run(self, inputs: int, cycles: int) -> bytes:
        """Apply `inputs`, run for `cycles` ticks, update `outputs`, and give the log's new rows."""


class AmaranthEngine:
    name = "amaranth"

    def __init__(self, harness: Harness) -> None:
        self.outputs = 0
        self._harness = harness
        self._request, self._log = (0, 0), bytearray()
        self._simulator = Simulator(harness)
        self._simulator.add_testbench(self._testbench, background=True)
        self._simulator.advance()  # or Python warns of a testbench that never started

    async def _testbench(self, ctx: Any) -> None:
        harness, now, logged = self._harness, 0, None
        next_edges = list(harness.periods)
        while True:
            inputs, ticks = self._request
            ctx.set(harness.inputs, inputs)
            end = now + ticks
            while now < end:
                if (watched := ctx.get(harness.watched)) != logged:
                    self._log += now.to_bytes(8, "little")
                    self._log += watched.to_bytes(size_of(harness.watched), "little")
                    logged = watched
                now = min(end, *next_edges)
                rising = [n for n, edge in enumerate(next_edges) if edge == now]
                for n in rising:
                    next_edges[n] += harness.periods[n]
                ctx.set(harness.clk, sum(1 << n for n in rising))
                ctx.set(harness.clk, 0)
            self.outputs = ctx.get(harness.outputs)
            await ctx.delay(1e-12)

    def run(self, inputs: int, cycles: int) -> bytes:
        self._request, self._log = (inputs, cycles), bytearray()
        self._simulator.advance()
        return bytes(self._log)
