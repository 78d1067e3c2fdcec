"""Timeouts for a link that has gone idle."""

from collections.abc import Mapping

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...datasheets.clock import Clock
from ...support.errors import require_range
from ..probes import expose
from ..signals import named
from ..wire.counters import Lfsr
from ..wire.strobe_timer import StrobeTimer

_MS_PER_S = 1000
_MAX_BLANK_MS = 3_600_000


def require_blank_after(blank_after_ms: int | None, *, least_ms: int) -> None:
    if blank_after_ms is not None:
        require_range("the silence in ms", blank_after_ms, least_ms, _MAX_BLANK_MS)


class IdleTimer(wiring.Component):
    """A timer that strobes an output at each of several times after its last restart.

    The timeouts share one counter of milliseconds and seconds. The seconds saturate, so each
    timeout strobes only once, for one cycle, however long the link stays idle.

    Parameters
    ----------
    clock : Clock
        The clock of the `sync` domain.
    after_ms : mapping of str to int or None
        The name and the time of each timeout. Each becomes a member, and the names in use are
        listed below. One whose time is None never strobes.

    Members
    -------
    restart : In(1)
        Holds the time at 0 while it is high.
    second : Out(1)
        Strobes after each whole second of idle time.
    pause : Out(1)
        If it is in `after_ms`: the sender has paused after a frame.
    quiet : Out(1)
        If it is in `after_ms`: a sender that does not mark its frames' ends has stopped.
    lapse : Out(1)
        If it is in `after_ms`: a sender is no longer expected to mark its frames' ends.
    blank : Out(1)
        If it is in `after_ms`: it is time to turn the LEDs off.
    """

    def __init__(self, clock: Clock, after_ms: Mapping[str, int | None]) -> None:
        self._ms_cycles = round(clock.hz / _MS_PER_S)
        self._after_ms = {name: ms for name, ms in after_ms.items() if ms is not None}
        super().__init__({"restart": In(1), "second": Out(1), **dict.fromkeys(after_ms, Out(1))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.each_ms = each_ms = StrobeTimer(self._ms_cycles)
        m.d.comb += each_ms.restart.eq(self.restart)

        lfsr = Lfsr(_MS_PER_S)
        ms = Signal(lfsr.width)  # the milliseconds of this second, as a state of the LFSR
        seconds = Signal(range(max(self._after_ms.values()) // _MS_PER_S + 2))  # whole ones
        second_ends = named(m, each_ms.tick & lfsr.reached(ms, _MS_PER_S - 1))
        with m.If(self.restart | second_ends):
            m.d.sync += ms.eq(0)
        with m.Elif(each_ms.tick):
            m.d.sync += ms.eq(lfsr.next(ms))
        with m.If(self.restart):
            m.d.sync += seconds.eq(0)
        with m.Elif(second_ends & ~seconds.all()):
            m.d.sync += seconds.eq(seconds + 1)

        m.d.sync += self.second.eq(second_ends)
        for name, time_ms in self._after_ms.items():
            whole_seconds, rest_ms = divmod(time_ms - 1, _MS_PER_S)
            due = (seconds == whole_seconds) & lfsr.reached(ms, rest_ms, once_in=_MS_PER_S)
            m.d.sync += getattr(self, name).eq(each_ms.tick & due)
        expose(m, each_ms=each_ms, lfsr=lfsr, ms=ms, seconds=seconds)
        return m
