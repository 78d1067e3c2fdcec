"""The fixed bytes that some parts expect before and after each frame's pixels."""

import math
from collections.abc import Sequence

from amaranth import Array, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Part
from ...datasheets.part import split_bytes
from ...support.errors import InputError
from ..layouts import pixel_layout, to_wire
from ..signals import named

MAX_FIXED_BYTES = 256


def require_short_envelope(part: Part) -> None:
    for name, fixed in (("preamble", part.preamble), ("trailer", part.trailer)):
        if len(fixed) > MAX_FIXED_BYTES:
            raise InputError(
                f"the {name} of {part.name} has {len(fixed)} bytes, and gateware holds at "
                f"most {MAX_FIXED_BYTES}. Shorten it, and send the rest as pixels."
            )


def word_layout(bits: int) -> data.StructLayout:
    return data.StructLayout({"bits": bits, "last": 1})


class FrameWrapper(wiring.Component):
    """Puts the words `before` in front of each frame of a stream of words, and `after` behind it.

    The first are offered only once the frame's own first word is waiting behind them.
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
        # Each fixed word has its place, and the whole frame has the one between them.
        words = Array([*self._before, 0, *self._after])
        place = Signal(range(len(words)))
        in_frame = named(m, place == len(self._before))
        closing = named(m, place > len(self._before))
        place_ends = named(m, ~in_frame | i.p.last)
        m.d.comb += [
            o.p.bits.eq(Mux(in_frame, i.p.bits, words[place])),
            o.p.last.eq(place_ends & (place == len(words) - 1)),
            o.valid.eq(i.valid | closing),
            i.ready.eq(o.ready & in_frame),
        ]
        with m.If(o.valid & o.ready & place_ends):
            m.d.sync += place.eq(Mux(o.p.last, 0, place + 1))
        return m


class Words(wiring.Component):
    """Pixels in, and all that goes on the wire out, in words of `bits`.

    A word is a pixel, unless the preamble or the trailer is not whole pixels. A pixel is then
    several words, and is accepted with the last.
    """

    def __init__(self, part: Part) -> None:
        self._part = part
        self.bits = math.gcd(part.pixel_bits, 8 * len(part.preamble), 8 * len(part.trailer))
        if self.bits < 8:
            raise InputError(
                f"the transmitter cannot send {part.name}, whose pixels are not whole bytes, with "
                f"a preamble or a trailer that is not whole pixels. Use the controller."
            )
        super().__init__(
            {
                "i": In(stream.Signature(pixel_layout(part))),
                "o": Out(stream.Signature(word_layout(self.bits))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        part = self._part
        m.submodules.envelope = envelope = FrameWrapper(
            self.bits,
            before=split_bytes(part.preamble, self.bits),
            after=split_bytes(part.trailer, self.bits),
        )
        wiring.connect(m, envelope.o, wiring.flipped(self.o))

        words = part.pixel_bits // self.bits
        left = Signal(range(words), init=words - 1)  # of this pixel, after the one on offer
        pixel_ends = named(m, left == 0)
        m.d.comb += [
            envelope.i.p.bits.eq(to_wire(part, self.i.p.color).word_select(left, self.bits)),
            envelope.i.p.last.eq(self.i.p.last & pixel_ends),
            envelope.i.valid.eq(self.i.valid),
            self.i.ready.eq(envelope.i.ready & pixel_ends),
        ]
        with m.If(envelope.i.valid & envelope.i.ready):
            m.d.sync += left.eq(Mux(pixel_ends, words - 1, left - 1))
        return m
