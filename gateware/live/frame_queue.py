"""Where frames wait for a controller, and the newest whole one wins."""

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ..memories import MemorySize
from ..signals import named, registered
from .pieces import PIECE


class FrameQueue(wiring.Component):
    """Holds `depth` pieces from a sender that cannot be held back.

    Whenever a frame `may_start`, it gives the newest whole one, and skips any before that. If there
    is none, it gives the one that is still coming in.

    With only `headroom` left it can wait no longer, and asks to `withdraw` the frame that blocks
    the way. If `frame_pieces` fit in the rest, it asks that only for a whole frame, so that one
    which is cut off never costs the frame before it.
    """

    def __init__(self, depth: int, *, headroom: int, frame_pieces: int) -> None:
        self.size = MemorySize(PIECE.size, depth)
        self._crowd = depth - headroom
        self._holds_a_frame = frame_pieces <= self._crowd
        super().__init__(
            {
                "i": In(stream.Signature(PIECE, always_ready=True)),
                "o": Out(stream.Signature(PIECE)),
                "may_start": In(1),
                "withdraw": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.pieces = pieces = self.size.plain_memory()
        write = pieces.write_port()
        read = pieces.read_port(domain="comb")

        width = exact_log2(self.size.depth)
        write_at = Signal(width)
        read_at = Signal(width)
        open_at = Signal(width)  # where the frame that is coming in starts
        whole_at = Signal(width, reset_less=True)  # where the newest whole one does...
        has_whole = Signal()  # ...if that is still to be given
        giving = Signal()
        giving_open = Signal()

        ends = named(m, self.i.valid & self.i.p.is_mark & self.i.p.body.mark.ends)
        # While nothing is given, `read_at` keeps to the frame that is next, a cycle behind.
        resting = named(m, ~giving & ~ends)
        was_resting = registered(m, resting)
        has_rested = registered(m, resting & was_resting)
        level = registered(m, (write_at - read_at)[:width])
        was_crowded = registered(m, resting & has_rested & (level >= self._crowd))
        crowded = named(m, was_crowded & ~giving)
        surplus = Signal()  # the frame that is coming in has more pixels than there are LEDs
        if self._holds_a_frame:
            m.d.comb += surplus.eq(crowded & ~has_whole)
        m.d.sync += self.withdraw.eq(crowded & ~surplus)

        m.d.comb += [
            write.addr.eq(write_at),
            write.data.eq(self.i.payload),
            write.en.eq(self.i.valid & ~surplus | ends),
        ]
        with m.If(write.en):
            m.d.sync += write_at.eq(write_at + 1)
        with m.If(ends):
            m.d.sync += [
                open_at.eq(write_at + 1),
                giving_open.eq(0),
            ]
            with m.If(self.i.p.body.mark.shows & ~giving_open):
                m.d.sync += [
                    whole_at.eq(open_at),
                    has_whole.eq(1),
                ]

        taken = named(m, self.o.valid & self.o.ready)
        m.d.comb += [
            read.addr.eq(read_at),
            self.o.payload.eq(registered(m, read.data, name="piece")),
        ]
        # `level` is a cycle behind, so it still counts a piece that was just taken.
        was_taken = registered(m, taken)
        holds_several = named(m, level[1:].any())
        has_piece = named(m, holds_several | level[0] & ~was_taken)
        m.d.sync += self.o.valid.eq(giving & ~was_resting & has_piece & ~taken)
        with m.If(~giving):
            m.d.sync += read_at.eq(Mux(has_whole, whole_at, open_at))
            with m.If(self.may_start & ~self.i.valid):
                m.d.sync += [
                    giving.eq(1),
                    giving_open.eq(~has_whole),
                    has_whole.eq(0),
                ]
        with m.Elif(taken):
            m.d.sync += [
                read_at.eq(read_at + 1),
                giving.eq(~(self.o.p.is_mark & self.o.p.body.mark.ends)),
            ]
        return m
