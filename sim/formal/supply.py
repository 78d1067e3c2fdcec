"""Why a controller's lanes never run dry: each burst is nearer than the time left to wait."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from ...gateware.controller.scanout import Scanout
from .inside import Inside
from .lane_encoder import LaneMonitor
from .specification import implies


def _total(bits: list[Value]) -> Value:
    return sum(bits[1:], bits[0])


class Supply:
    """Follows each read from the sequencer to the transposer, `latency` cycles later.

    Attributes
    ----------
    lane : the sequencer's next lane
    bursts : how many have been sent for, and not yet sent
    until_full : the cycles until the next burst is in the transposer, if the sequencer is running
    until_plane : likewise, until the transposer offers a plane
    """

    def __init__(self, m: Module, core: Scanout, inside: Inside) -> None:
        self._core = core
        self._inside = inside
        self.latency = core.latency
        self.rows = core.output.transposer.rows
        show = inside.framebuffer.show
        transposer = inside.output.transposer

        # `more` is set between a frame's bursts.
        layout = data.StructLayout({"valid": 1, "lane": range(core.lanes), "last": 1, "more": 1})
        self._reads = [Signal(layout, name=f"read_{n}") for n in range(self.latency + 1)]
        now = self._reads[0]
        self._more = Signal()
        self.lane = now.lane
        m.d.comb += [
            now.valid.eq(show.valid),
            now.last.eq(show.valid & show.p.last),
            now.more.eq(self._more),
        ]
        if core.lanes > 1:
            m.d.comb += now.lane.eq(Mux(inside.sequencer.o.valid, inside.sequencer.lane, 0))
        with m.If(self._ends(now)):
            m.d.sync += self._more.eq(~now.last)
        for newer, older in zip(self._reads, self._reads[1:], strict=False):
            m.d.sync += older.eq(newer)

        self.bursts = _total(list(inside.output.bursts))
        interval = core.read_interval
        until_read = (
            Mux(inside.sequencer.o.valid, inside.throttle.left, interval - 1) if interval > 1 else 0
        )
        until_asked = until_read + (core.lanes - 1 - self.lane) * interval + 1
        self.until_full = Signal(range(core.burst_cycles + self.latency + 1))
        m.d.comb += self.until_full.eq(until_asked + self.latency)
        for age, read in enumerate(self._reads[1:]):
            with m.If(self._ends(read)):
                m.d.comb += self.until_full.eq(self.latency - age)

        self._row = transposer.r_row if self.rows > 1 else 0
        self._has_burst = transposer.full.bit_select(transposer.r_slot, 1)
        self.longest_until_plane = core.burst_cycles + self.latency + self.rows + 1
        self.until_plane = Signal(range(self.longest_until_plane + 1))
        with m.If(~self._has_burst):
            m.d.comb += self.until_plane.eq(self.until_full + self.rows + 1)
        with m.Elif(~transposer.plane_read):
            m.d.comb += self.until_plane.eq(self.rows - self._row + 1)
        with m.Elif(~transposer.o.valid):
            m.d.comb += self.until_plane.eq(1)

    def _ends(self, read: data.View) -> Value:
        return read.valid & (read.lane == self._core.lanes - 1)

    def _pipeline_lemmas(self) -> list[Value]:
        lanes = self._core.lanes
        sequencer = self._inside.sequencer
        output = self._inside.output
        arriving = self._reads[-1]
        lemmas = [
            implies(sequencer.o.valid, sequencer.last_lane == (self.lane == lanes - 1)),
            implies(self._more, sequencer.o.valid),
            implies(self.lane != 0, output.room),
            output.bursts != 0b10,
            output.i.valid == arriving.valid,
            implies(arriving.valid, output.i.p.end == self._ends(arriving)),
            implies(arriving.valid, output.i.p.last == arriving.last),
            self._inside.fetching == sequencer.o.valid | Cat(r.last for r in self._reads[1:]).any(),
        ]
        if (interval := self._core.read_interval) > 1:
            throttle = self._inside.throttle
            lemmas += [throttle.left < interval, throttle.ready == (throttle.left == 0)]
        for age, read in enumerate(self._reads):
            lemmas += [read.lane < lanes, implies(read.last, self._ends(read))]
            if age:
                newer = self._reads[age - 1]
                next_lane = Mux(self._ends(read), 0, Mux(read.valid, read.lane + 1, read.lane))
                any_newer = Cat(sequencer.o.valid, *(r.valid for r in self._reads[:age])).any()
                lemmas += [
                    newer.lane == next_lane,
                    newer.more == Mux(self._ends(read), ~read.last, read.more),
                    implies(read.last, ~any_newer),
                ]
        return lemmas

    def _transposer_lemmas(self) -> list[Value]:
        transposer = self._inside.output.transposer
        arriving = self._reads[-1]
        full = _total(list(transposer.full))
        on_the_way = _total([self._ends(read) for read in self._reads[1:]])
        newest_is_last = transposer.last.bit_select(~transposer.w_slot, 1)
        lemmas = [
            self.bursts == full + on_the_way,
            transposer.w_slot == transposer.r_slot ^ (full == 1),
            implies(full != 0, self._has_burst, newest_is_last == ~arriving.more),
            implies(~self._has_burst, ~transposer.plane_read, transposer.bit == 0),
            implies(transposer.o.valid, transposer.plane_read),
            transposer.bit < self._core.timing.part.bits,
            transposer.row_valid == Mux(transposer.plane_read, ~transposer.o.valid, self._row != 0),
        ]
        if self.rows > 1:
            lemmas += [
                self._row < self.rows,
                implies(transposer.plane_read | ~self._has_burst, self._row == 0),
            ]
        return lemmas

    def lemmas(self, lanes: LaneMonitor) -> list[Value]:
        timing = self._core.timing
        output = self._inside.output
        transposer = output.transposer
        is_last = transposer.last.bit_select(transposer.r_slot, 1)
        part = timing.part
        period = self._core.output.shortest_period
        # A trailer's planes are at hand, and owe nothing to the transposer.
        expected = lanes.expected & ~output.wrapper.closing if part.trailer else lanes.expected
        until_take = Mux(expected, lanes.until_take, 0)
        until_take = Mux(self.until_plane > until_take, self.until_plane, until_take)
        until_next_burst = until_take + (timing.part.bits - transposer.bit) * period
        lemmas = [
            *self._pipeline_lemmas(),
            *self._transposer_lemmas(),
            implies(expected, self.until_plane <= lanes.until_take),
            implies(expected & ~self._has_burst, self._reads[-1].more),
            implies(
                self._has_burst & ~is_last & ~transposer.full.all(),
                self.until_full + self.rows + 1 <= until_next_burst,
            ),
        ]
        if part.preamble or part.trailer:
            lemmas.append(output.wrapper.place <= part.frame_bits(0))
        if part.trailer:
            lemmas.append(implies(output.wrapper.closing, lanes.expected))
        return lemmas
