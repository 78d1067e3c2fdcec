"""Framing: the preamble and the trailer, fixed bytes that some parts need around their pixels."""

import math
from collections.abc import Sequence

from amaranth import Array, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Part
from ...datasheets.part import split_bytes
from ...support.errors import InputError
from ..layouts import pixel_layout, to_wire
from ..probes import expose
from ..signals import named

MAX_FIXED_BYTES = 256


def require_short_framing(part: Part) -> None:
    """Refuse a preamble or a trailer that is too long to be built as a table in logic."""
    for name, fixed in (("preamble", part.preamble), ("trailer", part.trailer)):
        if len(fixed) > MAX_FIXED_BYTES:
            raise InputError(
                f"the {name} of {part.name} has {len(fixed)} bytes, and gateware holds at "
                f"most {MAX_FIXED_BYTES}. Shorten it, and send the rest as pixels."
            )


def word_bits(part: Part) -> int:
    """The size of the longest word that divides a pixel, the preamble and the trailer evenly."""
    bits = math.gcd(part.pixel_bits, 8 * len(part.preamble), 8 * len(part.trailer))
    if bits < 8:
        raise InputError(
            f"the transmitter cannot send {part.name}, whose pixels are not whole bytes, with "
            f"a preamble or a trailer that is not whole pixels. Use the controller."
        )
    return bits


def word_layout(bits: int) -> data.StructLayout:
    """A word of `bits` for the wire, and `last`, which marks the end of a frame."""
    return data.StructLayout({"bits": bits, "last": 1})


class FrameWrapper(wiring.Component):
    """Inserts fixed words before and after each frame of a stream.

    The words in front are offered only once the frame's own first word is valid, so a preamble is
    never sent with nothing to follow it. The path from `i` to `o` is combinational.

    Parameters
    ----------
    bits : int
        The width of a word.
    before : sequence of int
        The words to send before each frame.
    after : sequence of int
        The words to send after each frame.

    Members
    -------
    i : In(stream.Signature(word_layout(bits)))
        The frames, each ending with `last`.
    o : Out(stream.Signature(word_layout(bits)))
        The same frames with the fixed words added, and `last` moved to the final word.
    """

    def __init__(self, bits: int, *, before: Sequence[int], after: Sequence[int]) -> None:
        self._before = before
        self._after = after
        words = stream.Signature(word_layout(bits))
        super().__init__({"i": In(words), "o": Out(words)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        i = self.i
        o = self.o
        # Each fixed word has an entry in this table. The 0 stands for all the frame's own words.
        words = Array([*self._before, 0, *self._after])
        index = Signal(range(len(words)))  # the entry that is being sent
        in_frame = named(m, index == len(self._before))
        in_trailer = named(m, index > len(self._before))
        entry_ends = named(m, ~in_frame | i.p.last)
        expose(m, index=index, in_trailer=in_trailer)
        m.d.comb += [
            o.p.bits.eq(Mux(in_frame, i.p.bits, words[index])),
            o.p.last.eq(entry_ends & (index == len(words) - 1)),
            o.valid.eq(i.valid | in_trailer),
            i.ready.eq(o.ready & in_frame),
        ]
        with m.If(o.valid & o.ready & entry_ends):
            m.d.sync += index.eq(Mux(o.p.last, 0, index + 1))
        return m


class WordSplitter(wiring.Component):
    """Converts a stream of pixels into the words for the wire, with the preamble in front.

    A word has `word_bits(part)` bits. That is a whole pixel, unless the preamble or the trailer is
    not a whole number of pixels. Each pixel is then split into several words, and is accepted along
    with the last of them, so that it need not be stored. The path is combinational.

    Parameters
    ----------
    part : Part
        The LED, which sets the channel order, the preamble and the size of a word.

    Members
    -------
    i : In(stream.Signature(pixel_layout(part)))
        The pixels.
    o : Out(stream.Signature(word_layout(word_bits(part))))
        The words, each to be sent with its most significant bit first.
    """

    def __init__(self, part: Part) -> None:
        self._part = part
        super().__init__(
            {
                "i": In(stream.Signature(pixel_layout(part))),
                "o": Out(stream.Signature(word_layout(word_bits(part)))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        part = self._part
        bits = word_bits(part)
        preamble = split_bytes(part.preamble, bits)
        m.submodules.wrapper = wrapper = FrameWrapper(bits, before=preamble, after=())
        wiring.connect(m, wrapper.o, wiring.flipped(self.o))

        words = part.pixel_bits // bits
        left = Signal(range(words), init=words - 1)  # this pixel's words after the current one
        expose(m, wrapper=wrapper, left=left)
        pixel_ends = named(m, left == 0)
        m.d.comb += [
            wrapper.i.p.bits.eq(to_wire(part, self.i.p.color).word_select(left, bits)),
            wrapper.i.p.last.eq(self.i.p.last & pixel_ends),
            wrapper.i.valid.eq(self.i.valid),
            self.i.ready.eq(wrapper.i.ready & pixel_ends),
        ]
        with m.If(wrapper.i.valid & wrapper.i.ready):
            m.d.sync += left.eq(Mux(pixel_ends, words - 1, left - 1))
        return m
