"""Running a design that needs no stimulus, for as long as is wanted, in bounded memory."""

from collections.abc import Mapping
from dataclasses import dataclass

from amaranth import Elaboratable, Value
from amaranth.hdl import ValueLike

from ...datasheets import RigTiming, Timing
from ...datasheets.units import format_time
from ...support.text import count
from ..checking.animation import Animation
from ..checking.lane import LaneChecker
from .dump import vcd_text
from .run import Run, parts_of
from .runner import Runner

MOST_SECONDS = 60
# How long a design may take over its first frame, and then how long it may rest, before a run that
# counts frames gives up. Amaranth's own simulator would take half an hour over that.
_FIRST_PATIENCE_S = 2
_PATIENCE_S = 0.25
_INTERPRETED_CYCLES = 400_000
_MOST_UNJUDGED_EDGES = 1 << 22
_KEPT_EDGES = 1 << 22
_STRETCH_EDGES = 1 << 19
_VCD_EDGES = 1 << 16


@dataclass(frozen=True)
class Length:
    """Run for `seconds` if they are given, and otherwise until each lane has ended `frames`."""

    frames: int = 0
    seconds: float = 0


class _Watch:
    def __init__(
        self,
        design: Elaboratable,
        signals: Mapping[str, ValueLike],
        timing: Timing | RigTiming,
        runner: Runner,
        length: Length,
        pixels: int | None,
    ) -> None:
        rig = None
        if isinstance(timing, RigTiming):  # the slowest bank sets the pace
            rig, slowest = timing.rig, max(timing.banks, key=lambda bank: bank.frame_cycles)
            timing, pixels = slowest.timing, max(slowest.levels)
        self._timing = timing
        self._length = length
        self._signals = signals
        self._pins = Value.cast(signals["dout"])
        hz = float(timing.clock.hz)
        # A design of unknown length is looked at often enough to stop soon after a short frame.
        self._frame_cycles = timing.frame_cycles(pixels or 8)
        self._longest_frame = 2 * timing.part.pixel_bits * (pixels or 0)
        self._end = round(length.seconds * hz)
        expected = self._end or length.frames * timing.frame_cycles(pixels or 1000)
        self.sim = runner.start(design, timing.clock, signals, expected)
        self._patience = round(_PATIENCE_S * hz)
        self._first_patience = max(round(_FIRST_PATIENCE_S * hz), 8 * self._frame_cycles)
        if self.sim.engine == "amaranth":
            self._patience = self._first_patience = max(_INTERPRETED_CYCLES, 8 * self._frame_cycles)

        kept_edges = max(_KEPT_EDGES // len(self._pins), 4 * self._longest_frame)
        parts = parts_of(rig or timing.part, len(self._pins))
        self.lanes = [LaneChecker(part, kept_edges=kept_edges) for part in parts]
        self.film = Animation(parts, rig=rig)
        self.vcd = ""
        self._last_frame_at = 0

    def _is_endless(self, lane: LaneChecker) -> bool:
        most = max(_MOST_UNJUDGED_EDGES // len(self.lanes), 2 * self._longest_frame)
        return lane.unjudged_edges > most

    def _is_over(self) -> bool:
        if any(map(self._is_endless, self.lanes)):
            return True
        if self._end:
            return self.sim.cycle >= self._end
        if all(lane.frames >= self._length.frames for lane in self.lanes):
            return True
        is_waiting = any(not lane.frames or lane.unjudged_edges > 2 for lane in self.lanes)
        patience = self._first_patience if is_waiting else self._patience
        return self.sim.cycle - self._last_frame_at >= patience

    def _next_stretch(self) -> int:
        """Cycles: the first few frames for the VCD, and then as many as memory allows."""
        edges = _STRETCH_EDGES if self.vcd else _VCD_EDGES
        most = edges * min(self._timing.periods) // (2 * len(self.lanes))
        if self._end:
            return min(most, self._end - self.sim.cycle)
        missing = self._length.frames - min(lane.frames for lane in self.lanes)
        waited = self.sim.cycle - self._last_frame_at
        # The first stretch has the gap that follows power-up too.
        wanted = missing * self._frame_cycles + (0 if self.vcd else self._timing.reset + 100)
        return min(most, max(wanted, waited // 2))

    def run(self) -> None:
        while not self.vcd or not self._is_over():
            self.sim.run(self._next_stretch())
            for n, (lane, pin) in enumerate(zip(self.lanes, self._pins, strict=True)):
                had_enough = not self._end and lane.frames >= self._length.frames
                frames = lane.feed(self.sim.waveform(pin))
                self.film.add(n, frames)
                if frames and not had_enough:
                    self._last_frame_at = self.sim.cycle
            self.vcd = self.vcd or vcd_text(self.sim, self._signals)
            self.sim.forget()
        self.film.end_ns = float(self.sim.cycle * self.sim.cycle_ns)

    def problem(self, n: int) -> str | None:
        lane = self.lanes[n]
        took = format_time(self.sim.cycle * self.sim.cycle_ns)
        sent = lane.unjudged_edges // (2 * self._timing.part.pixel_bits)
        if lane.frames and not self._is_endless(lane):
            return None
        if self._end and self._end < self._frame_cycles + self._timing.reset:
            return f"No frame has time to end in {took}. Give more --seconds."
        if sent:
            return (
                f"Lane {n} sent {count(sent, 'pixel')} in {took} and never ended the frame, so a "
                f"strip would show nothing. Set `last` with each frame's final pixel."
            )
        return (
            f"Lane {n} sent no pixel in {took}. Check that the core is in `m.submodules`, that "
            f"`o` is driven from its `o`, and that it gets `valid` and then `last`. "
            f"If the design waits for a button, let it start by itself when `platform` is None."
        )


def watch(
    name: str,
    design: Elaboratable,
    signals: Mapping[str, ValueLike],
    timing: Timing | RigTiming,
    runner: Runner,
    length: Length,
    *,
    pixels: int | None,
) -> Run:
    """Check every pulse of `signals["dout"]`, whose lanes have `pixels` each if that is known."""
    watching = _Watch(design, signals, timing, runner, length, pixels)
    watching.run()
    problems = [problem for n in range(len(watching.lanes)) if (problem := watching.problem(n))]
    results = [lane.finish(most_frames=length.frames or None) for lane in watching.lanes]
    return Run(name, signals, lambda: watching.vcd, results, watching.film, problems[:1])
