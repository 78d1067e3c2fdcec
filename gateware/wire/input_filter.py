"""A synchroniser and glitch filter for an asynchronous input pin."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ..probes import expose


class InputFilter(wiring.Component):
    """Synchronises an asynchronous input to the clock, and filters out glitches.

    A new level reaches `o` only once it has held for `steady` cycles. The latency is two cycles in
    the synchroniser, plus `steady` cycles if there is a filter. It is the same for both edges, so
    a pulse keeps its width.

    Parameters
    ----------
    idle : int
        The level of the pin when it is idle, 0 or 1.
    steady : int
        The number of cycles for which a new level must hold. With 1, the filter is left out.

    Members
    -------
    i : In(1)
        The pin.
    o : Out(1)
        High while the filtered pin is not at its idle level.
    """

    def __init__(self, *, idle: int, steady: int = 1) -> None:
        self._idle = int(idle)
        self._steady = steady
        super().__init__({"i": In(1, init=idle), "o": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        synchronised = Signal()
        m.submodules.synchroniser = FFSynchronizer(self.i ^ self._idle, synchronised)
        if self._steady == 1:
            m.d.comb += self.o.eq(synchronised)
            return m

        differed = Signal(range(self._steady))  # cycles for which the input has differed from `o`
        expose(m, differed=differed)
        m.d.sync += differed.eq(0)
        with m.If(synchronised != self.o):
            with m.If(differed == self._steady - 1):
                m.d.sync += self.o.eq(synchronised)
            with m.Else():
                m.d.sync += differed.eq(differed + 1)
        return m
