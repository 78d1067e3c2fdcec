"""The properties of one scanout, in a controller or in a bank of a rig."""

from amaranth import Array, Const, Mux, Signal, Value
from amaranth.lib import data

from ..environment import Environment
from ..specification import Claim, implies
from .bank import Bank
from .data_path import DataPath, frame_length
from .frames import FrameMonitor, FrameQueue
from .lane_encoder import LaneMonitor
from .runtime_encoder import RuntimeLaneMonitor
from .supply import SupplyMonitor
from .tracked_pixel import TrackedPixel


class ScanoutMonitor:
    """A monitor that checks a scanout's pulses, its frames, and one level in each of those frames.

    The solver chooses a lane, a pixel and a channel. As each frame starts, that level is taken from
    the model of the front buffer, and put in a queue with the frame's length. The pulses on the
    lane's pin are then counted against the queue.

    With colour stages, the claim is in two parts: the level enters the stages as it was written,
    and it is sent as it leaves them. A :class:`ColorMonitor` covers what lies between.

    Parameters
    ----------
    env : Environment
        The environment to add the monitor's logic to.
    bank : Bank
        The scanout under proof.

    Attributes
    ----------
    claims : dict of str to Claim
        The properties, by their wording.
    depth : int
        The depth of induction that the framebuffer's pipeline needs, as it has no lemmas.
    drain_cycles : int
        The most cycles that the frames that have been started can take to be sent.
    place : Signal
        The tracked pixel's number on its lane.
    pixel : TrackedPixel
        The model of that pixel. The owner must drive it from the controller's writes.
    lanes : LaneMonitor
        The monitor of the pulses.
    frames : FrameMonitor
        The monitor of the frames.
    supply : SupplyMonitor
        The model of the read pipeline.
    """

    def __init__(self, env: Environment, bank: Bank) -> None:
        self._m = m = env.m
        self.scanout = scanout = bank.scanout
        self.inside = inside = bank.inside
        self.depth = scanout.framebuffer.latency + 1
        part = scanout.timing.part
        events = bank.events
        self._has_stages = scanout.latency > scanout.framebuffer.latency

        # The job that is being sent. After a reset, `wire` has the counts of the part.
        limits = scanout.runtime_limits
        init = {"settings": {"wire": limits.counts(scanout.timing)}} if limits else {}
        self._job = Signal(events.job.shape(), init=init)
        next_job = self._job.shape()(Mux(events.takes_job, events.job, self._job))
        m.d.sync += self._job.eq(next_job)
        self.lanes = lanes = (
            RuntimeLaneMonitor(env, bank, self._job.settings.wire)
            if limits
            else LaneMonitor(env, bank)
        )

        self.place = env.constant(scanout.pixels, example=bank.example_pixel)
        self._channel = env.constant(len(part.order), example=0)
        swap = events.takes_job & events.job.swap
        self.pixel = pixel = TrackedPixel(
            env, scanout, inside, lane=lanes.lane, pixel=self.place, swap=swap
        )
        self._queue = queue = FrameQueue(env, scanout, pixel=self.place, channel=self._channel)
        level, is_known = self._level_of(
            Mux(swap, pixel.back, pixel.front),
            Mux(swap, pixel.back_known, pixel.front_known),
            next_job,
        )
        queue.push(
            events.start,
            length=frame_length(next_job.settings.length, scanout.pixels),
            level=level,
            known=is_known | self._has_stages,
        )

        self.supply = SupplyMonitor(m, scanout, inside)
        self._path = DataPath(env, bank, queue=queue, lanes=lanes, supply=self.supply)
        self.frames = frames = FrameMonitor(
            env,
            queue,
            lanes,
            lane_pixels=Array(bank.lengths)[lanes.lane] if scanout.output.ragged else None,
            longest_wait=lanes.longest_until_start(self.supply.longest_until_plane),
            sees_ones=bank.is_written and not self._has_stages,
        )
        longest_frame = part.frame_bits(scanout.pixels) * lanes.longest_bit
        self.drain_cycles = queue.most * (frames.longest_wait + longest_frame)

        sent = "what was last written there before the present"
        data_claim = frames.data
        if self._has_stages:
            sent += ", through the colour stages"
            data_claim &= self._stages_claim(is_written=bank.is_written)
        self.claims = lanes.claims | {
            "Each frame has exactly its pixels, with any preamble and trailer": frames.framing,
            f"Each LED is sent {sent}, in its part's order": data_claim,
        }

    def _packed_channel(self, job: data.View) -> Value:
        """The tracked channel's place in a packed colour, in a frame that is sent for `job`."""
        part = self.scanout.timing.part
        if self.scanout.runtime_limits:
            return job.settings.wire.order.word_select(self._channel, 4)
        return Value.cast(Array(map(part.channels.index, part.order))[self._channel])

    def _level_of(self, color: Value, known: Value, job: data.View) -> tuple[Value, Value]:
        """The tracked level of `color`, and whether it is known, given which bytes are."""
        part = self.scanout.timing.part
        channel = self._packed_channel(job)
        is_known = known.word_select(channel, len(known) // len(part.order)).all()
        return color.word_select(channel, part.bits), is_known & (channel < len(part.order))

    def _stages_claim(self, *, is_written: bool) -> Claim:
        """The tracked level enters the colour stages. The queue takes whatever then leaves them."""
        m = self._m
        scanout = self.scanout
        part = scanout.timing.part
        colors = self.inside.colors
        job = self._job
        enters = self._path.was_requested[scanout.framebuffer.latency]
        with m.If(self._path.was_requested[-1]):
            m.d.sync += self._queue.newest.level.eq(colors.o.p.color.level)

        level, is_known = self._level_of(self.pixel.front, self.pixel.front_known, job)
        channel = Array(map(part.order.index, part.channels))[self._packed_channel(job)]
        sample = colors.i.p
        has_settings = colors.sent_settings == job.settings
        if scanout.limited:
            has_settings &= colors.limit_factor == job.limit_factor
        return Claim(
            implies(enters, colors.i.valid, ~sample.metered)
            & implies(enters & is_known, sample.color.level == level, sample.channel == channel)
            & implies(self.supply.is_in_flight, has_settings),
            enters & is_known & (level != 0 if is_written else Const(1)),
        )

    def lemmas(self) -> list[Value]:
        """The invariants that make the claims inductive."""
        scanout = self.scanout
        inside = self.inside
        planes = inside.output.encoder.i
        lemmas = [
            *self.lanes.lemmas(),
            *self.supply.lemmas(self.lanes),
            *self.pixel.lemmas(),
            *self._path.lemmas(self.frames),
            implies(planes.ready, planes.valid),
            implies(~scanout.cleared, ~inside.fetching, self.supply.bursts == 0),
        ]

        # While a frame is being read, the front buffer and the job are those that it started with.
        has_job = inside.fetching | bool(scanout.limited or scanout.runtime_limits)
        lemmas.append(implies(has_job, inside.active.settings == self._job.settings))
        if scanout.limited:
            lemmas.append(inside.active.limit_factor == self._job.limit_factor)
        newest = self._queue.newest
        if self._has_stages:
            lemmas.append(implies(inside.fetching, newest.known))
        else:
            level, is_known = self._level_of(self.pixel.front, self.pixel.front_known, self._job)
            lemmas.append(implies(inside.fetching & newest.known, is_known, newest.level == level))
        if scanout.timing.part.needs_refresh:
            lemmas += self._refresh_lemmas()
        return lemmas

    def _refresh_lemmas(self) -> list[Value]:
        """The invariants that bound the reset gap of a part that must be refreshed.

        Between frames, the time that the line has idled plus the time until the next bit plane
        never exceeds a constant.
        """
        timing = self.scanout.timing
        inside = self.inside
        supply = self.supply
        encoder = inside.output.encoder
        running = inside.sequencer.o.valid | (supply.bursts != 0)
        until_start = Mux(running, 0, 1)
        fetch = supply.longest_until_plane + 1
        if clear_cycles := self.pixel.clear_cycles:
            until_start += Mux(running, 0, clear_cycles - self.pixel.cleared)
            fetch += clear_cycles
        rest = self.lanes.pin.rest
        period = max(timing.periods)
        until_plane = until_start + supply.until_plane
        between_frames = ~encoder.sending & ~encoder.rise
        longest = period + max(timing.reset, fetch)
        return [
            implies(between_frames & (until_plane != 0), rest + until_plane <= period + fetch),
            implies(~encoder.busy, rest <= longest),
            implies(encoder.rise & ~encoder.sending, rest <= longest + 1),
        ]
