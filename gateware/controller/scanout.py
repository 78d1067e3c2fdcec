"""A frame store, colour stages and lanes, joined."""

from collections.abc import Sequence
from fractions import Fraction

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring

from ...datasheets import Timing
from ...datasheets.clock import Clock
from ...datasheets.runtime_timing import RuntimeTiming
from ...datasheets.units import format_frequency, format_time
from ...support.errors import InputError
from ...support.text import count
from ..color.gain import SLOW_GAIN_CYCLES
from ..color.pipeline import ColorPipeline
from ..signals import named
from .framebuffer import Framebuffer
from .lanes import Lanes
from .ram import SPRAM_CLEAR_CYCLES
from .read_sequencer import ReadSequencer
from .read_throttle import ReadThrottle
from .runtime_encoder import reorder, wire_layout

# Slow gains are used if they would be busy for at most this share of a frame. That is about how
# long a present then waits, while its current is measured.
_SLOW_SHARE = Fraction(1, 10)


class Scanout(wiring.Component):
    """Sends a frame for each job, from a double-buffered store. A subclass says what the jobs are.

    `inverted` and `levels` are for `Lanes`. With `runtime_timing`, the `settings` gain `wire`, and
    so do the `members`, which must have `o`, `frame_start` and `swap`.
    """

    def __init__(
        self,
        timing: Timing,
        members: dict[str, wiring.Member],
        *,
        pixels: int,
        lanes: int,
        settings: data.StructLayout,
        gamma: float,
        dither: bool,
        limited: bool,
        framebuffer: Framebuffer,
        inverted: int,
        levels: Sequence[int] = (),
        runtime_timing: bool = False,
    ) -> None:
        part = timing.part
        self.pixels = pixels
        self.lanes = lanes
        self.gamma = gamma
        self.dither = dither
        self.limited = limited
        self.refreshes = dither or part.needs_refresh
        self.retiming = None
        if runtime_timing:
            wire = wire_layout(RuntimeTiming.of(timing, least_period=1))
            settings = data.StructLayout(settings.members | {"wire": wire})
        self._settings = settings
        self._store = self.framebuffer = framebuffer
        self.timing = timing
        level_cycles = part.bits * min(self.timing.periods)
        has_time = not runtime_timing and lanes * SLOW_GAIN_CYCLES <= level_cycles * _SLOW_SHARE
        self._colors = ColorPipeline(
            part, settings, gamma=gamma, dither=dither, limited=limited, has_time=has_time
        )
        self._pacer = ReadThrottle(self._colors.interval)
        self._require_fast_clock(timing, lockstep=lanes > 1 or runtime_timing)
        if part.needs_refresh:
            self._require_short_gaps(any(size.spram for size in framebuffer.memories))
        if runtime_timing:
            self.retiming = RuntimeTiming.of(self.timing, least_period=self._least_period)
            members = members | {"wire": wiring.In(wire, init=self.retiming.counts(self.timing))}
        self._output = Lanes(
            self.timing, lanes, inverted=inverted, levels=levels, retiming=self.retiming
        )
        self.memories = self._store.memories + self._colors.memories + self._output.memories
        super().__init__(members)

    @property
    def _burst_cycles(self) -> int:
        """The longest that it takes to ask the store for a level for each lane."""
        return self.lanes * self._colors.interval

    @property
    def _least_period(self) -> int:
        latency = self._store.latency + self._colors.latency
        return Lanes.least_period(self._store.part, self._burst_cycles, latency)

    def _require_fast_clock(self, timing: Timing, *, lockstep: bool) -> None:
        def keeps_up(timing: Timing | None) -> bool:
            return timing is not None and min(timing.periods) >= self._least_period

        def works(clock: Clock) -> bool:
            return keeps_up(timing.at(clock, lockstep=lockstep))

        if keeps_up(self.timing):
            return
        needed = timing.clock.faster(works)
        remedy = f"{format_frequency(needed.hz)}, or " if needed else ""
        raise InputError(
            f"{timing.clock} is too slow to feed {count(self.lanes, 'lane')} of "
            f"{timing.part.name}. Use {remedy}fewer lanes or stages."
        )

    def _require_short_gaps(self, spram: bool) -> None:
        """The line may rest only so long, after a reset as after a frame."""
        timing = self.timing
        window = timing.part.reset
        period = max(timing.periods)
        fetch = self._burst_cycles + self._store.latency + self._colors.latency + period + 2
        remedy = "Use fewer lanes or stages, or check the part's reset time"
        if spram:
            fetch += SPRAM_CLEAR_CYCLES
            remedy = "Clearing SPRAM takes that long, so use block RAM or a faster clock"
        longest_ns = (period + max(timing.reset, fetch) + 1) * timing.clock.longest_ns
        if longest_ns > window.limit_ns:
            raise InputError(
                f"the line may rest for {format_time(longest_ns)} before a frame, and "
                f"{timing.part.name} allows {window}. {remedy}."
            )

    @property
    def write_cycles(self) -> int:
        """The longest that a write takes while `ready`, with the display's reads going first."""
        return 3 * self.lanes + len(self.timing.part.order)

    @property
    def mean_write_cycles(self) -> Fraction:
        """Writes get the cycles that the display's reads leave."""
        part = self.timing.part
        spare = 1 - Fraction(self.lanes, part.bits * self._output.shortest_period)
        return len(part.order) / spare

    @property
    def frame_cycles(self) -> int:
        return self.timing.frame_cycles(self.pixels)

    def _scanner(self) -> ReadSequencer:
        return ReadSequencer(self.timing.part, pixels=self.pixels, lanes=self.lanes)

    def _reorder(
        self, m: Module, place: data.View, scanned: data.View, settings: data.View
    ) -> None:
        leds = self.pixels * self.lanes
        reorder(m, place, scanned, self.timing.part, settings.wire.order, leds)

    def _show(self, m: Module, jobs: stream.Interface, *, repeating: Value) -> Value:
        """Carry out `jobs`, or the last one again while `repeating`. Gives whether it is busy."""
        m.submodules.scanner = scanner = self._scanner()
        m.submodules.store = store = self._store
        m.submodules.colors = colors = self._colors
        m.submodules.output = output = self._output
        m.submodules.pacer = pacer = self._pacer
        wiring.connect(m, store.o, colors.i)
        wiring.connect(m, colors.o, output.i)
        m.d.comb += [
            store.show.payload.eq(scanner.o.payload),
            store.show.valid.eq(scanner.o.valid & scanner.o.ready),
            scanner.o.ready.eq(output.room & pacer.ready),
            pacer.read.eq(store.show.valid | store.meter.valid & store.meter.ready),
            output.asked.eq(store.show.valid & scanner.o.p.end),
            self.o.eq(output.o),
        ]

        # The next frame is fetched as soon as this one has left the colour stages, so that it is
        # waiting when the reset gap ends.
        # With a limiter, a reset leaves a factor of 0, so that an unmeasured repeat is black.
        init = {}
        if self.retiming:
            init["settings"] = {"wire": self.retiming.counts(self.timing)}
        shown = Signal(jobs.p.shape(), init=init, reset_less=not (self.limited or self.retiming))
        showing = Signal()
        m.d.comb += [
            jobs.ready.eq(~showing),
            self.frame_start.eq(~showing & (jobs.valid | repeating)),
            self.swap.eq(~showing & jobs.valid & jobs.p.swap),
            scanner.start.eq(self.frame_start),
            scanner.length.eq(Mux(repeating, shown.settings.length, jobs.p.settings.length)),
            colors.shown.eq(shown.settings),
            colors.limit.eq(shown.limit),
        ]
        if self.retiming:
            m.d.comb += output.lockstep.wire.eq(shown.settings.wire)
            self._reorder(m, store.show.p, scanner.o.p, shown.settings)
        with m.If(jobs.valid & jobs.ready):
            m.d.sync += shown.eq(jobs.payload)
        front = Signal(reset_less=True)  # it outlives a reset, as the buffers do
        m.d.comb += store.front.eq(front)
        fetched = named(m, colors.o.valid & colors.o.p.last)
        m.d.sync += [
            front.eq(front ^ self.swap),
            showing.eq(self.frame_start | showing & ~fetched),
        ]
        return showing | output.busy
