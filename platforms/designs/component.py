"""The user's own component, on the pins."""

from dataclasses import replace

from amaranth import Elaboratable, Module, Value
from amaranth.hdl import ValueLike
from amaranth.lib import wiring

from ...datasheets import Lane, Rig, RigTiming, Timing
from ...datasheets.clock import Clock
from ...datasheets.matrix import Matrix
from ...datasheets.rig import MAX_LANES
from ...gateware import Controller, Pixel, Receiver, RigController, Transmitter
from ...gateware.rig.choice import AnyController
from ...sim.running.run import Run
from ...sim.running.runner import Runner
from ...sim.running.watch import Length, watch
from ...support.errors import InputError
from ...support.text import count
from ..boards.board import Board
from ..boards.top import Top, lane_ports, require_lanes
from ..settings import GEOMETRY, MATRIX, SOLVER
from .advice import Advice, strip_advice
from .own import OwnDesign
from .strips import frame_rate_hz


def _solved_for(core: object) -> Clock | None:
    match core:
        case Transmitter() | Controller() | RigController():
            return core.timing.clock
        case Receiver():
            return core.sampling.clock
        case Pixel():
            return core.reshaping.sampling.clock
    return None


class ComponentDesign(OwnDesign):
    """The component sets its own size. Any that is given is checked against what it sends."""

    timing: Timing
    build_flags = sim_flags = (*SOLVER, *GEOMETRY, *MATRIX)

    def __init__(
        self,
        timing: Timing,
        *,
        pixels: int | None = None,
        lanes: int | None = None,
        matrix: str | tuple[int, int] | None = None,
        straight: bool = False,
    ) -> None:
        super().__init__(timing)
        component, pins = self._make()
        if not 1 <= len(pins) <= MAX_LANES or lanes not in (None, len(pins)):
            wanted = f"--lanes is {lanes}" if lanes else f"there may be 1 to {MAX_LANES} lanes"
            raise InputError(
                f"{self.source.path}: `o` is {count(len(pins), 'bit')} wide, and {wanted}. "
                f"Give `o` one bit for each strip's pin."
            )
        self._lanes = len(pins)
        self._pixels = Matrix.of(matrix).lane_pixels(len(pins), pixels) if matrix else pixels

        fragments = self._vet(component)
        self._cores = [core for fragment in fragments for core in fragment.origins or ()]
        self._senders = [c for c in self._cores if isinstance(c, Transmitter | AnyController)]
        self._require_our_clock()
        if not any("sync" in fragment.statements for fragment in fragments):
            raise InputError(
                f"{self.source.path}: nothing in the design is clocked, so `o` would never change. "
                f"Add its core as a submodule, as in: m.submodules.leds = leds"
            )
        for core in self._cores:
            if isinstance(core, AnyController) and core.lanes > len(pins):
                raise InputError(
                    f"{self.source.path}: its {type(core).__name__} has {core.lanes} lanes, but "
                    f"`o` is {count(len(pins), 'bit')} wide. Give `o` one bit for each."
                )

    def _make(self) -> tuple[Elaboratable, Value]:
        component = self.source.thing(self.timing)
        if not isinstance(component, Elaboratable):
            gave = "nothing" if component is None else f"a {type(component).__name__}"
            raise InputError(
                f"{self.source.path}: the design gives {gave}. Return an Elaboratable, such as a "
                f"wiring.Component, whose `o` has a bit for each lane."
            )
        pins = getattr(component, "o", None)
        if isinstance(pins, int) or not isinstance(pins, ValueLike):
            raise InputError(
                f"{self.source.path}: {type(component).__name__} has no signal `o`. Give it one "
                f"with a bit for each lane, as in `o: Out(1)`, and drive that from a core's `o`."
            )
        return component, Value.cast(pins)

    def _require_our_clock(self) -> None:
        clock = self.timing.clock
        for core in self._cores:
            solved = _solved_for(core)
            if solved and (solved.hz != clock.hz or solved.tolerance < clock.tolerance):
                raise InputError(
                    f"{self.source.path}: its {type(core).__name__} is solved for {solved}, but "
                    f"the design runs at {clock}. Use the `timing` that the design is given."
                )

    @property
    def built_timing(self) -> Timing | RigTiming:
        timings = (core.timing for core in self._senders)
        return min(timings, key=lambda timing: timing.margin_ns, default=self.timing)

    def on(self, board: Board) -> Top:
        require_lanes(board, self._lanes)
        component, pins = self._make()
        return Top(self.name, board, component, lane_ports(pins), heartbeat=False)

    def advise(self, board: Board, rehearsal: Run) -> Advice:
        lengths = rehearsal.film.lengths
        senders = self._senders
        limit_ma = None
        if senders and all(isinstance(core, AnyController) and core.limited for core in senders):
            limit_ma = sum(core.current_limit_ma.init for core in senders)
        advice = strip_advice(
            Rig(tuple(Lane(part=self.timing.part, pixels=max(1, sent)) for sent in lengths)),
            limit_ma=limit_ma,
            remedy="or dim them with a Controller's current_limit_ma, as --current-limit does",
        )
        rate_hz = float(frame_rate_hz(self.built_timing, max(lengths)))
        return replace(advice, frame_rate=f"at most {rate_hz:.1f} a second, set by the strips")

    def _watch(self, runner: Runner, length: Length) -> Run:
        component, pins = self._make()
        top = _Probed(component, pins)
        signals: dict[str, ValueLike] = {"dout": top.dout}
        run = watch(self.name, top, signals, self.timing, runner, length, pixels=self._pixels)
        for lane, sent in enumerate(run.film.lengths):
            if not run.problems and self._pixels not in (None, sent):
                run.problems.append(
                    f"Lane {lane} sends frames of {count(sent, 'pixel')}, not {self._pixels}. "
                    f"Check the size, and that no pixel comes late, which cuts its frame short."
                )
        return run


class _Probed(wiring.Component):
    """`component`, with its inputs at rest, and `pins` as a plain signal."""

    def __init__(self, component: Elaboratable, pins: Value) -> None:
        self._component = component
        self._pins = pins
        super().__init__({"dout": wiring.Out(len(pins))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.design = self._component
        m.d.comb += self.dout.eq(self._pins)
        return m
