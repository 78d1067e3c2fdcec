"""The invariants that carry the tracked level from a scanout's framebuffer to its pin."""

from amaranth import Array, Cat, Const, Mux, Signal, Value
from amaranth.lib import data

from ....gateware.signals import named
from ....gateware.wire.counters import counter_for
from ..environment import Environment
from ..shadow import Shadow
from ..specification import history, implies
from .bank import Bank
from .frames import FrameMonitor, FrameQueue
from .lane_encoder import LaneMonitor
from .supply import SupplyMonitor


def frame_length(setting: Value, pixels: int) -> Value:
    """The pixels in a frame for a `length` setting. 0, or more than `pixels`, means all of them."""
    return Mux((setting == 0) | (setting > pixels), pixels, setting)


class DataPath:
    """A model of where each stage of a scanout is in the stream of frames.

    It counts the position of the burst that the sequencer is requesting, and of the one that the
    transposer is sending. The lemmas keep those in step with each other, with the gateware's own
    counters, and with the position that is counted at the pin. Wherever the tracked level then is,
    they say that it has the value that the queue expects.

    Parameters
    ----------
    env : Environment
        The environment to add the model to.
    bank : Bank
        The scanout under proof.
    queue : FrameQueue
        The frames that have been started.
    lanes : LaneMonitor
        The monitor of the tracked lane's pulses.
    supply : SupplyMonitor
        The model of the read pipeline.

    Attributes
    ----------
    was_requested : list of Value
        Item n is true if the tracked level was requested n cycles ago, up to the whole latency.
    """

    def __init__(
        self,
        env: Environment,
        bank: Bank,
        *,
        queue: FrameQueue,
        lanes: LaneMonitor,
        supply: SupplyMonitor,
    ) -> None:
        m = env.m
        self._env = env
        self._lengths = bank.lengths
        self._scanout = scanout = bank.scanout
        self._inside = inside = bank.inside
        self._queue = queue
        self._lanes = lanes
        self._supply = supply
        self._transposer = inside.output.transposer
        self._requested = requested = Signal(queue.position)
        self._sending = sending = Signal(queue.position)
        self._after_sending = self._next(sending)
        after_requested = self._next(requested)
        show = inside.framebuffer.show
        with m.If(show.valid & (supply.lane == scanout.lanes - 1)):
            m.d.sync += requested.eq(after_requested)
        with m.If(self._transposer.done):
            m.d.sync += sending.eq(self._after_sending)
        is_requested = show.valid & queue.is_tracked(requested) & (supply.lane == lanes.lane)
        self.was_requested = history(m, is_requested, scanout.latency)

    def _next(self, at: data.View) -> data.View:
        return self._queue.next_level(at, self._queue.length(at))

    def _is_last(self, at: data.View) -> Value:
        return self._queue.is_last_level(at, self._queue.length(at))

    def lemmas(self, frames: FrameMonitor) -> list[Value]:
        return [
            *self._sequencer_lemmas(),
            *self._pipeline_lemmas(),
            *self._transposer_lemmas(),
            *self._pin_lemmas(frames),
        ]

    def _sequencer_lemmas(self) -> list[Value]:
        """The sequencer is in the newest frame, and at most two bursts ahead of the transposer."""
        scanout = self._scanout
        queue = self._queue
        sequencer = self._inside.sequencer
        request = sequencer.o.p
        at = self._requested
        bursts = self._supply.bursts
        address = (at.channel * scanout.lanes + self._supply.lane) * scanout.pixels + at.pixel
        setting = (sequencer.left + at.pixel)[: len(sequencer.left)]
        ends_pixel = request.burst_last & (at.channel == len(scanout.timing.part.order) - 1)
        positions = [self._sending, self._after_sending, self._next(self._after_sending)]
        lemmas = [
            queue.unsent(at) == sequencer.o.valid,
            at.as_value() == Array(each.as_value() for each in positions)[bursts],
            implies(sequencer.o.valid, request.channel == at.channel, request.address == address),
            implies(
                sequencer.o.valid, frame_length(setting, scanout.pixels) == self._queue.length(at)
            ),
            implies(sequencer.o.valid & ends_pixel, request.last == self._is_last(at)),
        ]
        for n, each in enumerate(positions):
            is_valid = queue.is_valid(each, self._queue.length(each))
            lemmas += [
                implies(bursts >= n, is_valid, each.fixed == 0, each.bit == 0),
                implies(bursts > n, queue.unsent(each) != 0),
            ]
        return lemmas

    def _pipeline_lemmas(self) -> list[Value]:
        """Each read in flight belongs to the burst that is being sent, or to the one after it."""
        scanout = self._scanout
        supply = self._supply
        positions = self._sending, self._after_sending
        is_last = Cat(map(self._is_last, positions))
        is_tracked = Cat(map(self._queue.is_tracked, positions))
        channels = Array(at.channel for at in positions)
        is_second = self._transposer.full.any()
        in_stages = self._samples_in_stages()
        lemmas = []
        for age in range(scanout.latency, 0, -1):
            read = supply.reads[age]
            ends_burst = supply.ends_burst(read)
            on_lane = read.valid & (read.lane == self._lanes.lane)
            lemmas += [
                implies(ends_burst, read.last == is_last.bit_select(is_second, 1)),
                self.was_requested[age] == on_lane & is_tracked.bit_select(is_second, 1),
            ]
            if in_stages:
                valid, burst_last, last, channel = in_stages.pop()
                lemmas += [
                    valid == read.valid,
                    implies(valid, burst_last == ends_burst, last == read.last),
                ]
                if scanout.timing.part.max_first_level is not None:
                    lemmas.append(implies(valid, channel == channels[is_second]))
            is_second = named(self._env.m, is_second | ends_burst)
        return lemmas

    def _samples_in_stages(self) -> list[tuple[Value, ...]]:
        """For each register of the colour stages: whether it has a sample to send, and its tags."""
        colors = self._inside.colors
        samples = []
        for number, stage in enumerate((*colors.shared, *colors.output_only)):
            held = stage.pipeline
            may_be_metered = self._scanout.limited and number < len(colors.shared)
            for n, valid in enumerate(held.valid):
                is_sent = valid & ~held.metered_delayed[n] if may_be_metered else valid
                tags = held.burst_last_delayed, held.last_delayed, held.channel_delayed
                samples.append((is_sent, *(each[n] for each in tags)))
        return samples

    def _transposer_lemmas(self) -> list[Value]:
        """Each slot that has received the tracked level holds it, and so does its bit plane."""
        m = self._env.m
        queue = self._queue
        transposer = self._transposer
        bits = self._scanout.timing.part.bits
        rows = self._scanout.output.transposer.rows
        columns = len(transposer.column)
        lane = self._lanes.lane
        row = Signal(range(rows))
        column = Signal(range(columns))
        m.d.comb += [
            row.eq(Array(n // columns for n in range(self._scanout.lanes))[lane]),
            column.eq(Array(n % columns for n in range(self._scanout.lanes))[lane]),
        ]

        arriving_lane = self._supply.arriving.lane
        places = range(self._scanout.lanes)
        lemmas = [
            transposer.w_row == Array(n // columns for n in places)[arriving_lane],
            transposer.column == Array(1 << (n % columns) for n in places)[arriving_lane],
        ]
        for slot in (0, 1):
            [word] = self._env.track(transposer, Cat(Const(slot, 1), row))
            at = queue.position(Mux(transposer.r_slot == slot, self._sending, self._after_sending))
            has_level = transposer.full[slot] | (transposer.w_slot == slot) & (arriving_lane > lane)
            is_claimed = has_level & queue.is_tracked(at) & queue.entry(at.frame).known
            lemmas += [
                implies(is_claimed, word.word_select(column, bits) == queue.level(at.frame)),
                implies(transposer.full[slot], transposer.last[slot] == self._is_last(at)),
            ]

        # The rows are shifted into the bit plane from the top, a cycle after each is read.
        at = self._sending
        read = Mux(transposer.plane_read, rows, transposer.r_row)
        shifted = Signal(range(rows + 1))
        m.d.comb += shifted.eq(read - transposer.row_valid)
        place = ((rows - shifted).as_unsigned() * columns + lane)[: len(transposer.plane)]
        bit = queue.level(at.frame)[::-1].bit_select(transposer.bit, 1)
        is_claimed = (shifted > row) & queue.is_tracked(at) & queue.entry(at.frame).known
        lemmas.append(implies(is_claimed, transposer.plane.bit_select(place, 1) == bit))

        if self._env.asic:  # the transposer is cleared before the framebuffer, and so before use
            swept = self._inside.framebuffer.ram.memory_sweeper.swept
            lemmas.append(transposer.bursts_sweeper.swept == Mux(swept < 2 * rows, swept, 2 * rows))
        return lemmas

    def _pin_lemmas(self, frames: FrameMonitor) -> list[Value]:
        """The encoder's next bit plane is the one after those that have ended on the pin."""
        m = self._env.m
        queue = self._queue
        lanes = self._lanes
        output = self._inside.output
        part = self._scanout.timing.part
        sending = self._sending
        on_pin = frames.position

        offered = Signal(queue.position)
        m.d.comb += [
            offered.eq(sending),
            offered.bit.eq(self._transposer.bit),
        ]
        in_trailer = output.wrapper.in_trailer if part.trailer else Const(0)
        lemmas = [implies(lanes.expected & ~in_trailer, queue.unsent(sending) != 0)]
        if part.preamble or part.trailer:
            m.d.comb += [
                offered.fixed.eq(output.wrapper.index),
                offered.frame.eq(sending.frame - in_trailer),
            ]
            untouched = queue.is_start(sending) & (self._transposer.bit == 0)
            lemmas.append(implies(~queue.in_pixels(offered), untouched))

        next_on_lane = Signal(queue.position)
        m.d.comb += next_on_lane.eq(offered)
        if self._scanout.output.ragged:
            has_ended = sending.pixel >= frames.length
            with m.If(has_ended):
                m.d.comb += [
                    next_on_lane.eq(0),
                    next_on_lane.frame.eq(sending.frame + 1),
                ]
            lemmas += [
                output.encoder.ended.bit_select(lanes.lane, 1) == has_ended,
                *self._level_counter_lemmas(),
            ]

        is_claimed, bit = queue.expected(on_pin)
        until_plane = self._supply.until_plane
        return [
            *lemmas,
            queue.is_valid(on_pin, frames.length),
            implies(~queue.in_pixels(on_pin), Cat(on_pin.pixel, on_pin.channel, on_pin.bit) == 0),
            next_on_lane.as_value() == Mux(lanes.is_taken, frames.after, on_pin),
            lanes.in_frame == ~queue.is_start(offered),
            implies(lanes.is_taken, frames.unsent != 0),
            implies(lanes.is_taken & is_claimed, lanes.bit == bit),
            implies(
                frames.is_due,
                frames.waited + lanes.until_start(until_plane) <= frames.longest_wait,
            ),
        ]

    def _level_counter_lemmas(self) -> list[Value]:
        """The counter that ends the shorter lanes has made a step for each level that was sent."""
        transposer = self._transposer
        lengths = self._lengths
        shadow = Shadow(
            self._env,
            restart=transposer.done & transposer.o.p.last,
            advance=transposer.done,
            limit=max(lengths) - 1,
        )
        counter = counter_for(max(lengths))
        ends = {levels - 1 for levels in lengths}
        return [
            shadow.follow(counter, self._inside.output.levels_sent, near=1, far=ends),
            shadow.steps == self._sending.pixel,
        ]
