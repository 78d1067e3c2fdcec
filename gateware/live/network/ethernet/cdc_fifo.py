"""A few words on their way from one clock to another."""

from amaranth import Cat, Module, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import cdc, memory, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ....signals import named

CROSSING_DEPTH = 8


def to_gray(count: Value) -> Value:
    return count ^ (count >> 1)


def from_gray(code: Value) -> Value:
    return Cat(code[bit:].xor() for bit in range(len(code)))


class CdcFifo(wiring.Component):
    """Amaranth's `AsyncFIFO` looks ahead to its next address, which an iCE40 cannot do at 50 MHz.

    This one does not. Both of its domains must be reset together.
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
        m.submodules.words = words = memory.Memory(shape=width, depth=CROSSING_DEPTH, init=[])
        write = words.write_port(domain=self._i_domain)
        read = words.read_port(domain=self._o_domain)
        written, written_gray, written_seen = self._count(
            m, "written", write.en, self._i_domain, seen_in=self._o_domain
        )
        has_word = Signal()
        fetched, fetched_gray, fetched_seen = self._count(
            m, "fetched", read.en & has_word, self._o_domain, seen_in=self._i_domain
        )
        a_lap_ahead = named(m, fetched_seen ^ to_gray(Value.cast(CROSSING_DEPTH)))
        m.d.comb += [
            i.ready.eq(written_gray != a_lap_ahead),
            write.addr.eq(written),
            write.data.eq(i.payload),
            write.en.eq(i.valid & i.ready),
            has_word.eq(fetched_gray != written_seen),
            read.addr.eq(fetched),
            read.en.eq(~o.valid | o.ready),
            o.payload.eq(read.data),
        ]
        with m.If(read.en):
            m.d[self._o_domain] += o.valid.eq(has_word)
        return m

    @staticmethod
    def _count(
        m: Module, name: str, step: Value, domain: str, *, seen_in: str
    ) -> tuple[Value, Value, Value]:
        """A count of two laps, its Gray code, and that code as the other domain sees it."""
        count = Signal(exact_log2(2 * CROSSING_DEPTH), name=name)
        gray = Signal.like(count, name=f"{name}_gray")
        seen = Signal.like(count, name=f"{name}_seen")
        following = (count + 1)[: len(count)]
        with m.If(step):
            m.d[domain] += [
                count.eq(following),
                gray.eq(to_gray(following)),
            ]
        m.submodules[f"{name}_crossing"] = cdc.FFSynchronizer(gray, seen, o_domain=seen_in)
        return count, gray, seen
