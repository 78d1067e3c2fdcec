"""A controller's way to its pins. Levels cannot be held back, so they are sent for in bursts."""

from collections.abc import Callable

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..datasheets import Timing
from .layouts import sample_layout
from .lfsr import Lfsr
from .preamble import Preamble
from .transposer import Transposer, plane_layout


class Lanes(wiring.Component):
    """Transposes bursts of levels, one for each lane, and sends them in :class:`Lockstep`.

    A burst may be sent for while there is `room`. `asked` marks the last request of one.
    """

    def __init__(self, timing: Timing, lanes: int) -> None:
        self._timing, self._lanes = timing, lanes
        super().__init__(
            {
                "room": Out(1),
                "asked": In(1),
                "i": In(stream.Signature(sample_layout(timing.part))),
                "o": Out(lanes),
                "busy": Out(1),
            }
        )

    @staticmethod
    def keeps_up(timing: Timing, lanes: int, latency: int) -> bool:
        """A burst must arrive while the one before it is sent, and leave time for a write."""
        part = timing.part
        return lanes + max(latency, len(part.order)) + 2 <= part.bits * min(timing.periods)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        timing, lanes, part = self._timing, self._lanes, self._timing.part
        m.submodules.transposer = transposer = Transposer(
            part, lanes=lanes, period=min(timing.periods)
        )
        m.submodules.lockstep = lockstep = Lockstep(timing, lanes)
        wiring.connect(m, wiring.flipped(self.i), transposer.i)
        planes = transposer.o
        if part.preamble:
            bits = (byte >> n & 1 for byte in part.preamble for n in reversed(range(8)))
            words = [bit * (2**lanes - 1) for bit in bits]
            m.submodules.preamble = preamble = Preamble(plane_layout(lanes), words)
            wiring.connect(m, planes, preamble.i)
            planes = preamble.o
        wiring.connect(m, planes, lockstep.i)

        engaged = Signal(2)  # a 1 for each burst that was sent for, and is not yet sent
        with m.If(self.asked != transposer.done):
            m.d.sync += engaged.eq(Mux(self.asked, Cat(1, engaged), engaged >> 1))
        m.d.comb += [
            self.room.eq(~engaged[1]),
            self.o.eq(lockstep.o),
            self.busy.eq(engaged[0] | lockstep.busy),
        ]
        return m


class Lockstep(wiring.Component):
    """Sends each plane of `i` as one bit on every pin. Within a frame, `i` must never be late.

    A 0 and a 1 may differ in period only if there is one lane, and T0L is two cycles or more.
    """

    def __init__(self, timing: Timing, lanes: int) -> None:
        self._timing = timing
        super().__init__(
            {
                "i": In(stream.Signature(plane_layout(lanes))),
                "o": Out(lanes, init=(2**lanes - 1) * timing.part.inverted),
                "busy": Out(1, init=1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        timing, longest = self._timing, max(self._timing.periods)
        lfsr = Lfsr(longest + timing.reset)
        count, sending = Signal(lfsr.width), Signal()
        one, last = Signal(reset_less=True), Signal(reset_less=True)
        # The pins change after each of these: all rise, the 0s fall, and the 1s fall.
        rise, decide, fall = Signal(), self.i.ready, Signal()

        def before(cycle: int) -> Value:
            return rise if cycle == 1 else sending & lfsr.reached(count, cycle - 2, once_in=longest)

        def by_period(event: Callable[[int], Value]) -> Value:
            return Mux(one, event(timing.periods[1]), event(timing.periods[0]))

        start = ~self.busy & self.i.valid
        m.d.sync += [
            count.eq(Mux(rise, 0, lfsr.next(count))),
            rise.eq(start | by_period(before) & ~last),
            decide.eq(before(timing.t0h)),
            fall.eq(before(timing.t1h)),
            sending.eq(rise | sending & ~(by_period(before) & last)),
        ]
        with m.If(decide):
            m.d.sync += [one.eq(self.i.p.bits[0]), last.eq(self.i.p.last)]
        with m.If(start):
            m.d.sync += self.busy.eq(1)
        with m.Elif(~rise & by_period(lambda n: lfsr.reached(count, n + timing.reset - 3))):
            m.d.sync += self.busy.eq(0)
        with m.If(rise | decide | fall):
            high = Mux(rise, -1, Mux(decide, self.i.p.bits, 0))
            m.d.sync += self.o.eq(~high if timing.part.inverted else high)
        return m
