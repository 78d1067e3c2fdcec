"""Cycle-accurate reference models of the pixel core and its PWM, as the manual describes them."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ....datasheets.reshaping import Reshaping
from ....gateware.signals import named
from ....gateware.wire.counters import Lfsr
from ..environment import Environment
from ..inside import Inside
from ..shadow import Shadow
from ..specification import implies

PWM_STEPS = 255  # repeated on purpose, so that a mistake in the gateware's is not shared


class PixelModel:
    """Predicts a pixel's DOUT and its colour, for any waveform on DIN.

    A bit starts when DIN is high, unless one is in progress or this high has been sampled already.
    It is in progress until it is sampled or, if it is sent on as a 1, until `counts.free`.

    Parameters
    ----------
    m : Module
        The module to add the model to.
    counts : Reshaping
        The cycles at which each event comes, counted from a bit's first sample.
    din : Value
        DIN, after the synchroniser and the filter, and high when it is not idle.

    Attributes
    ----------
    dout : Signal
        True while DOUT must not be at its idle level.
    shown : Signal
        The colour that must be shown, in the order of the wire.
    starts, samples : Value
        True in a bit's first cycle, and in the one in which its value is read.
    whole : Value
        True from the last bit of the frame's first pixel until the next reset gap.
    """

    def __init__(self, m: Module, counts: Reshaping, din: Value) -> None:
        pixel_bits = counts.sampling.part.pixel_bits
        gap = counts.sampling.gap

        # One bit.
        self.busy = Signal()  # it is in progress
        self.sampled = Signal()  # DIN has been high since it was sampled
        self.dout = Signal()
        # The samples before this one, since DIN was last high with no bit in progress.
        self.age = Signal(range(gap + 2), init=1)
        restarts = din & ~self.busy
        self.starts = named(m, restarts & ~self.sampled)
        with m.If(restarts):
            m.d.sync += self.age.eq(1)
        with m.Elif(self.age <= gap):
            m.d.sync += self.age.eq(self.age + 1)

        def at(count: int) -> Value:
            return self.busy & (self.age + 1 == count)

        # The frame.
        self.synced = Signal()  # a reset gap has passed since `rst`
        self.count = Signal(range(pixel_bits + 1))  # the bits of its first pixel so far
        self.bits = Signal(pixel_bits)  # their values
        self.shown = Signal(pixel_bits)
        self.latches = Signal()  # the reset gap has just passed
        self.whole = self.count == pixel_bits
        self.samples = named(m, at(counts.threshold))
        m.d.sync += [
            self.latches.eq(self.age == gap - 1),
            self.sampled.eq(din & (self.sampled | self.samples)),
        ]
        with m.If(self.latches):
            m.d.sync += [
                self.synced.eq(1),
                Cat(self.count, self.bits).eq(0),
                self.shown.eq(Mux(self.whole, self.bits, self.shown)),
            ]
        with m.Elif(self.samples & self.synced & ~self.whole):
            m.d.sync += [
                self.count.eq(self.count + 1),
                self.bits.eq(Cat(din, self.bits)),
            ]

        ends_early = self.samples & ~(din & self.dout)  # it is a 0, or is not being sent on
        with m.If(self.starts):
            m.d.sync += self.busy.eq(1)
        with m.Elif(ends_early | at(counts.free)):
            m.d.sync += self.busy.eq(0)
        with m.If(at(counts.rise) & self.whole):
            m.d.sync += self.dout.eq(1)
        with m.Elif(ends_early | at(counts.fall)):
            m.d.sync += self.dout.eq(0)


class PwmModel:
    """Predicts the PWM outputs. Each is high for the first `level` of the 255 steps in a period.

    The levels are read one step before a period starts, and the first starts two steps after `rst`.

    Parameters
    ----------
    env : Environment
        The environment to add the model to.
    levels : sequence of Value
        The 8-bit level of each channel.
    divider : int
        The number of cycles in a step.

    Attributes
    ----------
    lit : Signal
        What the outputs must be.
    """

    def __init__(self, env: Environment, levels: Sequence[Value], divider: int) -> None:
        m = env.m
        self._env = env
        self._divider = divider
        self._cycle = Signal(range(divider))  # the cycle within a step
        self._next = Signal(range(PWM_STEPS), init=PWM_STEPS - 1)  # the step that comes next
        self._levels = [Signal(8) for _ in levels]  # those of the period that has that step
        self._tick = self._cycle == divider - 1
        self.lit = Signal(len(levels))
        m.d.sync += self._cycle.eq(Mux(self._tick, 0, self._cycle + 1))
        with m.If(self._tick):
            m.d.sync += [
                self._next.eq(self._next + 1),
                self.lit.eq(Cat(self._next < level for level in self._levels)),
            ]
            with m.If(self._next == PWM_STEPS - 1):
                m.d.sync += [
                    self._next.eq(0),
                    Cat(self._levels).eq(Cat(levels)),
                ]

    def lemmas(self, pwm: Inside) -> list[Value]:
        """The invariants that tie the state of the core's `pwm` to the model's."""
        step = self._next
        is_last = step == PWM_STEPS - 1
        steps = Shadow(
            self._env, restart=self._tick & (step == PWM_STEPS - 2), advance=self._tick, limit=254
        )
        lemmas = [
            # The two counters.
            self._cycle < self._divider,
            step < PWM_STEPS,
            steps.steps == Mux(is_last, 0, step + 1),
            steps.follow(Lfsr(PWM_STEPS), pwm.step, near=PWM_STEPS, far=[]),
            pwm.tick == self._tick,
            pwm.counting == ~is_last,
            pwm.first == (step == 0),
            pwm.o == self.lit,
        ]
        if self._divider > 1:
            cycles = Shadow(
                self._env, restart=self._tick, advance=Const(1), limit=self._divider - 1
            )
            lemmas += [
                cycles.steps == self._cycle,
                cycles.follow(Lfsr(self._divider), pwm.cycle, near=1, far=[self._divider - 2]),
            ]
        # Each channel's down-counter.
        for lit, level, left in zip(self.lit, self._levels, pwm.lefts, strict=True):
            lemmas += [
                implies(step != 0, lit == (step <= level)),
                implies(lit | (step == 0), left == level - step),
            ]
        return lemmas
