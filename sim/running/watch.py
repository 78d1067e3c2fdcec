"""The simulation of a design that needs no stimulus, for any length of time, in bounded memory."""

from dataclasses import dataclass

from amaranth import Elaboratable, Value

from ...datasheets import RigTiming
from ...datasheets.units import format_time
from ...support.text import count
from ..checking.lane import LaneChecker
from .dump import vcd_text
from .run import Run, animation_for
from .runner import Runner

MOST_SECONDS = 60
# How long a design may take over its first frame, and then how long it may rest, before a run that
# counts frames gives up. Amaranth's own simulator would take half an hour over that.
_FIRST_TIMEOUT_S = 2
_TIMEOUT_S = 0.25
_INTERPRETED_CYCLES = 400_000
_MOST_PENDING_EDGES = 1 << 22
_KEPT_EDGES = 1 << 22
_STRETCH_EDGES = 1 << 19
_VCD_EDGES = 1 << 16


@dataclass(frozen=True)
class Length:
    """Run for `seconds` if they are given, and otherwise until each lane has ended `frames`."""

    frames: int = 0
    seconds: float = 0


class Watcher:
    """Runs a simulation in stretches, and feeds each pin's edges to a checker after each one.

    Parameters
    ----------
    design : Elaboratable
        What is simulated.
    pins : Value
        Its LED pins.
    solved : RigTiming
        The lanes that they drive.
    runner : Runner
        Starts the simulation.
    length : Length
        How long to run.
    is_sized : bool
        If false, the lanes' lengths are only a guess, which sets how often the pins are looked at.
    """

    def __init__(
        self,
        design: Elaboratable,
        pins: Value,
        solved: RigTiming,
        runner: Runner,
        length: Length,
        is_sized: bool = True,
    ) -> None:
        slowest = max(solved.banks, key=lambda bank: bank.frame_cycles)
        self._timing = timing = slowest.timing
        self._rig = solved.rig
        self._length = length
        self._pins = pins
        self.signals = {"dout": pins}
        hz = float(timing.clock.hz)
        self._frame_cycles = slowest.frame_cycles
        # In edges, if it is known.
        self._longest_frame = 2 * timing.part.bits * max(slowest.levels) if is_sized else 0
        self._end = round(length.seconds * hz)
        likely_cycles = self._frame_cycles if is_sized else solved.lane_timing(0).frame_cycles(1000)
        expected = self._end or length.frames * likely_cycles
        self.sim = runner.start(design, timing.clock, self.signals, expected)
        self._timeout = round(_TIMEOUT_S * hz)
        self._first_timeout = max(round(_FIRST_TIMEOUT_S * hz), 8 * self._frame_cycles)
        if self.sim.engine == "amaranth":
            self._timeout = self._first_timeout = max(_INTERPRETED_CYCLES, 8 * self._frame_cycles)

        kept_edges = max(_KEPT_EDGES // len(pins), 4 * self._longest_frame)
        self.lanes = [LaneChecker(lane.part, kept_edges=kept_edges) for lane in self._rig.lanes]
        self.animation = animation_for(self._rig)
        self.vcd = ""
        self._last_frame_at = 0

    def _is_endless(self, lane: LaneChecker) -> bool:
        most = max(_MOST_PENDING_EDGES // len(self.lanes), 2 * self._longest_frame)
        return lane.pending_edges > most

    def _is_over(self) -> bool:
        if any(map(self._is_endless, self.lanes)):
            return True
        if self._end:
            return self.sim.cycle >= self._end
        if all(lane.frames >= self._length.frames for lane in self.lanes):
            return True
        is_waiting = any(not lane.frames or lane.pending_edges > 2 for lane in self.lanes)
        timeout = self._first_timeout if is_waiting else self._timeout
        return self.sim.cycle - self._last_frame_at >= timeout

    def _next_stretch(self) -> int:
        """The cycles to run next: a few frames for the VCD, and then as many as memory allows."""
        edges = _STRETCH_EDGES if self.vcd else _VCD_EDGES
        most = edges * min(self._timing.periods) // (2 * len(self.lanes))
        if self._end:
            return min(most, self._end - self.sim.cycle)
        missing = self._length.frames - min(lane.frames for lane in self.lanes)
        waited = self.sim.cycle - self._last_frame_at
        # The first stretch has the gap that follows power-up too.
        wanted = missing * self._frame_cycles + (0 if self.vcd else self._timing.reset + 100)
        return min(most, max(wanted, waited // 2))

    def run(self, name: str) -> Run:
        """Run the design and check every pulse. The output files will be called `name`."""
        while not self.vcd or not self._is_over():
            self.sim.run(self._next_stretch())
            for n, (lane, pin) in enumerate(zip(self.lanes, self._pins, strict=True)):
                had_enough = not self._end and lane.frames >= self._length.frames
                frames = lane.feed(self.sim.waveform(pin))
                self.animation.add(n, frames)
                if frames and not had_enough:
                    self._last_frame_at = self.sim.cycle
            self.vcd = self.vcd or vcd_text(self.sim, self.signals)
            self.sim.forget()
        self.animation.end_ns = float(self.sim.cycle * self.sim.cycle_ns)
        problems = [problem for n in range(len(self.lanes)) if (problem := self._problem(n))]
        results = [lane.finish(most_frames=self._length.frames or None) for lane in self.lanes]
        return Run(name, self.signals, lambda: self.vcd, results, self.animation, problems[:1])

    def _problem(self, n: int) -> str | None:
        """Why lane `n` showed nothing, with the likely remedy, if it did not."""
        lane = self.lanes[n]
        took = format_time(self.sim.cycle * self.sim.cycle_ns)
        sent = lane.pending_edges // (2 * self._rig.lanes[n].part.pixel_bits)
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
