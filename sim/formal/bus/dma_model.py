"""A cycle-accurate reference model of the DMA core, as its manual describes it."""

import enum
import math

from amaranth import Array, Cat, Mux, Signal, Value

from ....gateware import DmaController
from ....gateware.signals import named
from ..environment import Environment
from ..specification import past
from ..wire.transmitter_model import TransmitterModel

# The manual's register map, repeated on purpose, so that a mistake in the gateware's is not shared.
ADDRESS, LENGTH, CONTROL, STATUS = range(4)
ADDRESS_BITS = 30
LENGTH_BITS = 20


class Step(enum.Enum):
    """How far the model has come with a frame."""

    IDLE = 0
    STARTED = 1  # the cycle after a start
    READING = 2  # a read is open
    FAILED = 3  # a read ended in an error, and the pixel before is still being sent
    OFFERING = 4  # a pixel waits for the transmitter
    ENDING = 5  # nothing more is to be read, and the reset gap is still to end


class DmaModel:
    """Predicts every output of a DMA core from the inputs of its two buses.

    Parameters
    ----------
    env : Environment
        The environment to add the model to.
    core : DmaController
        The core whose inputs it is given.
    starting_bit : Value
        As for :class:`TransmitterModel`.

    Attributes
    ----------
    transmitter : TransmitterModel
        The model of the pin, which is given each pixel that memory returns.
    ack : Value
        What `bus.ack` must be.
    start : Value
        True in the cycle in which a start takes effect.
    reading : Value
        True while a read must be open.
    address : Signal
        The address of that read, or of the next, in words.
    left : Signal
        The number of pixels that are still to be read.
    busy, done, underrun, error, irq_enable : Value
        The fields of those names in the registers.
    """

    def __init__(self, env: Environment, core: DmaController, *, starting_bit: Value) -> None:
        self._m = m = env.m
        self._bus = bus = core.bus
        memory = core.memory
        part = core.timing.part
        level_bits = 8 * math.ceil(part.bits / 8)  # each level takes whole bytes in memory
        self.pixel_words = math.ceil(level_bits * len(part.channels) / 32)

        self.ack = Signal()
        active = bus.cyc & bus.stb
        self.ack_due = past(m, active & ~self.ack)
        m.d.comb += self.ack.eq(active & self.ack_due)

        self.step = Signal(Step)
        self.busy = self.step != Step.IDLE
        self.reading = self.step == Step.READING
        self.offering = self.step == Step.OFFERING
        self.start = named(m, self.written(CONTROL) & bus.dat_w[0] & ~self.busy)

        # The counters, and the pixel that is being read.
        self.address = Signal(ADDRESS_BITS, reset_less=not env.asic)
        self.left = Signal(LENGTH_BITS, init=2**LENGTH_BITS - 1)
        self.word = Signal(range(self.pixel_words))  # the words of this pixel that have been read
        words = [Signal(32, name=f"word_{n}") for n in range(self.pixel_words)]  # their values
        self.words = Cat(words)
        word_read = self.reading & memory.ack
        self.pixel_read = word_read & (self.word == self.pixel_words - 1)
        with m.If(self.written(ADDRESS) & ~self.busy):
            m.d.sync += self.address.eq(bus.dat_w[2:])
        with m.If(self.written(LENGTH) & ~self.busy):
            m.d.sync += self.left.eq(bus.dat_w)
        with m.If(self.start):
            m.d.sync += self.word.eq(0)
        with m.If(word_read):
            m.d.sync += [
                self.address.eq(self.address + 1),
                Array(words)[self.word].eq(memory.dat_r),
                self.word.eq(Mux(self.pixel_read, 0, self.word + 1)),
            ]
        with m.If(self.pixel_read):
            m.d.sync += self.left.eq(self.left - 1)

        self.done = Signal()
        self.underrun = Signal()
        self.error = Signal()
        self.irq_enable = Signal()
        levels = (self.words[n * level_bits :][: part.bits] for n in range(len(part.channels)))
        last = (self.left == 0) | self.underrun
        self.transmitter = TransmitterModel(
            m,
            core.timing,
            valid=self.offering,
            color=Cat(levels),
            last=last,
            starting_bit=starting_bit,
        )
        self.ends = (self.step == Step.ENDING) & ~self.transmitter.busy
        fails = self.reading & memory.err
        self._add_flags(fails=fails)
        self._add_steps(fails=fails, last=last)

    def written(self, register: int) -> Value:
        """True in the cycle in which a write to `register` is acknowledged."""
        return self.ack & self._bus.we & (self._bus.adr == register)

    def _add_flags(self, *, fails: Value) -> None:
        m = self._m
        cleared = self.written(STATUS) & self._bus.dat_w[1]
        m.d.sync += [
            self.done.eq(self.ends | self.done & ~cleared & ~self.start),
            self.underrun.eq((self.underrun | self.transmitter.underrun) & ~self.start),
            self.error.eq((self.error | fails) & ~self.start),
        ]
        with m.If(self.written(CONTROL)):
            m.d.sync += self.irq_enable.eq(self._bus.dat_w[1])

    def _add_steps(self, *, fails: Value, last: Value) -> None:
        m = self._m
        step = self.step
        has_failed = step == Step.FAILED
        with m.If(self.start):
            m.d.sync += step.eq(Step.STARTED)
        with m.Elif(step == Step.STARTED):
            m.d.sync += step.eq(Mux(self.left == 0, Step.ENDING, Step.READING))
        with m.Elif(fails):
            m.d.sync += step.eq(Step.FAILED)
        # After an error, a pixel is offered only to be discarded, which ends the frame.
        with m.Elif(self.pixel_read | has_failed & self.underrun):
            m.d.sync += step.eq(Step.OFFERING)
        with m.Elif(has_failed & ~self.transmitter.busy):
            m.d.sync += step.eq(Step.ENDING)
        with m.Elif(self.offering & self.transmitter.ready):
            m.d.sync += step.eq(Mux(last, Step.ENDING, Step.READING))
        with m.Elif(self.ends):
            m.d.sync += step.eq(Step.IDLE)
