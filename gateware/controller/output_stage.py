"""A controller's way to its pins. Levels cannot be held back, so they are sent for in bursts."""

import math
from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Part, Timing
from ...datasheets.part import split_bytes
from ...datasheets.runtime_timing import RuntimeTiming
from ..layouts import below_commands, sample_layout
from ..probes import expose
from ..wire.counters import counter_for
from ..wire.frame_wrapper import FrameWrapper, require_short_envelope
from .lane_encoder import LaneEncoder
from .runtime_encoder import RuntimeLaneEncoder
from .transposer import Transposer


class OutputStage(wiring.Component):
    """Transposes bursts of levels, one for each lane, and sends them in :class:`LaneEncoder`.

    A burst may be sent for while there is `room`. `asked` marks the last request of one.

    `inverted` has a 1 for each lane that rests high. If `levels` are given, each lane sends only
    so many of a frame.
    """

    def __init__(
        self,
        timing: Timing,
        lanes: int,
        *,
        inverted: int,
        levels: Sequence[int] = (),
        retiming: RuntimeTiming | None = None,
    ) -> None:
        require_short_envelope(timing.part)
        self._levels = levels
        self.ragged = len(set(levels)) > 1
        self._timing = timing
        self._lanes = lanes
        self.shortest_period = retiming.shortest if retiming else min(timing.periods)
        self.encoder = (
            RuntimeLaneEncoder(retiming, lanes, inverted=inverted)
            if retiming
            else LaneEncoder(timing, lanes, inverted=inverted, ragged=self.ragged)
        )
        self.transposer = Transposer(timing.part, lanes=lanes, period=self.shortest_period)
        self.memories = [self.transposer.size]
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
    def least_period(part: Part, burst_cycles: int, latency: int) -> int:
        """A burst must arrive while the one before it is sent, and leave time for a write."""
        return math.ceil((burst_cycles + max(latency, len(part.order)) + 2) / part.bits)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lanes = self._lanes
        part = self._timing.part
        m.submodules.transposer = transposer = self.transposer
        m.submodules.encoder = encoder = self.encoder
        wiring.connect(m, wiring.flipped(self.i), transposer.i)
        if part.max_first_level is not None:
            with m.If(self.i.p.channel == 0):
                m.d.comb += transposer.i.p.color.eq(below_commands(part, self.i.p.color.level))
        planes = transposer.o
        if part.preamble or part.trailer:
            before, after = (
                [2**lanes - 1 if bit else 0 for bit in split_bytes(fixed, 1)]
                for fixed in (part.preamble, part.trailer)
            )
            m.submodules.wrapper = wrapper = FrameWrapper(lanes, before=before, after=after)
            wiring.connect(m, planes, wrapper.i)
            planes = wrapper.o
            expose(m, wrapper=wrapper)
        if self.ragged:
            m.d.comb += encoder.ends.eq(self._ends(m))
        wiring.connect(m, planes, encoder.i)

        bursts = Signal(2)  # a 1 for each burst that was sent for, and is not yet sent
        with m.If(self.asked != transposer.done):
            m.d.sync += bursts.eq(Mux(self.asked, Cat(1, bursts), bursts >> 1))
        m.d.comb += [
            self.room.eq(~bursts[1]),
            self.o.eq(encoder.o),
            self.busy.eq(bursts[0] | encoder.busy),
        ]
        expose(m, transposer=transposer, encoder=encoder, bursts=bursts)
        return m

    def _ends(self, m: Module) -> Value:
        """A 1 for each lane whose last level is giving its last bit."""
        transposer = self.transposer
        longest = max(self._levels)
        counter = counter_for(longest)
        levels_sent = Signal(counter.width)
        with m.If(transposer.done):
            m.d.sync += levels_sent.eq(Mux(transposer.o.p.last, 0, counter.next(levels_sent)))
        return Cat(
            transposer.done & counter.reached(levels_sent, levels - 1) if levels < longest else 0
            for levels in self._levels
        )
