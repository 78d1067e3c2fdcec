"""A small asynchronous FIFO between two clock domains."""

from amaranth import Cat, Module, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import cdc, memory, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ....signals import named

CDC_DEPTH = 8


def to_gray(count: Value) -> Value:
    return count ^ (count >> 1)


def from_gray(code: Value) -> Value:
    return Cat(code[bit:].xor() for bit in range(len(code)))


class CdcFifo(wiring.Component):
    """An asynchronous FIFO of `CDC_DEPTH` words, with Gray-coded pointers and an output register.

    Amaranth's `AsyncFIFO` looks ahead to its next address, which an iCE40 cannot do at 50 MHz. This
    one addresses its memory straight from registers. Its two domains must be reset together.

    Parameters
    ----------
    shape : ShapeLike
        The shape of a word.
    i_domain : str
        The clock domain of `i`.
    o_domain : str
        The clock domain of `o`.

    Members
    -------
    i : In(stream.Signature(shape))
        The words to write. `ready` is low while the FIFO is full.
    o : Out(stream.Signature(shape))
        The same words, in order.
    """

    def __init__(self, shape: ShapeLike, *, i_domain: str, o_domain: str) -> None:
        self._i_domain = i_domain
        self._o_domain = o_domain
        super().__init__({"i": In(stream.Signature(shape)), "o": Out(stream.Signature(shape))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        i = self.i
        o = self.o
        width = len(Value.cast(i.payload))
        m.submodules.storage = storage = memory.Memory(shape=width, depth=CDC_DEPTH, init=[])
        write = storage.write_port(domain=self._i_domain)
        read = storage.read_port(domain=self._o_domain)
        write_ptr, write_gray, write_synced = _pointer(
            m, "write", write.en, self._i_domain, synced_to=self._o_domain
        )
        has_word = Signal()
        read_ptr, read_gray, read_synced = _pointer(
            m, "read", read.en & has_word, self._o_domain, synced_to=self._i_domain
        )
        # The FIFO is full when the write pointer is `CDC_DEPTH` ahead of the read pointer.
        full_gray = named(m, read_synced ^ to_gray(Value.cast(CDC_DEPTH)))
        m.d.comb += [
            i.ready.eq(write_gray != full_gray),
            write.addr.eq(write_ptr),
            write.data.eq(i.payload),
            write.en.eq(i.valid & i.ready),
            has_word.eq(read_gray != write_synced),
            read.addr.eq(read_ptr),
            read.en.eq(~o.valid | o.ready),
            o.payload.eq(read.data),
        ]
        with m.If(read.en):
            m.d[self._o_domain] += o.valid.eq(has_word)
        return m


def _pointer(m: Module, name: str, step: Value, domain: str, *, synced_to: str) -> list[Signal]:
    """A pointer in binary, its Gray code, and that code synchronised to the other domain.

    It has one bit more than an address, which tells a full FIFO from an empty one.
    """
    binary = Signal(exact_log2(2 * CDC_DEPTH), name=f"{name}_ptr")
    gray = Signal.like(binary, name=f"{name}_gray")
    synced = Signal.like(binary, name=f"{name}_synced")
    following = (binary + 1)[: len(binary)]
    with m.If(step):
        m.d[domain] += [
            binary.eq(following),
            gray.eq(to_gray(following)),
        ]
    m.submodules[f"{name}_cdc"] = cdc.FFSynchronizer(gray, synced, o_domain=synced_to)
    return [binary, gray, synced]
