"""When a frame from the network is whole enough to show."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .....datasheets.clock import Clock
from ....signals import named
from ...idle_timer import IdleTimer

EVENTS = wiring.Signature(
    {
        "written": Out(1),  # a pixel was written
        "last_written": Out(1),  # it was the last LED's
        "pushed": Out(1),  # a push or a sync came
        "is_ddp": Out(1),  # the packet that did so
        "presented": Out(1),
        "is_dirty": In(1),  # something has been written since a show
        "may_present": In(1),  # and no sync is to be waited for
        "present_due": In(1),
        "blank_due": In(1),
    }
)
_SYNC_LAPSE_MS = 4000
_QUIET_AFTER_PUSH_MS = 2
_QUIET_MS = 5


class FrameSync(wiring.Component):
    """A sender that has pushed or synced in the last 4 s says when. Otherwise it is guessed.

    Some senders push every packet. So a push before the last LED waits for a short silence.
    DDP's pushes hold back only DDP, and the other protocols' syncs only them.
    """

    def __init__(self, clock: Clock, *, blank_after_ms: int | None) -> None:
        self._clock = clock
        self._blank_after_ms = blank_after_ms
        super().__init__({"i": In(EVENTS)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        i = self.i
        silences = {
            "pause": _QUIET_AFTER_PUSH_MS,
            "quiet": _QUIET_MS,
            "blank": self._blank_after_ms,
        }
        m.submodules.pixels = pixels = IdleTimer(self._clock, silences)
        m.submodules.syncs = syncs = IdleTimer(self._clock, {"lapse": _SYNC_LAPSE_MS})

        heard = Signal()
        has_paused = Signal()
        is_quiet = Signal()
        is_filled = Signal()
        is_pushed = Signal()
        is_synced = Signal()
        m.d.sync += [
            heard.eq(i.written),
            has_paused.eq((has_paused | pixels.pause) & ~heard),
            is_quiet.eq((is_quiet | pixels.quiet) & ~heard),
            is_synced.eq(i.pushed | is_synced & ~syncs.lapse),
            i.is_dirty.eq((i.is_dirty | i.written) & ~i.presented),
            is_filled.eq((is_filled | i.last_written) & ~i.presented),
            is_pushed.eq((is_pushed | i.pushed & i.is_dirty) & ~i.presented),
        ]
        painted_by_ddp = Signal()
        synced_by_ddp = Signal()
        with m.If(i.written):
            m.d.sync += painted_by_ddp.eq(i.is_ddp)
        with m.If(i.pushed):
            m.d.sync += synced_by_ddp.eq(i.is_ddp)
        awaits_sync = named(m, is_synced & (synced_by_ddp == painted_by_ddp))
        has_waited = named(m, is_quiet | is_pushed & has_paused)
        m.d.comb += [
            pixels.restart.eq(heard),
            syncs.restart.eq(i.pushed),
            i.may_present.eq(i.is_dirty & (is_pushed | ~awaits_sync)),
            i.present_due.eq(i.may_present & (is_filled | has_waited & ~heard)),
        ]
        if self._blank_after_ms:
            m.d.sync += i.blank_due.eq((i.blank_due | pixels.blank) & ~i.presented & ~heard)
        return m
