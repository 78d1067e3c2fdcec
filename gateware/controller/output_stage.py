"""The last part of a scanout, from bursts of levels to the pins."""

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
from ..wire.frame_wrapper import FrameWrapper, require_short_framing
from .lane_encoder import LaneEncoder
from .runtime_encoder import RuntimeLaneEncoder
from .transposer import Transposer


class OutputStage(wiring.Component):
    """A :class:`Transposer` and a lane encoder, with credit-based flow control in front of them.

    The transposer turns each burst (one level for each lane) into bit planes (one bit for each
    lane), and the encoder sends those as NRZ pulses. If the part has a preamble or a trailer, a
    :class:`FrameWrapper` between the two adds it. If the part takes a high level in its first
    channel for a command, that channel is clamped.

    Levels cannot be held back once they have been requested. So this counts the bursts that have
    been requested and not yet sent, and allows two, which is what the transposer holds.

    Parameters
    ----------
    timing : Timing
        The cycle counts.
    lanes : int
        The number of output pins.
    inverted : int
        A mask with a 1 for each lane whose pin idles high.
    levels : sequence of int
        The number of levels in each lane's frame, if the lanes can differ in length. A shorter
        lane idles for the rest of the frame.
    runtime_limits : RuntimeTiming or None
        If given, the encoder is a :class:`RuntimeLaneEncoder`, whose `wire` the owner must drive.

    Members
    -------
    has_credit : Out(1)
        Another burst may be requested.
    burst_requested : In(1)
        High in the cycle in which the last level of a burst is requested.
    i : In(stream.Signature(sample_layout))
        The levels that were requested. It is always ready.
    o : Out(lanes)
        The LED pins, driven straight from registers.
    busy : Out(1)
        A burst has been requested and not yet sent, or the encoder is in a frame or a reset gap.

    Attributes
    ----------
    ragged : bool
        Whether the lanes differ in length.
    shortest_period : int
        The fewest cycles that a bit can take.
    """

    def __init__(
        self,
        timing: Timing,
        lanes: int,
        *,
        inverted: int,
        levels: Sequence[int] = (),
        runtime_limits: RuntimeTiming | None = None,
    ) -> None:
        require_short_framing(timing.part)
        self._levels = levels
        self.ragged = len(set(levels)) > 1
        self._part = timing.part
        self.shortest_period = runtime_limits.shortest if runtime_limits else min(timing.periods)
        self.encoder = (
            RuntimeLaneEncoder(runtime_limits, lanes, inverted=inverted)
            if runtime_limits
            else LaneEncoder(timing, lanes, inverted=inverted, ragged=self.ragged)
        )
        self.transposer = Transposer(timing.part, lanes=lanes, period=self.shortest_period)
        self.memories = [self.transposer.size]
        super().__init__(
            {
                "has_credit": Out(1),
                "burst_requested": In(1),
                "i": In(stream.Signature(sample_layout(timing.part))),
                "o": Out(lanes),
                "busy": Out(1),
            }
        )

    @staticmethod
    def least_period(part: Part, burst_cycles: int, latency: int) -> int:
        """The shortest bit period, in cycles, at which the lanes cannot underrun.

        Each burst must be fetched in the `part.bits` periods for which the one before is on the
        wire. It takes `burst_cycles` to request, and `latency` more to arrive. The same time must
        leave a cycle for each channel of one write, but the RAM is free during the latency, so only
        the longer of those two counts. The last 2 cycles are an allowance for the handshakes, and
        the scanout's proof checks that the total is enough.
        """
        return math.ceil((burst_cycles + max(latency, len(part.order)) + 2) / part.bits)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lanes = len(self.o)
        part = self._part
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
            m.d.comb += encoder.lane_done.eq(self._lanes_done(m))
        wiring.connect(m, planes, encoder.i)

        bursts = Signal(2)  # the bursts requested and not yet sent: 0b00, 0b01 or 0b11
        with m.If(self.burst_requested != transposer.done):
            m.d.sync += bursts.eq(Mux(self.burst_requested, Cat(1, bursts), bursts >> 1))
        m.d.comb += [
            self.has_credit.eq(~bursts[1]),
            self.o.eq(encoder.o),
            self.busy.eq(bursts[0] | encoder.busy),
        ]
        expose(m, transposer=transposer, encoder=encoder, bursts=bursts)
        return m

    def _lanes_done(self, m: Module) -> Value:
        """A 1 for each short lane whose last bit of the frame is being taken."""
        transposer = self.transposer
        longest = max(self._levels)
        counter = counter_for(longest)
        levels_sent = Signal(counter.width)  # by the longest lane, in this frame
        expose(m, levels_sent=levels_sent)
        with m.If(transposer.done):
            m.d.sync += levels_sent.eq(Mux(transposer.o.p.last, 0, counter.next(levels_sent)))
        return Cat(
            transposer.done & counter.reached(levels_sent, levels - 1) if levels < longest else 0
            for levels in self._levels
        )
