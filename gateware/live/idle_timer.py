"""Timing the silences of a live link."""

from collections.abc import Mapping

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...datasheets.clock import Clock
from ...support.errors import require_range
from ..signals import named
from ..wire.counters import Lfsr
from ..wire.strobe_timer import StrobeTimer

_MS_PER_S = 1000
_LONGEST_MS = 3_600_000


def require_blank_after(blank_after_ms: int | None, *, least_ms: int) -> None:
    if blank_after_ms is not None:
        require_range("the silence in ms", blank_after_ms, least_ms, _LONGEST_MS)


class IdleTimer(wiring.Component):
    """Counts from when `heard` was last high.

    Each of `after_ms` names an output that is high for a cycle when that time has passed, or never,
    if it is None. `second` is high for a cycle after each whole second.
    """

    def __init__(self, clock: Clock, after_ms: Mapping[str, int | None]) -> None:
        self._ms_cycles = round(clock.hz / _MS_PER_S)
        self._after_ms = {name: ms for name, ms in after_ms.items() if ms is not None}
        super().__init__({"restart": In(1), "second": Out(1), **dict.fromkeys(after_ms, Out(1))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.each_ms = each_ms = StrobeTimer(self._ms_cycles)
        m.d.comb += each_ms.restart.eq(self.restart)
        tick = each_ms.tick

        milliseconds = Lfsr(_MS_PER_S)
        ms = Signal(milliseconds.width)  # within this second
        seconds = Signal(range(max(self._after_ms.values()) // _MS_PER_S + 2))
        second_ends = named(m, tick & milliseconds.reached(ms, _MS_PER_S - 1))
        with m.If(self.restart | second_ends):
            m.d.sync += ms.eq(0)
        with m.Elif(tick):
            m.d.sync += ms.eq(milliseconds.next(ms))
        with m.If(self.restart):
            m.d.sync += seconds.eq(0)
        with m.Elif(second_ends & ~seconds.all()):
            m.d.sync += seconds.eq(seconds + 1)

        m.d.sync += self.second.eq(second_ends)
        for name, time_ms in self._after_ms.items():
            whole_seconds, rest_ms = divmod(time_ms - 1, _MS_PER_S)
            due = (seconds == whole_seconds) & milliseconds.reached(ms, rest_ms, once_in=_MS_PER_S)
            m.d.sync += getattr(self, name).eq(tick & due)
        return m
