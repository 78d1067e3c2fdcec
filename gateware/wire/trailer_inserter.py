"""Adds a part's trailer to each frame that the transmitter sends, even one that is cut short."""

from collections.abc import Sequence

from amaranth import Array, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..probes import expose
from ..signals import named
from .frame_wrapper import word_layout


class TrailerInserter(wiring.Component):
    """Appends fixed words to each frame of a stream, for a sink that cannot wait in mid-frame.

    Within a frame, the sink must raise `o.ready` only when it needs a word at once. If `i` then has
    none, the trailer takes that word's place and ends the frame. The rest of that frame is accepted
    from `i` and discarded. So `o` never runs dry in a frame. The path is combinational.

    Parameters
    ----------
    bits : int
        The width of a word.
    trailer : sequence of int
        The words to send after each frame. There must be at least one.

    Members
    -------
    i : In(stream.Signature(word_layout(bits)))
        The frames, each ending with `last`.
    o : Out(stream.Signature(word_layout(bits)))
        The same frames with the trailer added, and `last` moved to its final word.
    late : Out(1)
        High in the cycle in which a frame is cut short.
    discarding : Out(1)
        High from the next cycle, until that frame's `last` has been accepted.
    """

    def __init__(self, bits: int, trailer: Sequence[int]) -> None:
        self._trailer = trailer
        words = stream.Signature(word_layout(bits))
        super().__init__({"i": In(words), "o": Out(words), "late": Out(1), "discarding": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        i = self.i
        o = self.o
        words = Array(self._trailer)
        index = Signal(range(len(words)))  # the trailer's next word
        in_frame = Signal()  # a frame has begun on `o`, and its trailer's final word is to come
        in_trailer = Signal()  # that frame has no more words of its own
        expose(m, index=index, in_frame=in_frame, in_trailer=in_trailer)

        passing = named(m, i.valid & ~in_trailer & ~self.discarding)
        m.d.comb += [
            o.p.bits.eq(Mux(passing, i.p.bits, words[index])),
            o.p.last.eq(~passing & (index == len(words) - 1)),
            o.valid.eq(passing | in_frame),
            i.ready.eq(o.ready & ~in_trailer | self.discarding),
            self.late.eq(o.ready & in_frame & ~in_trailer & ~i.valid),
        ]
        with m.If(o.valid & o.ready):
            m.d.sync += [
                in_frame.eq(~o.p.last),
                in_trailer.eq(Mux(passing, i.p.last, ~o.p.last)),
                index.eq(Mux(passing | o.p.last, 0, index + 1)),
            ]
        m.d.sync += self.discarding.eq(self.late | self.discarding & ~(i.valid & i.p.last))
        return m
