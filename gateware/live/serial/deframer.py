"""Finds Adalight, AWA and TPM2 frames in a stream of bytes.

::

                              +--> HeaderResync -- confirmed --+
                              |                                v
    bytes --> HeaderDetector -+- header ---------------> start a frame? --> tokens
                              |                                ^
                              +--> PayloadCounter              | result
                              |          | position            |
                              |          v                     |
                              +--> AdalightParser, AwaParser, Tpm2Parser
"""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...probes import expose
from ...signals import named, registered
from ..tokens import TOKEN
from .adalight import AdalightParser
from .awa import AwaParser
from .header_resync import HeaderResync
from .headers import ADA_HEADER_BYTES, TPM2_HEADER_BYTES, HeaderConfidence, HeaderDetector, Magic
from .parser import PARSE_RESULT
from .payload_counter import PayloadCounter
from .tpm2 import Tpm2Parser

_DECISION_CYCLES = 6  # from a settled header to `advance`


class Deframer(wiring.Component):
    """Converts bytes into tokens. Each header selects the parser for the bytes after it.

    Between frames, any header starts a frame. Inside one, a header is taken for pixel data unless:

    - the frame's parser says that the next frame starts there;
    - the header is strong and plausible, and the frame's own count was implausible; or
    - :class:`HeaderResync` confirms it, and its confidence is no lower than the frame's.

    So a real frame may contain any pixels, and a false one soon ends.

    Bytes are far apart, so the logic is spread over many registers that simply settle while a byte
    holds. One strobe, `advance`, then updates all the state at once. The cycles of a byte are::

         0   i.valid
         4   `header` has settled
         6   `resync.confirmed` has settled
         8   `starts` has settled, and `resync` takes two more cycles to act on it
        10   advance
        11   the byte is on `o`, if it is a level
        12   an end marker is on `o`, if a frame has become complete or a new one starts
        13   a white marker is on `o`, if the new frame is RGBW

    An invalid frame gets its end marker only when the next frame starts or the line pauses.

    Parameters
    ----------
    leds : int
        The number of LEDs on all lanes together.

    Members
    -------
    i : In(stream.Signature(8, always_ready=True))
        The bytes, at least 20 cycles apart. The payload must hold until the next byte.
    pause : In(1)
        Strobes when the line has gone idle, which ends a frame. It must be clear of any byte.
    error : In(1)
        Strobes in place of a byte that had a framing error, which ends a frame as invalid.
    blank : In(1)
        Strobe it, some time after `pause`, to output an empty frame that turns the LEDs off.
    o : Out(stream.Signature(TOKEN, always_ready=True))
        The frames, as tokens; see tokens.py.
    """

    def __init__(self, leds: int) -> None:
        self._leds = leds
        super().__init__(
            {
                "i": In(stream.Signature(8, always_ready=True)),
                **dict.fromkeys(("pause", "error", "blank"), In(1)),
                "o": Out(stream.Signature(TOKEN, always_ready=True)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.detector = detector = HeaderDetector(self._leds)
        m.submodules.resync = resync = HeaderResync()
        header = detector.header
        interrupted = named(m, self.pause | self.error)

        # This and the markers' strobes have a reset, so that no byte from before it gives a token.
        arrived = Signal(detector.latency + _DECISION_CYCLES)  # `i.valid` in the last few cycles
        m.d.sync += arrived.eq(Cat(self.i.valid, arrived))
        advance = named(m, arrived[-1])
        starts = Signal()  # the current byte ends a header that starts a frame
        in_frame = Signal()  # a frame has started, and has not ended
        confidence = Signal(HeaderConfidence, reset_less=True)  # of that frame's header
        result = self._parse(m, detector, advance, starts)
        complete = registered(m, in_frame & result.complete)

        # None of a complete frame's bytes can be part of the next header. This counts the bytes
        # since that frame, or since an interruption, before the current one. It saturates.
        gap = Signal(range(ADA_HEADER_BYTES + 1))
        fresh_ada = header.ada & (gap >= ADA_HEADER_BYTES - 1)
        fresh_tpm2 = header.tpm2 & (gap >= TPM2_HEADER_BYTES - 1)
        header_bytes = Mux(header.ada, ADA_HEADER_BYTES, TPM2_HEADER_BYTES)
        straight_after = registered(m, gap == header_bytes - 1)

        is_found = registered(m, ~in_frame & (fresh_ada | fresh_tpm2))
        low = HeaderConfidence.IMPLAUSIBLE
        is_better = registered(m, header.strong & (confidence == low) & (header.confidence != low))
        as_good = header.confidence >= confidence
        is_confirmed = registered(m, resync.confirmed & (~in_frame | as_good))
        m.d.sync += starts.eq(is_found | is_confirmed | in_frame & (result.next_header | is_better))
        m.d.comb += [
            detector.byte.eq(self.i.payload),
            detector.advance.eq(advance),
            detector.clear.eq(interrupted),
            resync.header.eq(header),
            resync.advance.eq(advance),
            resync.accepted.eq(starts),
            resync.in_sync.eq(starts & (complete | straight_after)),
            resync.clear.eq(interrupted),
        ]

        with m.If(interrupted):
            m.d.sync += in_frame.eq(0)
        with m.Elif(advance):
            m.d.sync += in_frame.eq(starts | in_frame & ~result.ends)
        with m.If(advance & starts):
            m.d.sync += confidence.eq(header.confidence)
        with m.If(interrupted | advance & complete):
            m.d.sync += gap.eq(0)
        with m.Elif(advance & (gap != ADA_HEADER_BYTES)):
            m.d.sync += gap.eq(gap + 1)

        # One byte can give three tokens. Their different delays keep them in separate cycles.
        ends = Signal()  # the next token is an end marker
        shows = Signal()  # and its frame is valid
        white_due = Signal(2)  # a delay line for the white marker
        pause_completes = self.pause & in_frame & result.complete_at_pause
        drops_pixel = registered(m, advance & result.drops_pixel)
        is_rgbw = header.ada & (header.magic == Magic.AWA_RGBW)
        mark = self.o.p.body.mark
        m.d.sync += [
            ends.eq(advance & (complete | starts) | interrupted | self.blank),
            shows.eq(advance & complete | pause_completes | self.blank),
            white_due.eq(Cat(advance & starts & is_rgbw, white_due)),
            self.o.valid.eq(advance & in_frame & result.is_level | ends | white_due[-1]),
            self.o.p.is_mark.eq(~advance),
            self.o.p.body.level.eq(self.i.payload),
        ]
        with m.If(~advance):
            m.d.sync += [
                mark.ends.eq(ends),
                mark.shows.eq(shows),
                mark.drops_pixel.eq(drops_pixel),
            ]
        expose(
            m,
            detector=detector,
            arrived=arrived,
            starts=starts,
            in_frame=in_frame,
            confidence=confidence,
            gap=gap,
            white_due=white_due,
        )
        return m

    def _parse(
        self, m: Module, detector: HeaderDetector, advance: Value, starts: Value
    ) -> data.View:
        """Add the parsers, and return the result of the one that this frame's header selected."""
        header = detector.header
        start = named(m, advance & starts)
        m.submodules.counter = counter = PayloadCounter()
        m.d.comb += [
            counter.header.eq(header),
            counter.load.eq(starts),
            counter.advance.eq(advance),
        ]
        formats = {
            "adalight": (AdalightParser(), header.ada & (header.magic == Magic.ADALIGHT)),
            "awa": (AwaParser(), header.ada & (header.magic != Magic.ADALIGHT)),
            "tpm2": (Tpm2Parser(), ~header.ada),
        }
        result = Signal(PARSE_RESULT, reset_less=True)
        selects = {}
        for name, (parser, announced) in formats.items():
            m.submodules[name] = parser
            m.d.comb += [
                parser.start.eq(start),
                parser.advance.eq(advance),
                parser.recent.eq(detector.recent),
                parser.header.eq(header),
                parser.position.eq(counter.position),
            ]
            selected = Signal(name=f"is_{name}", reset_less=True)  # this frame has this format
            selects[name] = selected
            with m.If(start):
                m.d.sync += selected.eq(announced)
            with m.If(selected):
                m.d.sync += result.eq(parser.result)
        expose(m, counter=counter, adalight=formats["adalight"][0], selects=selects)
        return result
