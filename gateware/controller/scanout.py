"""The data path from a framebuffer to the LED pins."""

from collections.abc import Sequence
from fractions import Fraction

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Timing
from ...datasheets.clock import Clock
from ...datasheets.runtime_timing import RuntimeTiming
from ...datasheets.units import format_frequency, format_time
from ...support.errors import InputError
from ...support.text import count
from ..color.gain import SLOW_GAIN_CYCLES
from ..color.pipeline import ColorPipeline
from ..probes import expose
from ..signals import named
from .framebuffer import Framebuffer
from .jobs import job_layout, measure_signature
from .output_stage import OutputStage
from .ram import SPRAM_CLEAR_CYCLES
from .read_sequencer import ReadSequencer
from .read_throttle import ReadThrottle
from .runtime_encoder import reorder, wire_layout

# The small, slow multipliers are used if reading a whole frame through them takes at most this
# share of the frame's time. That is about how long a present waits while its current is measured.
_SLOW_GAIN_SHARE = Fraction(1, 10)


class Scanout(wiring.Component):
    """Reads a frame out of a framebuffer for each job, and sends it on lanes that share a timer.

    A job is a request to send one frame. The package's docstring draws the data path, and defines
    the other terms. The scanout takes a job as soon as the last level of the frame before has left
    the colour pipeline. That frame is then still on the wire, so the new one is waiting when the
    reset gap ends.

    The constructor refuses a clock that is too slow to keep every lane supplied. That is why the
    lanes cannot underrun.

    Parameters
    ----------
    timing : Timing
        The cycle counts, which must suit a :class:`LaneEncoder` with this many lanes.
    framebuffer : Framebuffer
        The memory for `lanes` × `pixels` pixels. It becomes a submodule.
    pixels : int
        The number of pixels on each lane.
    lanes : int
        The number of output pins.
    settings : StructLayout
        The settings that come with each job: `length`, and optionally `brightness` and
        `white_balance`. Each of those two adds its stage to the colour pipeline.
    gamma : float
        The exponent of the gamma correction. 1 leaves that stage out.
    dither : bool
        Dither over 16 frames.
    limited : bool
        Add the current limit's gain stage, and the member `measure`.
    inverted : int
        A mask with a 1 for each lane whose pin idles high.
    levels : sequence of int
        The number of levels in each lane's frame, if the lanes can differ in length.
    runtime_timing : bool
        Add `wire` to the settings, and take the cycle counts and the channel order from it.

    Members
    -------
    i : In(stream.Signature(write_layout))
        Pixels to write to the back buffer. `last` is ignored.
    readback : Out(level_signature)
        The framebuffer's answer to each write.
    cleared : Out(1)
        High once the framebuffer has been cleared. No write or job may be given before that.
    job : In(stream.Signature(job_layout))
        The frames to send.
    repeat : In(1)
        While this is high and no job is offered, the front buffer is sent again and again, with
        the settings of the last job.
    measure : In(measure_signature)
        Reads out a frame for the current estimator, in the cycles that other reads and writes
        leave free. It is present only with `limited`.
    o : Out(lanes)
        The LED pins, driven straight from registers.
    frame_start : Out(1)
        High for one cycle as the reading of each frame starts.
    busy : Out(1)
        High from the cycle after `frame_start` until that frame's reset gap has ended.

    Attributes
    ----------
    refreshes : bool
        Whether frames must be sent without end, for dithering or because the part needs it.
    runtime_limits : RuntimeTiming or None
        The range of the counts in `wire`, with `runtime_timing`.
    latency : int
        The cycles from a read request until its level reaches the output stage.
    read_interval : int
        The least number of cycles from one read request to the next.
    burst_cycles : int
        The most cycles that it takes to request one burst.
    frame_cycles : int
        The most cycles that a whole frame takes, with its reset gap.
    write_cycles : int
        The most cycles that a write takes: one for each channel, behind three bursts of reads.
        The credit allows two in a row, and may return for a third before the write has finished.
    mean_write_cycles : Fraction
        The mean cycles that a write takes, when it gets only those that the reads leave.
    """

    def __init__(
        self,
        timing: Timing,
        framebuffer: Framebuffer,
        *,
        pixels: int,
        lanes: int,
        settings: data.StructLayout,
        gamma: float,
        dither: bool,
        limited: bool,
        inverted: int,
        levels: Sequence[int] = (),
        runtime_timing: bool = False,
    ) -> None:
        part = timing.part
        if runtime_timing:
            wire = wire_layout(RuntimeTiming.of(timing, least_period=1))
            settings = data.StructLayout(settings.members | {"wire": wire})
        self.timing = timing
        self.framebuffer = framebuffer
        self.pixels = pixels
        self.lanes = lanes
        self.settings = settings
        self.limited = limited
        self.refreshes = dither or part.needs_refresh

        spare_cycles = part.bits * min(timing.periods) * _SLOW_GAIN_SHARE
        slow_gains = not runtime_timing and lanes * SLOW_GAIN_CYCLES <= spare_cycles
        self._colors = colors = ColorPipeline(
            part, settings, gamma=gamma, dither=dither, limited=limited, slow_gains=slow_gains
        )
        self.latency = framebuffer.latency + colors.latency
        self.read_interval = colors.interval
        self.burst_cycles = lanes * colors.interval

        least_period = OutputStage.least_period(part, self.burst_cycles, self.latency)
        self._require_fast_clock(least_period, lockstep=lanes > 1 or runtime_timing)
        if part.needs_refresh:
            self._require_short_gaps()
        self.runtime_limits = None
        if runtime_timing:
            self.runtime_limits = RuntimeTiming.of(timing, least_period=least_period)
        self.output = OutputStage(
            timing, lanes, inverted=inverted, levels=levels, runtime_limits=self.runtime_limits
        )
        self.memories = framebuffer.memories + colors.memories + self.output.memories

        self.frame_cycles = timing.frame_cycles(pixels)
        self.write_cycles = 3 * lanes + len(part.order)
        read_share = Fraction(lanes, part.bits * self.output.shortest_period)
        self.mean_write_cycles = len(part.order) / (1 - read_share)

        members = {
            "i": framebuffer.signature.members["i"],
            "readback": framebuffer.signature.members["readback"],
            "cleared": Out(1),
            "job": In(stream.Signature(job_layout(settings))),
            "repeat": In(1),
            "o": Out(lanes),
            "frame_start": Out(1),
            "busy": Out(1),
        }
        if limited:
            members["measure"] = In(measure_signature(settings, part.bits))
        super().__init__(members)

    def _require_fast_clock(self, least_period: int, *, lockstep: bool) -> None:
        def keeps_up(timing: Timing | None) -> bool:
            return timing is not None and min(timing.periods) >= least_period

        def works(clock: Clock) -> bool:
            return keeps_up(timing.at(clock, lockstep=lockstep))

        timing = self.timing
        if keeps_up(timing):
            return
        needed = timing.clock.faster(works)
        remedy = f"{format_frequency(needed.hz)}, or " if needed else ""
        raise InputError(
            f"{timing.clock} is too slow to feed {count(self.lanes, 'lane')} of "
            f"{timing.part.name}. Use {remedy}fewer lanes or stages."
        )

    def _require_short_gaps(self) -> None:
        """Refuse a design whose line could idle for too long, after a frame or after `rst`."""
        timing = self.timing
        window = timing.part.reset
        period = max(timing.periods)
        # From a job to its first edge, a burst is requested, arrives, and gives a bit plane within
        # a period. The 2 is an allowance for the registers that start the frame.
        fetch = self.burst_cycles + self.latency + period + 2
        remedy = "Use fewer lanes or stages, or check the part's reset time"
        if any(size.spram for size in self.framebuffer.memories):
            fetch += SPRAM_CLEAR_CYCLES
            remedy = "Clearing SPRAM takes that long, so use block RAM or a faster clock"
        longest_ns = (period + max(timing.reset, fetch) + 1) * timing.clock.longest_ns
        if longest_ns > window.limit_ns:
            raise InputError(
                f"the line may rest for {format_time(longest_ns)} before a frame, and "
                f"{timing.part.name} allows {window}. {remedy}."
            )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.sequencer = sequencer = self._sequencer()
        m.submodules.buffers = framebuffer = self.framebuffer
        m.submodules.pipeline = colors = self._colors
        m.submodules.output = output = self.output
        m.submodules.throttle = throttle = ReadThrottle(self.read_interval)
        show = framebuffer.show
        job = self.job

        # The data path. Nothing behind the sequencer can stall, so it waits for a credit.
        wiring.connect(m, wiring.flipped(self.i), framebuffer.i)
        wiring.connect(m, framebuffer.readback, wiring.flipped(self.readback))
        wiring.connect(m, framebuffer.o, colors.i)
        wiring.connect(m, colors.o, output.i)
        m.d.comb += [
            show.payload.eq(sequencer.o.payload),
            show.valid.eq(sequencer.o.valid & sequencer.o.ready),
            sequencer.o.ready.eq(output.has_credit & throttle.ready),
            throttle.read.eq(show.valid | framebuffer.meter.valid & framebuffer.meter.ready),
            output.burst_requested.eq(show.valid & sequencer.o.p.burst_last),
            self.o.eq(output.o),
            self.cleared.eq(framebuffer.ready),
        ]

        # The job that is being sent. With a current limit, `rst` sets its factor to 0, so that a
        # repeat is black until a frame has been measured. With `wire`, it restores the counts.
        limits = self.runtime_limits
        init = {"settings": {"wire": limits.counts(self.timing)}} if limits else {}
        active = Signal(job.p.shape(), init=init, reset_less=not (self.limited or limits))
        fetching = Signal()  # the frame's last level has not yet left the colour pipeline
        front = Signal(reset_less=True)  # which buffer is the front one; like them, it survives rst
        repeating = named(m, self.repeat & self.cleared & ~job.valid)
        swap = named(m, ~fetching & job.valid & job.p.swap)
        fetched = named(m, colors.o.valid & colors.o.p.last)
        m.d.comb += [
            job.ready.eq(~fetching),
            self.frame_start.eq(~fetching & (job.valid | repeating)),
            self.busy.eq(fetching | output.busy),
            sequencer.start.eq(self.frame_start),
            sequencer.length.eq(Mux(repeating, active.settings.length, job.p.settings.length)),
            framebuffer.front.eq(front),
            colors.sent_settings.eq(active.settings),
            colors.limit_factor.eq(active.limit_factor),
        ]
        with m.If(job.valid & job.ready):
            m.d.sync += active.eq(job.payload)
        m.d.sync += [
            front.eq(front ^ swap),
            fetching.eq(self.frame_start | fetching & ~fetched),
        ]

        if self.runtime_limits:
            m.d.comb += output.encoder.wire.eq(active.settings.wire)
            self._reorder(m, show.p, sequencer.o.p, active.settings)
        if self.limited:
            self._read_for_measurement(m, throttle)

        expose(m, sequencer=sequencer, framebuffer=framebuffer, colors=colors, output=output)
        expose(m, throttle=throttle, active=active, fetching=fetching, front=front)
        return m

    def _read_for_measurement(self, m: Module, throttle: ReadThrottle) -> None:
        """Serve `measure`, with a second sequencer on the framebuffer's `meter` port."""
        m.submodules.sequencer_for_meter = sequencer = self._sequencer()
        expose(m, meter_sequencer=sequencer)
        meter = self.framebuffer.meter
        job = self.measure.job
        wiring.connect(m, self._colors.metered, wiring.flipped(self.measure.levels))
        m.d.comb += [
            sequencer.start.eq(self.measure.start),
            sequencer.length.eq(self.measure.length),
            meter.payload.eq(sequencer.o.payload),
            meter.valid.eq(sequencer.o.valid & throttle.ready),
            sequencer.o.ready.eq(meter.ready & throttle.ready),
            self.framebuffer.meter_back.eq(job.swap),
            self._colors.measured_settings.eq(job.settings),
        ]
        if self.runtime_limits:
            self._reorder(m, meter.p, sequencer.o.p, job.settings)

    def _sequencer(self) -> ReadSequencer:
        return ReadSequencer(self.timing.part, pixels=self.pixels, lanes=self.lanes)

    def _reorder(self, m: Module, read: data.View, given: data.View, settings: data.View) -> None:
        reorder(m, read, given, self.timing.part, settings.wire.order, self.pixels * self.lanes)
