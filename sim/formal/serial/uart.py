"""The link from the serial core's `rx` pin to its stream of bytes."""

import math
from fractions import Fraction

from amaranth import Array, Cat, Mux, Signal, Value

from ....datasheets.units import NS_PER_S
from ....gateware.signals import named
from ....protocols.baud import Baud
from ..environment import Environment
from ..inside import Inside
from ..specification import Claim, implies, past

_SENDER_ERROR = Fraction(2, 100)
_STOP_BIT = 9  # the start bit is number 0


class UartMonitor:
    """A monitor that checks that the UART reads every 8N1 character from a sender up to 2% off.

    Each bit has a window: the cycles in which it is on the line at any such rate, and at any phase
    of the clock. A character is well formed if the line is steady in each window. It may do
    anything between them. After any other character nothing is claimed, until the line has been
    idle for the length of one.

    Parameters
    ----------
    env : Environment
        The environment to add the monitor's logic to.
    rx : Value
        The core's pin.
    baud : Baud
        The baud rate and the clock.
    uart : Inside
        The view into the `UartReceiver`.

    Attributes
    ----------
    claims : dict of str to Claim
        The properties, by their wording.
    """

    def __init__(self, env: Environment, rx: Value, baud: Baud, uart: Inside) -> None:
        m = env.m
        self._baud = baud
        self._uart = uart
        bit_ns = Fraction(NS_PER_S, baud.rate)
        shortest = bit_ns / (1 + _SENDER_ERROR) / baud.clock.longest_ns
        longest = bit_ns / (1 - _SENDER_ERROR) / baud.clock.shortest_ns
        firsts = [math.ceil(n * longest) for n in range(_STOP_BIT + 2)]
        lasts = [math.floor((n + 1) * shortest) - 1 for n in range(_STOP_BIT + 1)]

        # A cycle counts as `tick` units of time. Any unit would do, and this one lets the lemmas
        # compare a time with the UART's phase without a multiplication.
        tick = baud.step
        self._lasts = [last * tick for last in lasts]
        self._rested = rested = (firsts[-1] + 2) * tick

        synchroniser = Signal(2, init=0b11, reset_less=not env.asic)
        m.d.sync += synchroniser.eq(Cat(rx, synchroniser))
        self._line = line = synchroniser[-1]
        self._in_step = in_step = Signal(init=1)  # the characters have all been well formed
        self._in_character = in_character = Signal()  # a start bit began before this cycle
        self._time = time = Signal(range(rested + tick))  # since it began
        self._bit = bit = Signal(range(_STOP_BIT + 1))  # the bit whose window is open, or is next
        self._levels = levels = Signal(_STOP_BIT + 1)  # of the character's bits so far
        self._has_level = has_level = Signal()  # `levels` has that of `bit`
        self._high_time = high_time = Signal.like(time)  # since the line was last low

        opened = Array((first - 1) * tick for first in firsts[:-1])
        in_window = named(m, in_character & (time > opened[bit]))
        window_ends = named(m, in_character & (time >= Array(self._lasts)[bit]))
        is_unsteady = named(m, in_window & has_level & (line != levels.bit_select(bit, 1)))
        m.d.sync += high_time.eq(Mux(line, Mux(high_time < rested, high_time + tick, high_time), 0))
        with m.If(~in_step):
            m.d.sync += in_step.eq(line & (high_time >= rested))
        with m.Elif(~in_character):
            m.d.sync += [
                in_character.eq(~line),
                time.eq(tick),
                bit.eq(1 if lasts[0] == 0 else 0),
                has_level.eq(lasts[0] != 0),
                levels.eq(0),
            ]
        with m.Elif(is_unsteady | window_ends & (bit == _STOP_BIT)):
            m.d.sync += [
                in_character.eq(0),
                in_step.eq(line & ~is_unsteady),
            ]
        with m.Else():
            m.d.sync += [
                time.eq(time + tick),
                bit.eq(bit + window_ends),
                has_level.eq(in_window & ~window_ends),
            ]
        with m.If(in_window):
            m.d.sync += levels.bit_select(bit, 1).eq(line)

        # The UART answers in the cycle after one of those of the stop bit's window.
        in_stop_bit = in_window & (bit == _STOP_BIT) & ~is_unsteady
        self._may_answer = may_answer = past(m, in_stop_bit)
        must_have_answered = past(m, in_stop_bit & window_ends)
        answers = uart.o.valid | uart.error
        self._has_answered = has_answered = Signal()  # for this character
        m.d.sync += has_answered.eq(may_answer & ~must_have_answered & (has_answered | answers))
        is_framed = levels[_STOP_BIT]
        self.claims = {
            "The UART gives the byte of each character on `rx`, from a sender up to 2% off": (
                Claim(
                    implies(answers & (in_step | may_answer), may_answer, ~has_answered)
                    & implies(must_have_answered, has_answered | answers)
                    & implies(
                        may_answer & answers,
                        uart.o.valid == is_framed,
                        uart.error == ~is_framed,
                        uart.o.payload == levels[1:_STOP_BIT],
                    )
                    & implies(in_step & uart.busy, in_character)
                    & implies(in_window & (bit != 0) & (bit != _STOP_BIT), uart.busy),
                    must_have_answered & is_framed & uart.o.payload.any(),
                    must_have_answered & ~is_framed,
                )
            )
        }

        # What the UART's own registers say of its progress, in the units of `time`.
        self._is_reading = uart.fsm.ongoing("Start") | uart.fsm.ongoing("Data")
        self._samples = Signal(range(_STOP_BIT + 1))  # those taken before this cycle
        for place in reversed(range(len(uart.bits))):
            with m.If(uart.fsm.ongoing("Data") & uart.bits[place]):  # the lowest 1 is the sentinel
                m.d.comb += self._samples.eq(_STOP_BIT - place)
        self._progress = named(m, Cat(uart.phase, self._samples + uart.sample))

    def has_read_at_most(self, cycles: int) -> Value:
        """Whether the UART is between characters, or has spent at most `cycles` on this one."""
        return implies(
            self._is_reading, self._progress <= self._baud.first + cycles * self._baud.step
        )

    def lemmas(self) -> list[Value]:
        """The invariants that make the claims inductive."""
        baud = self._baud
        uart = self._uart
        tick = baud.step
        is_reading = self._is_reading
        in_character = self._in_character
        time = self._time
        bit = self._bit
        # Whatever is on the line, the UART stops reading within a character's time.
        lemmas = [
            uart.line == self._line,
            implies(uart.fsm.ongoing("Start"), uart.bits == 1 << 8),
            implies(uart.fsm.ongoing("Data"), uart.bits != 0),
            implies(is_reading & uart.sample, uart.phase < tick),
            implies(is_reading, self._progress >= baud.first + tick + self._high_time),
            implies(uart.fsm.ongoing("Break"), self._high_time == 0),
            implies(uart.error, uart.fsm.ongoing("Break")),
        ]
        # The monitor's count of bits follows its time.
        previous_ends = Array([0, *self._lasts[:-1]])[bit]
        lemmas += [
            implies(
                in_character,
                self._in_step,
                bit <= _STOP_BIT,
                time >= previous_ends + tick,
                time < Array(self._lasts)[bit] + tick,
                ~self._levels[0],
            ),
            implies(self._in_step & ~in_character, uart.fsm.ongoing("Idle")),
        ]
        # Within a well-formed character, the UART's phase is the monitor's time, and it has shifted
        # in the monitor's levels.
        is_over = baud.first + time - tick >= (_STOP_BIT + 1) << baud.width
        has_answered = self._has_answered | uart.o.valid | uart.error
        lemmas += [
            implies(in_character, is_reading == ~is_over, has_answered == is_over),
            implies(in_character & is_reading, self._progress == baud.first + time),
            implies(in_character & is_over, self._has_level, self._may_answer),
            implies(
                in_character & is_over,
                uart.fsm.ongoing("Idle") == self._levels[_STOP_BIT],
            ),
            implies(in_character & (bit == 0), self._has_level),
            implies(in_character & (self._samples > bit), self._has_level),
        ]
        for samples in range(2, _STOP_BIT + 1):
            shifted_in = uart.bits[1 - samples :]
            is_now = in_character & (self._samples == samples)
            lemmas.append(implies(is_now, shifted_in == self._levels[1:samples]))
        return lemmas
