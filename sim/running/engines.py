"""The interface of a simulation engine, and the engine that uses Amaranth's own simulator."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from amaranth import Cat, ClockDomain, Elaboratable, Module, Signal
from amaranth.sim import Simulator


class Harness(Elaboratable):
    """A design whose ports are packed into a few wide signals, which is all that an engine sees.

    Time is counted in ticks. With one clock, a tick is a cycle.

    Parameters
    ----------
    design : Elaboratable
        The design to simulate.
    periods : dict of str to int
        The period of each clock domain, in ticks.
    words : three lists of Signal
        What to pack into `inputs`, `outputs` and `watched`. The first input resets every domain.

    Attributes
    ----------
    periods : list of int
        The period of each clock, in ticks.
    clk : Signal
        One bit for each clock.
    inputs : Signal
        Every signal that the testbench can drive.
    outputs : Signal
        Every signal that the testbench can read.
    watched : Signal
        Every signal that is recorded. The engine logs a row whenever it changes.
    """

    def __init__(
        self, design: Elaboratable, periods: dict[str, int], words: Sequence[list[Signal]]
    ) -> None:
        self._design, self._words = design, words
        self._domains = list(periods)
        self.periods = list(periods.values())
        self.clk = Signal(len(periods), name="clk")
        self.inputs, self.outputs, self.watched = (
            Signal(max(1, sum(map(len, word))), name=name)
            for name, word in zip(("inputs", "outputs", "watched"), words, strict=True)
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.design = self._design
        inputs, outputs, watched = self._words
        for n, name in enumerate(self._domains):
            domain = ClockDomain(name)
            m.domains += domain
            domain.rst = inputs[0]
            if len(self._domains) == 1:
                domain.clk = self.clk
            else:
                m.d.comb += domain.clk.eq(self.clk[n])
        # The compiled engine needs a register to clock, even if the design has none.
        clocked = Signal(attrs={"keep": 1})
        m.d.sync += clocked.eq(1)
        m.d.comb += [
            Cat(inputs).eq(self.inputs),
            self.outputs.eq(Cat(outputs)),
            self.watched.eq(Cat(watched)),
        ]
        return m


def log_dtype(harness: Harness) -> np.dtype:
    """The format of a row of the log: the tick, and the new value of `watched`."""
    return np.dtype([("cycle", "<i8"), ("watched", "u1", (size_of(harness.watched),))])


def size_of(signal: Signal) -> int:
    """The bytes that `signal` takes in CXXRTL, which stores values in 32-bit chunks."""
    return (len(signal) + 31) // 32 * 4


class Engine(Protocol):
    """A simulator that runs a `Harness`. `outputs` is that signal's value after the last `run`."""

    name: str
    outputs: int

    def run(self, inputs: int, cycles: int) -> bytes:
        """Apply `inputs`, run for `cycles` ticks, update `outputs`, and return the new log rows."""


class AmaranthEngine:
    """An `Engine` on Amaranth's Python simulator, which is slow but needs no compiler.

    Its testbench serves one call of `run` and then waits, which returns control to the caller.
    """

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
