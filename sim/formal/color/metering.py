"""The properties of how a controller reads out a frame, so that its current can be estimated."""

from amaranth import Array, Cat, Mux, Signal, Value
from amaranth.lib import data

from ....gateware.controller.scanout import Scanout
from ..controller.data_path import frame_length
from ..environment import Environment
from ..inside import Inside
from ..specification import history, implies
from .steps import Steps, partial_products

MEASURES = "The current limit measures each level of a frame once, as corrected and rounded up"


def in_order(is_open: Value, has_more: Value, valid: list[Value], last: list[Value]) -> list[Value]:
    """The invariants of a pipeline that holds part of one frame, with its newest level first.

    The frame `is_open` until its last level has left. The source `has_more` of it to put in.
    """
    ends = [is_valid & is_last for is_valid, is_last in zip(valid, last, strict=True)]
    return [
        is_open == has_more | Cat(ends).any(),
        implies(Cat(valid).any(), is_open),
        *(implies(end, ~has_more, ~Cat(valid[:n]).any()) for n, end in enumerate(ends)),
    ]


class ReadoutMonitor:
    """A monitor of one scanout's reads for the current limit, as far as its colour pipeline.

    Each level of the job's frame must be requested once, from the buffer that the job will send,
    whenever the RAM is free. The sample must then be what the RAM gave for that address.

    Parameters
    ----------
    env : Environment
        The environment to add the monitor's logic to.
    scanout : Scanout
        The component under proof.
    inside : Inside
        The view into it.
    start : Value
        High in the cycle in which the readout must start.
    job : data.View
        The job that is being measured, from the next cycle on.

    Attributes
    ----------
    levels : interface
        The corrected levels that come out of the colour pipeline.
    is_open : Signal
        The readout has started, and its last level has not yet come out.
    steps : Steps
        The checks.
    """

    def __init__(
        self, env: Environment, scanout: Scanout, inside: Inside, *, start: Value, job: data.View
    ) -> None:
        self._m = m = env.m
        self._scanout = scanout
        self._inside = inside
        self._length = frame_length(job.settings.length, scanout.pixels)
        self.levels = levels = inside.colors.metered
        self.is_open = Signal()
        m.d.sync += self.is_open.eq(start | self.is_open & ~(levels.valid & levels.last))

        framebuffer = inside.framebuffer
        is_free = inside.throttle.ready & ~framebuffer.show.valid & ~framebuffer.i.valid
        self._count(start, is_free)
        self._is_read = self._reading & is_free
        channel = self._stored_channel(job)
        address = self._address(channel)[: len(framebuffer.meter.p.address)]

        # The RAM sees a request after 1 cycle, and the colour pipeline has its level after 3.
        self._valid = valid = history(m, self._is_read, 3)
        self._last = history(m, self._is_last, 3)
        sample = inside.colors.i
        self.steps = steps = Steps(m)
        steps.step(valid[1], framebuffer.ram.addr, Cat(inside.front ^ job.swap, address))
        steps.require(valid[1], ~framebuffer.ram.w_en.any())
        steps.step(valid[3], sample.p.color.level, framebuffer.ram.r_data)
        steps.require(valid[3], sample.p.channel == history(m, channel, 3)[-1])
        steps.require(valid[3], sample.p.last == self._last[3])
        steps.always((sample.valid & sample.p.metered) == valid[3])
        steps.require(self.is_open, inside.colors.measured_settings == job.settings)

    def _count(self, start: Value, is_free: Value) -> None:
        """Count through a frame: the lane changes fastest, then the channel, and then the pixel."""
        m = self._m
        scanout = self._scanout
        channels = len(scanout.timing.part.order)
        self._reading = Signal()  # some level has yet to be requested
        self._lane = lane = Signal(range(scanout.lanes))
        self._channel = channel = Signal(range(channels))
        self._pixel = pixel = Signal(range(scanout.pixels))
        self._ends_burst = lane == scanout.lanes - 1
        self._ends_pixel = self._ends_burst & (channel == channels - 1)
        self._is_last = self._ends_pixel & (pixel == self._length - 1)
        with m.If(~self._reading):
            m.d.sync += [self._reading.eq(start), Cat(lane, channel, pixel).eq(0)]
        with m.Elif(is_free):
            m.d.sync += [
                self._reading.eq(~self._is_last),
                lane.eq(Mux(self._ends_burst, 0, lane + 1)),
                channel.eq(Mux(self._ends_pixel, 0, channel + self._ends_burst)),
                pixel.eq(pixel + self._ends_pixel),
            ]

    def _stored_channel(self, job: data.View) -> Value:
        """The stored channel for the present place on the wire. Run-time timing can change it."""
        part = self._scanout.timing.part
        if not self._scanout.runtime_limits:
            return self._channel
        packed = job.settings.wire.order.word_select(self._channel, 4)
        return Value.cast(Array(map(part.order.index, part.channels))[packed])

    def _address(self, channel: Value) -> Value:
        return (channel * self._scanout.lanes + self._lane) * self._scanout.pixels + self._pixel

    def lemmas(self) -> list[Value]:
        """The invariants that tie the sequencer to the count, and keep the levels in order."""
        scanout = self._scanout
        sequencer = self._inside.meter_sequencer
        request = sequencer.o.p
        setting = (sequencer.left + self._pixel)[: len(sequencer.left)]

        # The levels on their way, from the framebuffer through the shared stages to `levels`.
        valid = self._valid[1:]
        last = self._last[1:]
        for stage in self._inside.colors.shared:
            for age, is_valid in enumerate(stage.pipeline.valid):
                valid.append(is_valid & stage.pipeline.metered_delayed[age])
                last.append(stage.pipeline.last_delayed[age])
        valid.append(self.levels.valid)
        last.append(self.levels.last)
        in_frame = [
            self._lane < scanout.lanes,
            self._channel < len(scanout.timing.part.order),
            self._pixel < self._length,
            sequencer.lane == self._lane,
            request.burst_last == self._ends_burst,
            request.channel == self._channel,
            request.address == self._address(self._channel),
            request.last == self._is_last,
            frame_length(setting, scanout.pixels) == self._length,
        ]
        return [
            sequencer.o.valid == self._reading,
            *(implies(self._reading, each) for each in in_frame),
            *in_order(self.is_open, self._reading, valid, last),
        ]


