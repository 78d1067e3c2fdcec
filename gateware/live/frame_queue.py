"""A FIFO of frames that skips to the newest complete one."""

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ..memories import MemorySize
from ..probes import expose
from ..signals import named, registered
from .tokens import TOKEN


class FrameQueue(wiring.Component):
    """A ring buffer of tokens that is read a frame at a time, and skips to the newest frame.

    When `may_start` is high between two frames, the queue outputs the newest complete frame, and
    skips everything before it. If there is none, it outputs the open frame, which is the one that
    is still arriving, so a sender that is slower than the strips is not delayed::

        | skipped frames | newest complete frame | invalid frames | open frame ...
                         ^ complete_start                         ^ open_start    ^ write_addr

    The input has no back-pressure. So when only `headroom` tokens still fit, the queue raises
    `withdraw`, which makes the controller give up the frame that is waiting for its swap. If a
    whole frame fits outside the headroom, the queue does that only once it holds a complete frame,
    so that a truncated frame never costs the one before it. Until then it drops the open frame's
    further levels, which must lie beyond the last LED.

    It outputs at most one token in every two cycles.

    Parameters
    ----------
    depth : int
        The number of tokens that it holds, which is a power of two.
    headroom : int
        The number of tokens that may arrive before the reader makes room.
    frame_tokens : int
        The most tokens that a frame for all the LEDs can have.

    Members
    -------
    i : In(stream.Signature(TOKEN, always_ready=True))
        The tokens from the link.
    o : Out(stream.Signature(TOKEN))
        The tokens of the chosen frames, each up to its end marker.
    may_start : In(1)
        The controller can take a new frame.
    withdraw : Out(1)
        Asks the controller to withdraw its pending present, because the queue is almost full.
    """

    def __init__(self, depth: int, *, headroom: int, frame_tokens: int) -> None:
        self.size = MemorySize(TOKEN.size, depth)
        self._threshold = depth - headroom
        self._holds_a_frame = frame_tokens <= self._threshold
        super().__init__(
            {
                "i": In(stream.Signature(TOKEN, always_ready=True)),
                "o": Out(stream.Signature(TOKEN)),
                "may_start": In(1),
                "withdraw": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.storage = storage = self.size.plain_memory()
        write = storage.write_port()
        read = storage.read_port(domain="comb")

        width = exact_log2(self.size.depth)
        write_addr = Signal(width)  # where the next token goes
        read_addr = Signal(width)  # the next token to output
        open_start = Signal(width)  # the first token of the open frame
        complete_start = Signal(width, reset_less=True)  # the first of the newest complete frame
        has_complete = Signal()  # that frame has yet to be output
        reading = Signal()  # a frame is being output
        reading_open = Signal()  # it is the open frame, so its end must not queue it again

        # Between frames, `read_addr` tracks the frame that would be next. An end marker reaches
        # it in two cycles and `used` in three, so `used` counts only after that much idle time.
        ends = named(m, self.i.valid & self.i.p.is_mark & self.i.p.body.mark.ends)
        idle = named(m, ~reading & ~ends)
        was_idle = registered(m, idle)
        was_idle_twice = registered(m, idle & was_idle)
        used = registered(m, (write_addr - read_addr)[:width])
        was_almost_full = registered(m, idle & was_idle_twice & (used >= self._threshold))
        almost_full = named(m, was_almost_full & ~reading)
        oversized = Signal()  # the open frame has more pixels than there are LEDs
        if self._holds_a_frame:
            m.d.comb += oversized.eq(almost_full & ~has_complete)
        m.d.sync += self.withdraw.eq(almost_full & ~oversized)

        m.d.comb += [
            write.addr.eq(write_addr),
            write.data.eq(self.i.payload),
            write.en.eq(self.i.valid & ~oversized | ends),
        ]
        with m.If(write.en):
            m.d.sync += write_addr.eq(write_addr + 1)
        with m.If(ends):
            m.d.sync += [
                open_start.eq(write_addr + 1),
                reading_open.eq(0),
            ]
            with m.If(self.i.p.body.mark.shows & ~reading_open):
                m.d.sync += [
                    complete_start.eq(open_start),
                    has_complete.eq(1),
                ]

        taken = named(m, self.o.valid & self.o.ready)
        m.d.comb += [
            read.addr.eq(read_addr),
            self.o.payload.eq(registered(m, read.data, name="token")),
        ]
        # `used` is a cycle behind, so it still counts a token that was just taken.
        was_taken = registered(m, taken)
        has_several = named(m, used[1:].any())
        has_token = named(m, has_several | used[0] & ~was_taken)
        m.d.sync += self.o.valid.eq(reading & ~was_idle & has_token & ~taken)
        with m.If(~reading):
            m.d.sync += read_addr.eq(Mux(has_complete, complete_start, open_start))
            with m.If(self.may_start & ~self.i.valid):  # an input token might change the choice
                m.d.sync += [
                    reading.eq(1),
                    reading_open.eq(~has_complete),
                    has_complete.eq(0),
                ]
        with m.Elif(taken):
            m.d.sync += [
                read_addr.eq(read_addr + 1),
                reading.eq(~(self.o.p.is_mark & self.o.p.body.mark.ends)),
            ]
        expose(
            m,
            stores=write.en,
            write_addr=write_addr,
            read_addr=read_addr,
            open_start=open_start,
            complete_start=complete_start,
            has_complete=has_complete,
            reading=reading,
            reading_open=reading_open,
        )
        return m
