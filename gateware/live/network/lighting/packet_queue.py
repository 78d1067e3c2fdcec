"""Where a packet waits until it is known to be sound, and crosses to the LEDs' clock."""

from amaranth import Module, Signal
from amaranth.lib import cdc, data, memory, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ....memories import MemorySize
from ....signals import named
from ..ethernet.cdc_fifo import from_gray, to_gray

# The level is some cycles old, so the queue counts as full this early.
_HEADROOM = 8


def writer_signature(layout: data.StructLayout) -> wiring.Signature:
    """`keep` comes with a packet's last `write`, and `forget` in place of it."""
    return wiring.Signature(
        {"word": Out(layout), "write": Out(1), "commit": Out(1), "discard": Out(1)}
    )


class PacketQueue(wiring.Component):
    """`i` is in `domain`, and `o` in `sync`. A packet comes out whole, or if it overflows, not."""

    def __init__(self, layout: data.StructLayout, depth: int, *, domain: str) -> None:
        self.size = MemorySize(layout.size, depth)
        self._domain = domain
        super().__init__({"i": In(writer_signature(layout)), "o": Out(stream.Signature(layout))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        size = self.size
        m.submodules.words = words = memory.Memory(shape=size.width, depth=size.depth, init=[])
        width = exact_log2(size.depth)
        offered_gray = Signal(width)
        read_gray = Signal(width)
        self._write(m, words.write_port(domain=self._domain), offered_gray, read_gray)

        offered_seen = Signal(width)
        m.submodules.offered_crossing = cdc.FFSynchronizer(offered_gray, offered_seen)
        read = words.read_port()
        read_at = Signal(width)
        has_word = named(m, to_gray(read_at) != offered_seen)
        m.d.comb += [
            read.addr.eq(read_at),
            read.en.eq(~self.o.valid | self.o.ready),
            self.o.payload.eq(read.data),
        ]
        m.d.sync += read_gray.eq(to_gray(read_at))
        with m.If(read.en):
            m.d.sync += self.o.valid.eq(has_word)
            with m.If(has_word):
                m.d.sync += read_at.eq(read_at + 1)
        return m

    def _write(
        self, m: Module, write: memory.WritePort, offered_gray: Signal, read_gray: Signal
    ) -> None:
        i = self.i
        clocked = m.d[self._domain]
        width = len(offered_gray)
        read_seen = Signal(width)
        m.submodules.read_crossing = cdc.FFSynchronizer(read_gray, read_seen, o_domain=self._domain)

        write_at = Signal(width)
        kept_at = Signal(width)
        read_to = Signal(width)
        level = Signal(width)
        is_full = Signal()
        overflowed = Signal()
        keeps = Signal()
        forgets = Signal()
        clocked += [
            read_to.eq(from_gray(read_seen)),
            level.eq(write_at - read_to),
            is_full.eq(level >= self.size.depth - _HEADROOM),
            overflowed.eq((overflowed | i.write & is_full) & ~i.commit & ~i.discard),
            keeps.eq(i.commit & ~overflowed & ~is_full),
            forgets.eq(i.discard | i.commit & (overflowed | is_full)),
        ]
        m.d.comb += [
            write.addr.eq(write_at),
            write.data.eq(i.word),
            write.en.eq(i.write & ~is_full),
        ]
        with m.If(forgets):
            clocked += write_at.eq(kept_at)
        with m.Elif(write.en):
            clocked += write_at.eq(write_at + 1)
        with m.If(keeps):
            clocked += kept_at.eq(write_at)

        # A Gray code may cross only a step at a time, so this walks up to what has been kept.
        offered_at = Signal(width)
        clocked += offered_gray.eq(to_gray(offered_at))
        with m.If(offered_at != kept_at):
            clocked += offered_at.eq(offered_at + 1)
