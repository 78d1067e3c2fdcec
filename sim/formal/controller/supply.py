"""The invariants that prove that a scanout's lanes never underrun."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from ....gateware.controller.scanout import Scanout
from ..inside import Inside
from ..specification import implies
from .lane_encoder import LaneMonitor


def _total(bits: list[Value]) -> Value:
    return sum(bits[1:], bits[0])


class SupplyMonitor:
    """A model of the read pipeline, from the sequencer to the transposer's output.

    It follows each read request until its level reaches the transposer, and from that works out
    how soon the next burst and the next bit plane will be ready. The main invariant is that this
    is never later than the lane encoder will take the bit plane.

    Parameters
    ----------
    m : Module
        The module to add the model to.
    scanout : Scanout
        The component under proof.
    inside : Inside
        The view into it.

    Attributes
    ----------
    lane : Value
        The lane of the sequencer's next request.
    reads : list of View
        Item n is the request that was made n cycles ago, with its `valid`, `lane` and `last`.
    arriving : View
        The request whose level is reaching the transposer.
    is_in_flight : Value
        Some request is on its way there.
    bursts : Value
        The number of bursts that have been requested, and not yet sent.
    until_full : Signal
        The cycles until the next burst is in the transposer, if the sequencer is running.
    until_plane : Signal
        The cycles until the transposer offers a bit plane, on the same condition.
    longest_until_plane : int
        The largest value of `until_plane`.
    """

    def __init__(self, m: Module, scanout: Scanout, inside: Inside) -> None:
        self._scanout = scanout
        self._inside = inside
        self.latency = scanout.latency
        self.rows = scanout.output.transposer.rows
        show = inside.framebuffer.show
        transposer = inside.output.transposer

        # `more` says that an earlier burst has begun a frame, and none has yet ended it.
        layout = data.StructLayout({"valid": 1, "lane": range(scanout.lanes), "last": 1, "more": 1})
        self.reads = [Signal(layout, name=f"read_{n}") for n in range(self.latency + 1)]
        now = self.reads[0]
        self._more = Signal()
        self.lane = now.lane
        self.arriving = self.reads[-1]
        self.is_in_flight = Cat(read.valid for read in self.reads).any()
        m.d.comb += [
            now.valid.eq(show.valid),
            now.last.eq(show.valid & show.p.last),
            now.more.eq(self._more),
        ]
        if scanout.lanes > 1:
            m.d.comb += now.lane.eq(Mux(inside.sequencer.o.valid, inside.sequencer.lane, 0))
        with m.If(self.ends_burst(now)):
            m.d.sync += self._more.eq(~now.last)
        for newer, older in zip(self.reads, self.reads[1:], strict=False):
            m.d.sync += older.eq(newer)

        self.bursts = _total(list(inside.output.bursts))
        interval = scanout.read_interval
        until_read = (
            Mux(inside.sequencer.o.valid, inside.throttle.left, interval - 1) if interval > 1 else 0
        )
        until_requested = until_read + (scanout.lanes - 1 - self.lane) * interval + 1
        self.until_full = Signal(range(scanout.burst_cycles + self.latency + 1))
        m.d.comb += self.until_full.eq(until_requested + self.latency)
        for age, read in enumerate(self.reads[1:]):
            with m.If(self.ends_burst(read)):
                m.d.comb += self.until_full.eq(self.latency - age)

        # A bit plane needs its whole burst, then a cycle for each row, and then one more.
        self._row = transposer.r_row if self.rows > 1 else 0
        self._has_burst = transposer.full.bit_select(transposer.r_slot, 1)
        self.longest_until_plane = scanout.burst_cycles + self.latency + self.rows + 1
        self.until_plane = Signal(range(self.longest_until_plane + 1))
        with m.If(~self._has_burst):
            m.d.comb += self.until_plane.eq(self.until_full + self.rows + 1)
        with m.Elif(~transposer.plane_read):
            m.d.comb += self.until_plane.eq(self.rows - self._row + 1)
        with m.Elif(~transposer.o.valid):
            m.d.comb += self.until_plane.eq(1)

    def ends_burst(self, read: data.View) -> Value:
        return read.valid & (read.lane == self._scanout.lanes - 1)

    def _pipeline_lemmas(self) -> list[Value]:
        """The model agrees with the real pipeline, and its requests come in whole bursts."""
        lanes = self._scanout.lanes
        sequencer = self._inside.sequencer
        output = self._inside.output
        arriving = self.arriving
        lemmas = [
            implies(sequencer.o.valid, sequencer.last_lane == (self.lane == lanes - 1)),
            implies(self._more, sequencer.o.valid),
            implies(self.lane != 0, output.has_credit),
            output.bursts != 0b10,
            output.i.valid == arriving.valid,
            implies(arriving.valid, output.i.p.burst_last == self.ends_burst(arriving)),
            implies(arriving.valid, output.i.p.last == arriving.last),
            self._inside.fetching == sequencer.o.valid | Cat(r.last for r in self.reads[1:]).any(),
        ]
        if (interval := self._scanout.read_interval) > 1:
            throttle = self._inside.throttle
            lemmas += [throttle.left < interval, throttle.ready == (throttle.left == 0)]
        for age, read in enumerate(self.reads):
            lemmas += [read.lane < lanes, implies(read.last, self.ends_burst(read))]
            if age:
                newer = self.reads[age - 1]
                next_lane = Mux(self.ends_burst(read), 0, Mux(read.valid, read.lane + 1, read.lane))
                any_newer = Cat(sequencer.o.valid, *(r.valid for r in self.reads[:age])).any()
                lemmas += [
                    newer.lane == next_lane,
                    newer.more == Mux(self.ends_burst(read), ~read.last, read.more),
                    implies(read.last, ~any_newer),
                ]
        return lemmas

    def _transposer_lemmas(self) -> list[Value]:
        """Every outstanding burst is either in the pipeline or in a slot of the transposer."""
        transposer = self._inside.output.transposer
        arriving = self.arriving
        full = _total(list(transposer.full))
        in_flight = _total([self.ends_burst(read) for read in self.reads[1:]])
        newest_is_last = transposer.last.bit_select(~transposer.w_slot, 1)
        lemmas = [
            self.bursts == full + in_flight,
            transposer.w_slot == transposer.r_slot ^ (full == 1),
            implies(full != 0, self._has_burst, newest_is_last == ~arriving.more),
            implies(~self._has_burst, ~transposer.plane_read, transposer.bit == 0),
            implies(transposer.o.valid, transposer.plane_read),
            transposer.bit < self._scanout.timing.part.bits,
            transposer.row_valid == Mux(transposer.plane_read, ~transposer.o.valid, self._row != 0),
        ]
        if self.rows > 1:
            lemmas += [
                self._row < self.rows,
                implies(transposer.plane_read | ~self._has_burst, self._row == 0),
            ]
        return lemmas

    def lemmas(self, lanes: LaneMonitor) -> list[Value]:
        """All the invariants. `lanes` gives the deadline, once its own `lemmas` has been called."""
        timing = self._scanout.timing
        output = self._inside.output
        transposer = output.transposer
        is_last = transposer.last.bit_select(transposer.r_slot, 1)
        part = timing.part
        period = self._scanout.output.shortest_period
        # A trailer's bit planes are constants, so they set no deadline for the transposer.
        expected = lanes.expected & ~output.wrapper.in_trailer if part.trailer else lanes.expected
        until_take = Mux(expected, lanes.until_take, 0)
        until_take = Mux(self.until_plane > until_take, self.until_plane, until_take)
        until_next_burst = until_take + (timing.part.bits - transposer.bit) * period
        lemmas = [
            *self._pipeline_lemmas(),
            *self._transposer_lemmas(),
            implies(expected, self.until_plane <= lanes.until_take),
            implies(expected & ~self._has_burst, self.arriving.more),
            implies(
                self._has_burst & ~is_last & ~transposer.full.all(),
                self.until_full + self.rows + 1 <= until_next_burst,
            ),
        ]
        if part.preamble or part.trailer:
            lemmas.append(output.wrapper.index <= part.frame_bits(0))
        if part.trailer:
            lemmas.append(implies(output.wrapper.in_trailer, lanes.expected))
        return lemmas