class SummerMonitor:
    """A monitor of a rig's :class:`CurrentSummer`, which weights the levels of each bank.

    Parameters
    ----------
    env : Environment
        The environment to add the monitor's logic to.
    summer : Inside
        The view into the summer.
    banks : list of ReadoutMonitor
        The source of each bank's levels. At most one of them is open at a time.

    Attributes
    ----------
    weights : list of int
        The weight that the gateware chose for each bank. The caller must check those.
    levels : interface
        The weighted levels.
    valid, last : list of Value
        The state of each pipeline register, from the first to the output.
    steps : Steps
        The checks.
    """

    def __init__(self, env: Environment, summer: Inside, banks: list[ReadoutMonitor]) -> None:
        m = env.m
        self._summer = summer
        self.weights = [mantissa << shift for mantissa, shift in summer.weights]
        self.levels = levels = summer.measure.levels
        latency = 1 if set(self.weights) == {1} else 5
        sources = [bank.levels for bank in banks]
        self.valid = valid = history(m, Cat(each.valid for each in sources).any(), latency)[1:]
        self.last = history(m, sources[-1].valid & sources[-1].last, latency)[1:]

        level: Value = sources[0].level
        source = Signal(range(len(banks)))
        for n, each in enumerate(sources[1:], 1):
            level = Mux(each.valid, each.level, level)
            with m.If(each.valid):
                m.d.comb += source.eq(n)
        self.steps = steps = Steps(m)
        level = steps.step(valid[0], summer.level, level)
        if latency == 1:
            steps.require(valid[0], levels.level == level)
        else:
            mantissas, shifts = zip(*summer.weights, strict=True)
            mantissa = Signal(8)
            m.d.comb += mantissa.eq(Array(mantissas)[steps.step(valid[0], summer.source, source)])
            terms = partial_products(level, mantissa)
            product = steps.add_up(valid[1:4], summer.weighted_sums, terms)
            later = steps.delay(valid[1:4], summer.product_source_delayed, summer.source)
            weighted = Value.cast(Array(product.shift_left(n) for n in shifts)[later])
            # The caller checks that the largest weighted level fits.
            steps.step(valid[4], levels.level, weighted[: len(levels.level)])
        steps.always(levels.valid == valid[-1])
        steps.require(valid[-1], levels.last == self.last[-1])

    def lemmas(self) -> list[Value]:
        summer = self._summer
        stages = zip(self.valid, self.last, summer.last_delayed, strict=True)
        return [
            summer.valid == Cat(self.valid),
            *(implies(valid, theirs == ours) for valid, ours, theirs in stages),
        ]
