"""A timer that gives a one-cycle strobe at a fixed interval."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..probes import expose
from .counters import counter_for


class StrobeTimer(wiring.Component):
    """A periodic strobe generator, which is high for one cycle in every `cycles`.

    Parameters
    ----------
    cycles : int
        The period in clock cycles, which must be at least 2.

    Members
    -------
    restart : In(1)
        Starts the period again, as a reset does. The next `tick` comes `cycles` cycles after the
        last cycle in which this was high.
    tick : Out(1)
        The strobe, driven straight from a register.
    """

    def __init__(self, cycles: int) -> None:
        self._cycles = cycles
        super().__init__({"restart": In(1), "tick": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        counter = counter_for(self._cycles)
        cycle = Signal(counter.width)  # the cycles since the last tick or restart
        m.d.sync += [
            cycle.eq(Mux(self.restart | self.tick, 0, counter.next(cycle))),
            self.tick.eq(~self.restart & ~self.tick & counter.reached(cycle, self._cycles - 2)),
        ]
        expose(m, counter=counter, cycle=cycle)
        return m
