"""A cycle-accurate reference model of the transmitter, as its manual describes it."""

import enum
import math

from amaranth import Array, Module, Mux, Signal, Value

from ....datasheets import Timing
from ....gateware.signals import named
from ..specification import on_wire


class State(enum.Enum):
    """What the model's pin is doing."""

    STARTING = 0  # idle for the bit's time that precedes the first reset gap
    GAP = 1  # idle for the reset gap, but for that gap's last cycle
    IDLE = 2  # idle until a frame starts
    SENDING = 3  # sending a word
    PAUSED = 4  # idle after an underrun, until the rest of the frame has been discarded


class TransmitterModel:
    """Predicts every output of a transmitter from its inputs.

    It sends words. A word is a pixel, unless the preamble or the trailer is not whole pixels.

    Parameters
    ----------
    m : Module
        The module to add the model to.
    timing : Timing
        The part, and the length of each pulse.
    valid, color, last : Value
        The stream of pixels, with each colour packed.
    starting_bit : Value
        Whether the wait before the first reset gap is as long as a 1, or as a 0. The manual allows
        either, so this may come from inside the core.

    Attributes
    ----------
    line : Value
        True while the pin must not be at its idle level.
    ready, busy, underrun : Value
        What those ports must be.
    bit : Value
        The value of the bit that is being sent.
    opens : Signal
        High in a frame's first cycle.
    word_bits : int
        The number of bits in a word.
    """

    def __init__(
        self,
        m: Module,
        timing: Timing,
        *,
        valid: Value,
        color: Value,
        last: Value,
        starting_bit: Value,
    ) -> None:
        self._m = m
        self.timing = timing
        part = timing.part
        self.word_bits = math.gcd(part.pixel_bits, 8 * len(part.preamble), 8 * len(part.trailer))
        self.preamble = self._words_of(part.preamble)
        self.trailer = self._words_of(part.trailer)
        self.pieces = part.pixel_bits // self.word_bits  # the words in a pixel

        # The pin.
        self.state = Signal(State)
        self.word = Signal(self.word_bits)  # the word that is being sent
        self.place = Signal(range(self.word_bits))  # the bits of it that have been sent
        self.phase = Signal(range(max(timing.periods)))  # the cycles since this bit began
        self.rested = Signal(range(timing.reset))  # the cycles since the reset gap began
        self.opens = Signal()
        self.sending = self.state == State.SENDING
        self.in_bit = self.sending | (self.state == State.STARTING)
        self.bit = named(
            m, Mux(self.sending, self.word[::-1].bit_select(self.place, 1), starting_bit)
        )
        self.width = Mux(self.bit, timing.t1h, timing.t0h)
        self.period = Mux(self.bit, timing.periods[1], timing.periods[0])
        self.line = named(m, self.sending & (self.phase < self.width))
        self.bit_ends = named(m, self.in_bit & (self.phase + 1 >= self.period))
        word_ends = named(m, self.sending & self.bit_ends & (self.place == self.word_bits - 1))

        # The source's frame.
        self.in_frame = Signal()  # it has begun, and its `last` is to come
        self.discarding = Signal()  # it has also had an underrun
        self.underrun = Signal()
        self.expects_word = self.in_frame & ~self.discarding
        is_idle = self.state == State.IDLE
        wants_word = is_idle & ~self.discarding | word_ends & self.expects_word
        late = named(m, word_ends & self.expects_word & ~valid)
        word_ready = named(m, wants_word | self.discarding)
        takes_word = named(m, wants_word & valid)
        word, pixel_ends = self._split(on_wire(part, color), last, advance=word_ready & valid)
        frame_ends = named(m, word_ready & valid & pixel_ends & last)
        self.ready = named(m, word_ready & pixel_ends)
        self.busy = ~is_idle | self.discarding
        with m.If(word_ready & valid):
            m.d.sync += self.in_frame.eq(~frame_ends)
        m.d.sync += [
            self.discarding.eq(late | self.discarding & ~frame_ends),
            self.underrun.eq(late),
            self.opens.eq(is_idle & takes_word),
        ]

        # The next word comes from the source, or else from the trailer.
        self.trailer_left = Signal(range(len(self.trailer) + 1))  # its words still to begin
        self.in_preamble = Signal()  # the word that is being sent belongs to the preamble
        self.in_trailer = Signal()  # it belongs to the trailer
        left = Mux(late, len(self.trailer), self.trailer_left)
        takes_trailer = named(m, word_ends & (left != 0))
        with m.If(takes_word):
            m.d.sync += [
                self.word.eq(word),
                self.trailer_left.eq(Mux(frame_ends, len(self.trailer), 0)),
                self.in_preamble.eq(self.lead < len(self.preamble)),
                self.in_trailer.eq(0),
            ]
        with m.Elif(takes_trailer):
            m.d.sync += [
                self.word.eq(Array([0, *reversed(self.trailer)])[left]),
                self.trailer_left.eq(left - 1),
                self.in_preamble.eq(0),
                self.in_trailer.eq(1),
            ]
        self._advance(loads=takes_word | takes_trailer, word_ends=word_ends, late=late)

    def _words_of(self, fixed: bytes) -> list[int]:
        bits = "".join(f"{byte:08b}" for byte in fixed)
        return [int(bits[n : n + self.word_bits], 2) for n in range(0, len(bits), self.word_bits)]

    def _split(self, pixel: Value, last: Value, *, advance: Value) -> tuple[Value, Value]:
        """The next word of the preamble or of `pixel`, and whether that word ends the pixel."""
        m = self._m
        self.lead = Signal(range(len(self.preamble) + 1))  # the preamble's words that have begun
        self.piece = Signal(range(self.pieces))  # and this pixel's
        self.in_pixels = in_pixels = self.lead == len(self.preamble)
        pixel_ends = in_pixels & (self.piece == self.pieces - 1)
        with m.If(advance & ~in_pixels):
            m.d.sync += self.lead.eq(self.lead + 1)
        with m.If(advance & in_pixels):
            m.d.sync += self.piece.eq(Mux(pixel_ends, 0, self.piece + 1))
        with m.If(advance & pixel_ends & last):
            m.d.sync += self.lead.eq(0)
        pieces = [pixel.word_select(n, self.word_bits) for n in reversed(range(self.pieces))]
        words = Array([*self.preamble, Array(pieces)[self.piece]])
        return words[self.lead], pixel_ends

    def _advance(self, *, loads: Value, word_ends: Value, late: Value) -> None:
        """Add the state machine, and the counters of cycles and of bits."""
        m = self._m
        m.d.sync += [
            self.phase.eq(Mux(self.in_bit & ~self.bit_ends, self.phase + 1, 0)),
            self.rested.eq(Mux(self.state == State.GAP, self.rested + 1, 0)),
        ]
        with m.If(self.sending & self.bit_ends):
            m.d.sync += self.place.eq(Mux(word_ends, 0, self.place + 1))

        has_started = (self.state == State.STARTING) & self.bit_ends
        has_discarded = (self.state == State.PAUSED) & ~self.discarding
        with m.If(loads):
            m.d.sync += self.state.eq(State.SENDING)
        with m.Elif(late):
            m.d.sync += self.state.eq(State.PAUSED)
        with m.Elif(word_ends | has_started | has_discarded):
            m.d.sync += self.state.eq(State.GAP)
        with m.Elif((self.state == State.GAP) & (self.rested == self.timing.reset - 2)):
            m.d.sync += self.state.eq(State.IDLE)
