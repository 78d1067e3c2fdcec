"""Monitors that measure the pulses on a pin, and a stimulus driver that sends legal ones."""

import random

from amaranth import Cat, Module, Mux, Signal, Value

from ...datasheets import Part
from ..running.simulation import Simulation
from .environment import Environment
from .inside import Inside
from .limits import ReceivingLimits, SendingLimits
from .specification import implies


def from_wire_order(part: Part, bits: Value) -> Value:
    """The packed colour whose levels arrived as `bits`, with the first bit most significant.

    This repeats the gateware's `from_wire` on purpose, so that a mistake in that is not shared.
    """
    levels = {c: bits[::-1].word_select(n, part.bits)[::-1] for n, c in enumerate(part.order)}
    return Cat(levels[channel] for channel in part.channels)


class Runs:
    """A monitor that measures the run lengths of a line, that is, the widths of its pulses.

    Parameters
    ----------
    m : Module
        The module to add the monitor to.
    line : Value
        The line, which must be low when it is idle.
    most : int
        The length at which the count saturates.

    Attributes
    ----------
    level : Signal
        The line's level in the previous cycle.
    run : Signal
        The number of cycles for which it had then been at that level.
    rest : Value
        The same as `run` if that level was low, and 0 if it was high.
    high : Signal
        The length of the latest complete high pulse.
    rises, falls : Value
        True in the first cycle of a high, and of a low.
    """

    def __init__(self, m: Module, line: Value, most: int) -> None:
        self.line = line
        self.most = most
        self.level = Signal()
        self.run = Signal(range(most + 1))
        self.high = Signal(range(most + 1))
        self.rest = Mux(self.level, 0, self.run)
        self.rises = line & ~self.level
        self.falls = ~line & self.level
        m.d.sync += self.level.eq(line)
        with m.If(line != self.level):
            m.d.sync += self.run.eq(1)
        with m.Elif(self.run < most):
            m.d.sync += self.run.eq(self.run + 1)
        with m.If(self.falls):
            m.d.sync += self.high.eq(self.run)

    def high_fits(self, limits: SendingLimits, bit: int) -> Value:
        """True unless a high has ended outside the window for `bit`, or has already outrun it."""
        window = limits.highs[bit]
        return implies(self.falls, window.holds(self.run)) & implies(
            self.level, self.run <= window.most
        )

    def low_fits(self, limits: SendingLimits, bit: int) -> Value:
        """At a rising edge, whether the low and the period just ended are legal for `bit`."""
        return limits.lows[bit].holds(self.run) & limits.period.holds(self.high + self.run)


class FilteredInput(Runs):
    """A reference model of `InputFilter`, which also measures the pulses that come out of it.

    Its `line` is the pin as the core sees it: through a two-stage synchroniser, and changing only
    when a new level has held for `steady` cycles. Only an ASIC resets its synchroniser.
    """

    def __init__(self, env: Environment, pin: Value, *, steady: int, most: int) -> None:
        m = env.m
        self._synchroniser = Signal(2, reset_less=not env.asic)
        self._history = Signal(steady - 1)  # the synchronised samples before the newest
        newest = self._synchroniser[-1]
        m.d.sync += [
            self._synchroniser.eq(Cat(pin, self._synchroniser)),
            self._history.eq(Cat(newest, self._history)),
        ]
        line = Signal()
        if steady == 1:
            m.d.comb += line.eq(newest)
        else:
            with m.If(self._history == newest.replicate(steady - 1)):
                m.d.sync += line.eq(newest)
        super().__init__(m, line, most)

    def lemmas(self, input_filter: Inside) -> list[Value]:
        """The invariants that make the core's `input_filter` agree with this model."""
        lemmas = [input_filter.o == self.line, self.run <= self.most]
        for n in range(len(self._history)):
            differed = self._history[: n + 1] == (~self.line).replicate(n + 1)
            lemmas.append((input_filter.differed > n) == differed)
        if len(self._history):
            lemmas.append(input_filter.differed <= len(self._history))
        return lemmas


class PulseDriver:
    """Drives a simulated input with random legal bits, each at one end of its timing window."""

    def __init__(
        self, sim: Simulation, pin: Value, part: Part, limits: ReceivingLimits, rng: random.Random
    ) -> None:
        self._sim = sim
        self._pin = pin
        self._part = part
        self._limits = limits
        self._rng = rng

    def hold(self, high: bool, cycles: int) -> None:
        self._sim[self._pin] = high != self._part.inverted
        self._sim.run(cycles)

    def bit(self, value: int, *, period: int = 0) -> None:
        """Send one bit, with the shortest legal low that makes it last for `period` cycles."""
        limits = self._limits
        window = limits.highs[value]
        high = self._rng.choice([window.least, window.most])
        self.hold(True, high)
        period = max(period, limits.shortest_zero_bit)
        self.hold(False, max(limits.shortest_lows[value], period - high))

    def bits(self, count: int) -> None:
        for _ in range(count):
            self.bit(self._rng.getrandbits(1))

    def frame(self, pixels: int) -> None:
        self.bits(8 * len(self._part.preamble) + pixels * self._part.pixel_bits)

    def gap(self) -> None:
        self.hold(False, self._limits.gap)
