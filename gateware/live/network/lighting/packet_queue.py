"""The FIFO in which a packet waits for its checks, and crosses to the LEDs' clock domain."""

from enum import IntEnum

from amaranth import Module, Signal
from amaranth.lib import cdc, data, memory, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ....memories import MemorySize
from ....signals import named
from ..ethernet.cdc_fifo import from_gray, to_gray

# The count of used words is some cycles old, so the queue counts as full this many words early.
_HEADROOM = 8
PUSH_BIT = 0  # of an `END` word


class Tag(IntEnum):
    """The protocol of a word's packet, or the mark of the packet's last word."""

    END = 0
    DDP = 1
    SACN = 2
    ARTNET = 3


def packet_word(pixel_bytes: int) -> data.StructLayout:
    """The layout of a queued word. Its `data` has as many bytes as a pixel, with the latest lowest.

    A data packet is these words, and a sync packet is only the last of them:

    - The address: the low 24 bits of DDP's byte offset, or a universe in the low 16 bits. The bytes
      are as they came, so Art-Net's, which are little-endian, are swapped.
    - The length, in the low 16 bits: the number of data bytes, with sACN's start code.
    - The data, in as many words as it takes. The last may be filled up with bytes of no meaning.
    - A word tagged `END`, whose `PUSH_BIT` says whether the packet pushes.

    The other bits of the address, the length and the `END` word mean nothing.
    """
    return data.StructLayout({"data": 8 * pixel_bytes, "tag": Tag})


def writer_signature(layout: data.StructLayout) -> wiring.Signature:
    """`write` stores `word`. A packet ends with `commit`, beside its last write, or `discard`."""
    return wiring.Signature(
        {"word": Out(layout), "write": Out(1), "commit": Out(1), "discard": Out(1)}
    )


class PacketQueue(wiring.Component):
    """An asynchronous store-and-forward FIFO, whose writer commits or discards each packet.

    The reader sees only committed packets. The writer has no back-pressure, so a packet that does
    not fit is discarded whole. Each side can move one word in each of its own cycles::

        | committed packets            | the packet being written ...
        ^ read_addr     ^ visible_end  ^ committed_end               ^ write_addr

    Parameters
    ----------
    layout : data.StructLayout
        The layout of a word.
    depth : int
        The number of words, which is a power of two.
    domain : str
        The clock domain of `i`.

    Members
    -------
    i : In(writer_signature(layout))
        The packets to store, in `domain`. An idle cycle must follow `commit` or `discard`.
    o : Out(stream.Signature(layout))
        The words of the committed packets, in `sync`.
    """

    def __init__(self, layout: data.StructLayout, depth: int, *, domain: str) -> None:
        self.size = MemorySize(layout.size, depth)
        self._domain = domain
        super().__init__({"i": In(writer_signature(layout)), "o": Out(stream.Signature(layout))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        size = self.size
        m.submodules.storage = storage = memory.Memory(shape=size.width, depth=size.depth, init=[])
        width = exact_log2(size.depth)
        visible_gray = Signal(width)  # the Gray code of `visible_end`, in the writer's domain
        read_gray = Signal(width)  # the Gray code of `read_addr`, in the reader's domain
        self._write(m, storage.write_port(domain=self._domain), visible_gray, read_gray)

        visible_synced = Signal(width)
        m.submodules.visible_cdc = cdc.FFSynchronizer(visible_gray, visible_synced)
        read = storage.read_port()
        read_addr = Signal(width)  # the next word to fetch
        has_word = named(m, to_gray(read_addr) != visible_synced)
        m.d.comb += [
            read.addr.eq(read_addr),
            read.en.eq(~self.o.valid | self.o.ready),
            self.o.payload.eq(read.data),
        ]
        m.d.sync += read_gray.eq(to_gray(read_addr))
        with m.If(read.en):
            m.d.sync += self.o.valid.eq(has_word)
            with m.If(has_word):
                m.d.sync += read_addr.eq(read_addr + 1)
        return m

    def _write(
        self, m: Module, write: memory.WritePort, visible_gray: Signal, read_gray: Signal
    ) -> None:
        i = self.i
        clocked = m.d[self._domain]
        width = len(visible_gray)
        read_synced = Signal(width)
        m.submodules.read_cdc = cdc.FFSynchronizer(read_gray, read_synced, o_domain=self._domain)

        write_addr = Signal(width)  # where the next word goes
        committed_end = Signal(width)  # the word after the last committed packet
        read_binary = Signal(width)  # `read_addr`, as this domain last saw it
        used = Signal(width)  # the words from there to `write_addr`
        is_full = Signal()  # no more words are stored
        overflowed = Signal()  # a word of this packet was lost
        commits = Signal()  # strobes to keep the packet
        discards = Signal()  # strobes to rewind to its start
        clocked += [
            read_binary.eq(from_gray(read_synced)),
            used.eq(write_addr - read_binary),
            is_full.eq(used >= self.size.depth - _HEADROOM),
            overflowed.eq((overflowed | i.write & is_full) & ~i.commit & ~i.discard),
            commits.eq(i.commit & ~overflowed & ~is_full),
            discards.eq(i.discard | i.commit & (overflowed | is_full)),
        ]
        m.d.comb += [
            write.addr.eq(write_addr),
            write.data.eq(i.word),
            write.en.eq(i.write & ~is_full),
        ]
        with m.If(discards):
            clocked += write_addr.eq(committed_end)
        with m.Elif(write.en):
            clocked += write_addr.eq(write_addr + 1)
        with m.If(commits):
            clocked += committed_end.eq(write_addr)

        # A Gray code can cross domains only if it moves one step at a time, and `committed_end`
        # jumps by a whole packet. So the reader is given this pointer, which counts up to it.
        visible_end = Signal(width)
        clocked += visible_gray.eq(to_gray(visible_end))
        with m.If(visible_end != committed_end):
            clocked += visible_end.eq(visible_end + 1)
