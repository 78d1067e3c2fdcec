"""A controller's way to its pins. Levels cannot be held back, so they are sent for in bursts."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..datasheets import Timing
from .layouts import from_wire, sample_layout
from .lfsr import Lfsr
from .preamble import Preamble
from .transmitter import Transmitter
from .transposer import Transposer, plane_layout


class _Output(wiring.Component):
    """A burst may be sent for while there is `room`. `asked` marks the last request of one."""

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


class OneLane(_Output):
    """Gathers a pixel for a :class:`Transmitter`."""

    @staticmethod
    def keeps_up(timing: Timing, lanes: int, latency: int) -> bool:
        return len(timing.part.order) + latency + 2 <= timing.part.pixel_bits * min(timing.periods)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.leds = leds = Transmitter(self._timing)
        part = self._timing.part
        word, last = Signal(part.pixel_bits, reset_less=True), Signal(reset_less=True)
        taken, engaged = leds.i.valid & leds.i.ready, Signal()

        with m.If(self.i.valid):
            m.d.sync += [word.eq(Cat(self.i.p.color, word)), last.eq(self.i.p.last)]
        m.d.sync += [
            engaged.eq(self.asked | engaged & ~taken),
            leds.i.valid.eq(self.i.valid & self.i.p.end | leds.i.valid & ~taken),
        ]
        m.d.comb += [
            self.room.eq(~engaged),
            self.i.ready.eq(1),
            leds.i.p.color.eq(from_wire(part, word)),
            leds.i.p.last.eq(last),
            self.o.eq(leds.o),
            self.busy.eq(engaged | leds.busy),
        ]
        return m


class Lanes(_Output):
    """Transposes levels for a :class:`Lockstep`."""

    @staticmethod
    def keeps_up(timing: Timing, lanes: int, latency: int) -> bool:
        """A burst must arrive while the one before it is sent, and leave time for a write."""
        period, part = timing.periods[0], timing.part
        return lanes + max(latency, len(part.order)) + 2 <= part.bits * period

    def elaborate(self, platform: object) -> Module:
        m = Module()
        timing, lanes, part = self._timing, self._lanes, self._timing.part
        m.submodules.transposer = transposer = Transposer(
            part, lanes=lanes, period=timing.periods[0]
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
    """Sends each plane of `i` as one bit on every pin. Within a frame, `i` must never be late."""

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
        timing, (period, _) = self._timing, self._timing.periods
        lfsr = Lfsr(period + timing.reset)
        count, sending, last = Signal(lfsr.width), Signal(), Signal(reset_less=True)
        # The pins change after each of these: all rise, the 0s fall, and the 1s fall.
        rise, decide, fall = Signal(), self.i.ready, Signal()

        def before(cycle: int) -> Value:
            return rise if cycle == 1 else sending & lfsr.reached(count, cycle - 2, once_in=period)

        start = ~self.busy & self.i.valid
        m.d.sync += [
            count.eq(Mux(rise, 0, lfsr.next(count))),
            rise.eq(start | before(period) & ~last),
            decide.eq(before(timing.t0h)),
            fall.eq(before(timing.t1h)),
            sending.eq(rise | sending & ~(before(period) & last)),
        ]
        with m.If(decide):
            m.d.sync += last.eq(self.i.p.last)
        with m.If(start):
            m.d.sync += self.busy.eq(1)
        with m.Elif(~rise & lfsr.reached(count, period + timing.reset - 3)):
            m.d.sync += self.busy.eq(0)
        with m.If(rise | decide | fall):
            high = Mux(rise, -1, Mux(decide, self.i.p.bits, 0))
            m.d.sync += self.o.eq(~high if timing.part.inverted else high)
        return m
