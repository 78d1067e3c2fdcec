"""A pulse at a steady rate."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .counters import counter_for


class StrobeTimer(wiring.Component):
    """`tick` is high for one cycle in every `cycles`, counted from a reset or a `restart`."""

    def __init__(self, cycles: int) -> None:
        self._cycles = cycles
        super().__init__({"restart": In(1), "tick": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        counter = counter_for(self._cycles)
        cycle = Signal(counter.width)
        m.d.sync += [
            cycle.eq(Mux(self.restart | self.tick, 0, counter.next(cycle))),
            self.tick.eq(~self.restart & ~self.tick & counter.reached(cycle, self._cycles - 2)),
        ]
        return m
