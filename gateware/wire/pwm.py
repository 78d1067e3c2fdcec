"""An 8-bit pulse-width modulator (PWM) with several channels."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets.reshaping import PWM_STEPS
from ..probes import expose
from .counters import Lfsr


class Pwm(wiring.Component):
    """An 8-bit PWM generator, whose channels share one period of 255 steps.

    Each channel loads its level into a down-counter once in each period, and is high until that
    runs out. So no period is a mixture of two levels, whenever they change.

    Parameters
    ----------
    channels : int
        The number of outputs.
    divider : int
        The number of clock cycles in each step.

    Members
    -------
    levels : In(data.ArrayLayout(8, channels))
        The number of steps for which each channel is high: 0 is always off, and 255 always on.
    o : Out(channels)
        The PWM outputs, driven straight from registers.
    """

    def __init__(self, channels: int, *, divider: int) -> None:
        self._divider = divider
        super().__init__({"levels": In(data.ArrayLayout(8, channels)), "o": Out(channels)})

    def elaborate(self, platform: object) -> Module:
        m = Module()

        # A reset leaves it in a period's last step, so the down-counters are loaded before they are
        # used, and need no reset of their own.
        cycles = Lfsr(self._divider)
        steps = Lfsr(PWM_STEPS)
        cycle = Signal(cycles.width)  # the prescaler: the cycle within a step
        step = Signal(steps.width)  # the step within a period, where 0 is the last
        tick = Signal()  # high in the last cycle of each step
        counting = Signal()  # low in a period's last step, which loads the levels
        first = Signal()  # high in a period's first step
        # The steps for which each channel is still to be high.
        lefts = [Signal(8, name=f"left_{n}", reset_less=True) for n in range(len(self.o))]
        expose(m, cycle=cycle, step=step, tick=tick, counting=counting, first=first, lefts=lefts)
        if self._divider == 1:
            m.d.comb += tick.eq(1)
        else:
            m.d.sync += cycle.eq(Mux(tick, 0, cycles.next(cycle)))
            m.d.sync += tick.eq(~tick & cycles.reached(cycle, self._divider - 2))

        with m.If(tick):
            # An 8-bit LFSR has exactly 255 states, so it wraps by itself.
            m.d.sync += [
                step.eq(steps.next(step)),
                counting.eq(step != steps.state(PWM_STEPS - 1)),
                first.eq(~counting),
            ]
            for n, (level, left) in enumerate(zip(self.levels, lefts, strict=True)):
                # Adding all ones subtracts 1, and carries out unless `left` was 0, so the carry
                # says whether to stay high. Nothing is added in the last step, but by then a
                # channel that is still high has either 0 or 1 left, so its low bit says the same.
                decremented = left + counting.replicate(8)
                m.d.sync += [
                    left.eq(Mux(counting, decremented, level)),
                    self.o[n].eq((self.o[n] | first) & (decremented[8] | left[0])),
                ]
        return m
