"""Finding Adalight, AWA and TPM2 frames in a stream of bytes."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...signals import named, registered
from ..pieces import PIECE
from .adalight import AdalightParser
from .awa import AwaParser
from .header_resync import HeaderResync
from .headers import KEYED_BYTES, TPM2_BYTES, HeaderConfidence, HeaderDetector, Magic
from .parser import PARSE_RESULT
from .payload_counter import PayloadCounter
from .tpm2 import Tpm2Parser

# From a settled header: two for the scout to confirm it, two to decide, and one to tell the scout.
_JUDGING_CYCLES = 6


class Deframer(wiring.Component):
    """Turns bytes into pieces. A header chooses the parser that reads the bytes after it.

    A frame that is being read gives way to another header only if its own count was wild, or if the
    :class:`HeaderResync` confirmed the other. So true frames may hold anything, and false ones soon
    end.

    Members
    -------
    i : Bytes, twenty or more cycles apart. The payload must hold until the next.
    pause, error : High for a cycle, well clear of any byte. Either ends a frame.
    blank : Likewise, after a `pause`. It shows an empty frame.
    """

    def __init__(self, leds: int) -> None:
        self._leds = leds
        super().__init__(
            {
                "i": In(stream.Signature(8, always_ready=True)),
                **dict.fromkeys(("pause", "error", "blank"), In(1)),
                "o": Out(stream.Signature(PIECE, always_ready=True)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.finder = finder = HeaderDetector(self._leds)
        m.submodules.scout = scout = HeaderResync()
        header = finder.header
        interrupted = named(m, self.pause | self.error)

        # Bytes are far apart, so each has time to pass through many registers before all move on.
        advance = registered(m, self.i.valid, finder.latency + _JUDGING_CYCLES)
        starts = Signal()
        in_frame = Signal()
        confidence = Signal(HeaderConfidence, reset_less=True)  # of this frame's header
        result = self._parse(m, finder, advance, starts)
        whole = registered(m, in_frame & result.complete)

        # None of a whole frame's bytes can be part of the next header.
        since_whole = Signal(range(KEYED_BYTES + 1))  # bytes, not counting this one
        fresh_keyed = header.ada & (since_whole >= KEYED_BYTES - 1)
        fresh_tpm2 = header.tpm2 & (since_whole >= TPM2_BYTES - 1)
        header_bytes = Mux(header.ada, KEYED_BYTES, TPM2_BYTES)
        straight_after = registered(m, since_whole == header_bytes - 1)

        is_found = registered(m, ~in_frame & (fresh_keyed | fresh_tpm2))
        is_sounder = registered(
            m,
            header.strong
            & (confidence == HeaderConfidence.IMPLAUSIBLE)
            & (header.confidence != HeaderConfidence.IMPLAUSIBLE),
        )
        is_confirmed = registered(
            m, scout.confirmed & (~in_frame | (header.confidence >= confidence))
        )
        m.d.sync += starts.eq(
            is_found | is_confirmed | in_frame & (result.next_header | is_sounder)
        )
        m.d.comb += [
            finder.byte.eq(self.i.payload),
            finder.advance.eq(advance),
            finder.clear.eq(interrupted),
            scout.header.eq(header),
            scout.advance.eq(advance),
            scout.accepted.eq(starts),
            scout.in_sync.eq(starts & (whole | straight_after)),
            scout.clear.eq(interrupted),
        ]

        with m.If(interrupted):
            m.d.sync += in_frame.eq(0)
        with m.Elif(advance):
            m.d.sync += in_frame.eq(starts | in_frame & ~result.ends)
        with m.If(advance & starts):
            m.d.sync += confidence.eq(header.confidence)
        with m.If(interrupted | advance & whole):
            m.d.sync += since_whole.eq(0)
        with m.Elif(advance & (since_whole != KEYED_BYTES)):
            m.d.sync += since_whole.eq(since_whole + 1)

        # A byte's level goes out first, then any mark that ends a frame, and then any for white.
        ends = registered(m, advance & (whole | starts) | interrupted | self.blank)
        shows = registered(
            m, advance & whole | self.pause & in_frame & result.complete_at_pause | self.blank
        )
        drops_pixel = registered(m, advance & result.drops_pixel)
        is_rgbw = header.ada & (header.magic == Magic.AWA_RGBW)
        has_white = registered(m, advance & starts & is_rgbw, 2)
        mark = self.o.p.body.mark
        m.d.sync += [
            self.o.valid.eq(advance & in_frame & result.is_level | ends | has_white),
            self.o.p.is_mark.eq(~advance),
            self.o.p.body.level.eq(self.i.payload),
        ]
        with m.If(~advance):
            m.d.sync += [
                mark.ends.eq(ends),
                mark.shows.eq(shows),
                mark.drops_pixel.eq(drops_pixel),
            ]
        return m

    def _parse(self, m: Module, finder: HeaderDetector, advance: Value, starts: Value) -> data.View:
        """What the parser that the last header chose makes of the newest byte."""
        header = finder.header
        start = named(m, advance & starts)
        m.submodules.countdown = countdown = PayloadCounter()
        m.d.comb += [
            countdown.header.eq(header),
            countdown.load.eq(starts),
            countdown.advance.eq(advance),
        ]
        formats = {
            "adalight": (AdalightParser(), header.ada & (header.magic == Magic.ADALIGHT)),
            "awa": (AwaParser(), header.ada & (header.magic != Magic.ADALIGHT)),
            "tpm2": (Tpm2Parser(), ~header.ada),
        }
        result = Signal(PARSE_RESULT, reset_less=True)
        for name, (parser, announced) in formats.items():
            m.submodules[name] = parser
            m.d.comb += [
                parser.start.eq(start),
                parser.advance.eq(advance),
                parser.recent.eq(finder.recent),
                parser.header.eq(header),
                parser.position.eq(countdown.position),
            ]
            chosen = Signal(name=f"is_{name}", reset_less=True)
            with m.If(start):
                m.d.sync += chosen.eq(announced)
            with m.If(chosen):
                m.d.sync += result.eq(parser.result)
        return result
