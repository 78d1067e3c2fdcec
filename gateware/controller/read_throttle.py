"""A rate limiter for a framebuffer's reads."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..probes import expose


class ReadThrottle(wiring.Component):
    """Keeps reads at least `interval` cycles apart, for a colour pipeline with slow multipliers.

    Parameters
    ----------
    interval : int
        The least number of cycles from one read to the next. With 1, there is no logic.

    Members
    -------
    read : In(1)
        A read is made in this cycle.
    ready : Out(1)
        A read may be made in this cycle.
    """

    def __init__(self, interval: int) -> None:
        self._interval = interval
        super().__init__({"read": In(1), "ready": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        if self._interval == 1:
            return m
        left = Signal(range(self._interval))  # the cycles until `ready`
        with m.If(self.read):
            m.d.sync += [
                left.eq(self._interval - 1),
                self.ready.eq(0),
            ]
        with m.Elif(~self.ready):
            m.d.sync += [
                left.eq(left - 1),
                self.ready.eq(left == 1),
            ]
        expose(m, left=left)
        return m
