"""The design that shows a user's pattern."""

from collections.abc import Iterator
from dataclasses import replace

from ...datasheets import RigTiming
from ...datasheets.units import NS_PER_S
from ...gateware import PatternEngine
from ...gateware.patterns.renderer import HOLD_CYCLES
from ...sim.running.cxxrtl import find_compiler
from ...sim.running.run import Run
from ...sim.running.runner import Runner
from ...sim.running.watch import Length, Watcher
from ..boards.board import Board
from ..boards.fit import fitted
from ..boards.top import Top, lane_ports, require_lanes
from ..request import Request
from .advice import Advice, strip_advice
from .design import spram_choices
from .stimulus import frame_bits
from .user_design import UserDesign

_USUAL_BITS = 1_000_000


class PatternDesign(UserDesign):
    """The user's function `pattern(m, led)`, in a :class:`PatternEngine`."""

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self._engine = self.core()
        self._elaborated(self._engine.renderer)

    @property
    def solved(self) -> RigTiming:
        return self._engine.solved

    def core(self) -> PatternEngine:
        return self._make(self.request.solved)

    def _make(self, solved: RigTiming, **choices: bool) -> PatternEngine:
        # A shorter length is tried only to find the largest that fits, so it has no matrix.
        matrix = self.request.matrix if solved.rig.pixels == self.request.rig.pixels else None
        options = self.request.core_options | choices
        return PatternEngine(solved, self.source.function, matrix=matrix, **options)

    def _variants(self, solved: RigTiming) -> Iterator[PatternEngine]:
        return (self._make(solved, spram=spram) for spram in spram_choices(solved))

    def on(self, board: Board) -> Top:
        require_lanes(board, self._engine.lanes)
        core = fitted(board, self.request.solved, self._variants)
        return Top(self.name, board, core, lane_ports(core.o))

    def advise(self, board: Board, checked: Run) -> Advice:
        # Dithering repeats frames, so the pins alone could overstate how often the picture moves.
        rig = self.request.rig
        firsts = (result.frames[:2] for result in checked.results)
        pins_hz = NS_PER_S / max(second.start_ns - first.start_ns for first, second in firsts)
        pattern_hz = float(self.request.clock.hz) / (HOLD_CYCLES * rig.pixels)
        advice = strip_advice(rig, limit_ma=self.request.options.get("current_limit_ma"))
        return replace(advice, frame_rate=f"{min(pins_hz, pattern_hz):.1f} a second, in simulation")

    def usual_frames(self, runner: Runner) -> int:
        """Enough to see it move, up to a second's worth, where that takes only moments."""
        few = super().usual_frames(runner)
        if runner.engine == "amaranth" or not find_compiler():
            return few
        in_a_second = round(self.solved.frame_rate_hz)
        return max(few, min(in_a_second, _USUAL_BITS // frame_bits(self.request.rig)))

    def _watch(self, runner: Runner, length: Length) -> Run:
        engine = self.core()
        return Watcher(engine, engine.o, engine.solved, runner, length).run(self.name)
