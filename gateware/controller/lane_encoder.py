"""The NRZ encoder for lanes with fixed timing."""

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
    r"""An NRZ encoder that drives many pins from one bit timer.

    Each word of `i` is a bit plane: one bit for each lane. Every pin goes high at the start of a
    bit period, and goes low after T0H for a 0, or after T1H for a 1. The timer makes a strobe for
    each of those three moments, and the pins change in the next cycle::

        rise      /‾\_________________/‾\__
        decide    ______/‾\________________     the bit plane is taken here
        fall      ____________/‾\__________
        a 0       __/‾‾‾‾‾\_____________/‾‾
        a 1       __/‾‾‾‾‾‾‾‾‾‾‾\_______/‾‾

    A 0 and a 1 look the same until `decide`, so the bit plane is not needed before then, and the
    pins' own registers are all that stores it. After a frame's last bit, and after `rst`, the
    encoder waits for a whole reset gap.

    Parameters
    ----------
    timing : Timing
        The cycle counts. A 0 and a 1 may differ in period only if there is one lane, and T0L is
        two cycles or more.
    lanes : int
        The number of output pins.
    inverted : int
        A mask with a 1 for each lane whose pin idles high.
    ragged : bool
        The lanes differ in length, so heed `lane_done`.

    Members
    -------
    i : In(stream.Signature(word_layout(lanes)))
        The bit planes, with `last` on a frame's last. `valid` starts a frame. From then on it is
        not looked at, so each bit plane must be there in time.
    lane_done : In(lanes)
        Sampled with a bit plane. A 1 makes that lane idle from the next bit until the frame ends.
    o : Out(lanes)
        The LED pins, driven straight from registers.
    busy : Out(1)
        High during a frame and its reset gap.
    """

    def __init__(self, timing: Timing, lanes: int, *, inverted: int, ragged: bool) -> None:
        self._timing = timing
        self._ragged = ragged
        super().__init__(
            {
                "i": In(stream.Signature(word_layout(lanes))),
                "lane_done": In(lanes),
                "o": Out(lanes, init=inverted),
                "busy": Out(1, init=1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        timing = self._timing
        longest = max(timing.periods)
        counter = counter_for(longest + timing.reset)
        # `count` is an LFSR's state, not a number, unless the gap is too long for an LFSR.
        count = Signal(counter.width)  # cycles since `rise`; it runs on through the reset gap
        sending = Signal()  # a bit is on the wire
        is_one = Signal(reset_less=True)  # the first lane's bit, which sets the period
        last = Signal(reset_less=True)  # this bit is the frame's last
        rise = Signal()  # strobe: every lane goes high
        decide = self.i.ready  # strobe: the lanes that send a 0 go low
        fall = Signal()  # strobe: the lanes that send a 1 go low

        def before(cycle: int) -> Value:
            """High one cycle early, for a strobe that is due `cycle` cycles after `rise`.

            `count` has made no step in the cycle after `rise`, and the strobe is a register. Each
            of those takes one from the steps to wait for.
            """
            if cycle == 1:
                return rise
            return sending & counter.reached(count, cycle - 2, once_in=longest)

        def before_gap_ends(period: int) -> Value:
            """High three cycles early: one each for `count`, `busy` and `rise` to follow."""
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
            ended = Signal(len(self.o))  # a 1 for each lane that has sent all its bits
            with m.If(decide):
                m.d.sync += ended.eq(Mux(self.i.p.last, 0, ended | self.lane_done))
            high &= ~ended
            expose(m, ended=ended)
        with m.If(rise | decide | fall):
            m.d.sync += self.o.eq(high ^ self.o.init)
        expose(m, count=count, sending=sending, is_one=is_one, last=last, rise=rise, fall=fall)
        return m
