"""One timer that shapes the pulses of every lane."""

from collections.abc import Callable

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Timing
from ..probes import expose
from ..signals import named
from ..wire.counters import counter_for
from ..wire.frame_wrapper import word_layout


class LaneEncoder(wiring.Component):
    r"""Sends each plane of `i` as one bit on every pin. Within a frame, `i` must never be late.

    A 0 and a 1 may differ in period only if there is one lane, and T0L is two cycles or more. The
    pins change in the cycle after each of three events::

        rise      /‾\_________________/‾\__
        decide    ______/‾\________________     the plane is taken here
        fall      ____________/‾\__________
        a 0       __/‾‾‾‾‾\_____________/‾‾
        a 1       __/‾‾‾‾‾‾‾‾‾‾‾\_______/‾‾

    `inverted` has a 1 for each lane that rests high. If the lanes are `ragged`, a 1 in `ends`, as
    a plane is taken, makes that the last of the frame for one lane.
    """

    def __init__(self, timing: Timing, lanes: int, *, inverted: int, ragged: bool) -> None:
        self._timing = timing
        self._ragged = ragged
        super().__init__(
            {
                "i": In(stream.Signature(word_layout(lanes))),
                "ends": In(lanes),
                "o": Out(lanes, init=inverted),
                "busy": Out(1, init=1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        timing = self._timing
        longest = max(timing.periods)
        counter = counter_for(longest + timing.reset)
        count = Signal(counter.width)  # the cycles since a rise: of a bit, and on through the gap
        sending = Signal()
        is_one = Signal(reset_less=True)  # the first lane's bit, which sets the period
        last = Signal(reset_less=True)  # this bit is the frame's last
        rise = Signal()
        decide = self.i.ready
        fall = Signal()

        def before(cycle: int) -> Value:
            """True just before the event that comes `cycle` cycles after a rise."""
            if cycle == 1:
                return rise
            return sending & counter.reached(count, cycle - 2, once_in=longest)

        def before_gap_ends(period: int) -> Value:
            return counter.reached(count, period + timing.reset - 3)

        def by_period(event: Callable[[int], Value]) -> Value:
            return Mux(is_one, event(timing.periods[1]), event(timing.periods[0]))

        start = named(m, ~self.busy & self.i.valid)
        bit_ends = named(m, by_period(before))
        gap_ends = named(m, ~rise & by_period(before_gap_ends))
        m.d.sync += [
            count.eq(Mux(rise, 0, counter.next(count))),
            rise.eq(start | bit_ends & ~last),
            decide.eq(before(timing.t0h)),
            fall.eq(before(timing.t1h)),
            sending.eq(rise | sending & ~(bit_ends & last)),
        ]
        with m.If(decide):
            m.d.sync += [
                is_one.eq(self.i.p.bits[0]),
                last.eq(self.i.p.last),
            ]
        with m.If(start):
            m.d.sync += self.busy.eq(1)
        with m.Elif(gap_ends):
            m.d.sync += self.busy.eq(0)

        high = Mux(rise, -1, Mux(decide, self.i.p.bits, 0))
        if self._ragged:
            ended = Signal(len(self.o))
            with m.If(decide):
                m.d.sync += ended.eq(Mux(self.i.p.last, 0, ended | self.ends))
            high &= ~ended
            expose(m, ended=ended)
        with m.If(rise | decide | fall):
            m.d.sync += self.o.eq(high ^ self.o.init)
        expose(m, count=count, sending=sending, is_one=is_one, last=last, rise=rise, fall=fall)
        return m
