"""Decides when the packets received so far make an LED frame that should be presented."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .....datasheets.clock import Clock
from ....signals import named
from ...idle_timer import IdleTimer

# Between the depacketizer and `FrameSync`, with the directions as the depacketizer sees them.
FRAME_EVENTS = wiring.Signature(
    {
        "written": Out(1),  # strobes for each pixel that is written
        "last_written": Out(1),  # strobes when the last LED's last byte is written
        "pushed": Out(1),  # strobes for a DDP push, or an sACN or Art-Net sync
        "is_ddp": Out(1),  # the packet that causes those three is DDP
        "presented": Out(1),  # strobes for each present
        "is_dirty": In(1),  # a pixel has been written since the last present
        "may_present": In(1),  # the frame is dirty, and is not waiting for a push
        "present_due": In(1),  # it should be presented now
        "blank_due": In(1),  # the LEDs should be turned off now
    }
)
_PUSH_LAPSE_MS = 4000
_PAUSE_MS = 2
_QUIET_MS = 5


class FrameSync(wiring.Component):
    """Finds the ends of LED frames, from a sender's pushes if it sends any, or else by timeouts.

    A push here is DDP's push flag, or a sync packet of sACN or Art-Net.

    - If there has been a push in the last 4 s, a frame waits for its own. It is then due at once if
      the last LED has been written. Otherwise it is due after 2 ms with no pixel, because some
      senders push with every packet.
    - If not, a frame is due when the last LED is written, or after 5 ms with no pixel.
    - The `Depacketizer` also presents a frame that is not waiting for a push, if a packet starts at
      or before the LED where that frame's first packet did.

    Only the latest push is remembered. It makes a frame wait only if the latest pixel came the same
    way: both by DDP, or both by sACN or Art-Net, which count as one.

    Parameters
    ----------
    clock : Clock
        The clock of the `sync` domain.
    blank_after_ms : int or None
        The time with no pixel after which the LEDs are turned off. None leaves them on.

    Members
    -------
    i : In(FRAME_EVENTS)
        What the depacketizer has done, and what it should do next.
    """

    def __init__(self, clock: Clock, *, blank_after_ms: int | None) -> None:
        self._clock = clock
        self._blank_after_ms = blank_after_ms
        super().__init__({"i": In(FRAME_EVENTS)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        i = self.i
        timeouts = {"pause": _PAUSE_MS, "quiet": _QUIET_MS, "blank": self._blank_after_ms}
        m.submodules.pixel_timer = pixel_timer = IdleTimer(self._clock, timeouts)
        m.submodules.push_timer = push_timer = IdleTimer(self._clock, {"lapse": _PUSH_LAPSE_MS})

        was_written = Signal()  # `i.written`, a cycle later
        has_paused = Signal()  # there has been no pixel for 2 ms
        is_quiet = Signal()  # there has been none for 5 ms
        is_filled = Signal()  # this frame has written the last LED
        is_pushed = Signal()  # this frame has had its push
        uses_pushes = Signal()  # there has been a push in the last 4 s
        m.d.sync += [
            was_written.eq(i.written),
            has_paused.eq((has_paused | pixel_timer.pause) & ~was_written),
            is_quiet.eq((is_quiet | pixel_timer.quiet) & ~was_written),
            uses_pushes.eq(i.pushed | uses_pushes & ~push_timer.lapse),
            i.is_dirty.eq((i.is_dirty | i.written) & ~i.presented),
            is_filled.eq((is_filled | i.last_written) & ~i.presented),
            is_pushed.eq((is_pushed | i.pushed & i.is_dirty) & ~i.presented),
        ]
        written_by_ddp = Signal()  # the last pixel came by DDP
        pushed_by_ddp = Signal()  # the last push did
        with m.If(i.written):
            m.d.sync += written_by_ddp.eq(i.is_ddp)
        with m.If(i.pushed):
            m.d.sync += pushed_by_ddp.eq(i.is_ddp)
        needs_push = named(m, uses_pushes & (pushed_by_ddp == written_by_ddp))
        timed_out = named(m, is_quiet | is_pushed & has_paused)
        m.d.comb += [
            pixel_timer.restart.eq(was_written),
            push_timer.restart.eq(i.pushed),
            i.may_present.eq(i.is_dirty & (is_pushed | ~needs_push)),
            i.present_due.eq(i.may_present & (is_filled | timed_out & ~was_written)),
        ]
        if self._blank_after_ms:
            is_due = i.blank_due | pixel_timer.blank
            m.d.sync += i.blank_due.eq(is_due & ~i.presented & ~was_written)
        return m
