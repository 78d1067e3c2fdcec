"""The design that puts a user's Amaranth component on the pins."""

from dataclasses import replace

from amaranth import Elaboratable, Value
from amaranth.hdl import ValueLike

from ...datasheets import Lane, Rig, RigTiming
from ...datasheets.banks import solved_lanes
from ...datasheets.clock import Clock
from ...datasheets.rig import MAX_LANES
from ...gateware import Controller, Pixel, Receiver, RigController, Transmitter
from ...gateware.amaranth_internals import domains_used_in, elaboratables_in
from ...gateware.rig.choice import AnyController
from ...gateware.user_component import UserComponent
from ...sim.running.run import Run
from ...sim.running.runner import Runner
from ...sim.running.watch import Length, Watcher
from ...support.errors import InputError
from ...support.text import count
from ..boards.board import Board
from ..boards.top import Top, lane_ports, require_lanes
from ..lanes import lane_lengths
from ..options import refuse
from ..request import Request
from .advice import Advice, strip_advice
from .user_design import UserDesign

# A design of unknown length is looked at as often as if its frames were this short.
_ASSUMED_PIXELS = 8


def _clock_of(core: object) -> Clock | None:
    """The clock that one of our cores was solved for."""
    match core:
        case Transmitter() | Controller() | RigController():
            return core.timing.clock
        case Receiver():
            return core.sampling.clock
        case Pixel():
            return core.reshaping.sampling.clock
    return None


class ComponentDesign(UserDesign):
    """The user's class or function that takes `timing`, and gives a component with pins `o`.

    The component sets its own size. Any size that is given is checked against what it sends.
    """

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        if request.command not in ("build", "sim"):
            what = "a component that is not simulated, since it sets its own size"
            refuse(request.options, what, "pixels", "matrix")
        component, pins = self._make()
        lanes = request.options.get("lanes", len(request.pins) or None)
        if not 1 <= len(pins) <= MAX_LANES or lanes not in (None, len(pins)):
            wanted = (
                f"--lanes or --pins gives {lanes}"
                if lanes
                else f"there may be 1 to {MAX_LANES} lanes"
            )
            raise InputError(
                f"{self.source.path}: `o` is {count(len(pins), 'bit')} wide, and {wanted}. "
                f"Give `o` one bit for each strip's pin."
            )
        self._lanes = len(pins)
        is_sized = request.matrix or "pixels" in request.options
        self._pixels = lane_lengths(request.options, self._lanes)[0] if is_sized else None

        fragment = self._elaborated(component)
        self._cores = elaboratables_in(fragment)
        self._senders = [c for c in self._cores if isinstance(c, Transmitter | AnyController)]
        self._require_our_clock()
        if "sync" not in domains_used_in(fragment):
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
        component = self.source.function(self.request.timing)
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
        clock = self.request.clock
        for core in self._cores:
            solved = _clock_of(core)
            if solved and (solved.hz != clock.hz or solved.tolerance < clock.tolerance):
                raise InputError(
                    f"{self.source.path}: its {type(core).__name__} is solved for {solved}, but "
                    f"the design runs at {clock}. Use the `timing` that the design is given."
                )

    @property
    def solved(self) -> RigTiming:
        """Of the sending cores inside it, the lanes of the one with the least margin."""
        found = (
            solved_lanes(core.timing, pixels=1) if isinstance(core, Transmitter) else core.solved
            for core in self._senders
        )
        given = solved_lanes(self.request.timing, pixels=1)
        return min(found, key=lambda solved: solved.margin_ns, default=given)

    def core(self) -> UserComponent:
        return UserComponent(*self._make(), self.solved)

    def on(self, board: Board) -> Top:
        require_lanes(board, self._lanes)
        component, pins = self._make()
        return Top(self.name, board, component, lane_ports(pins), heartbeat=False)

    def advise(self, board: Board, checked: Run) -> Advice:
        lengths = checked.animation.lengths
        senders = self._senders
        limit_ma = None
        if senders and all(isinstance(core, AnyController) and core.limited for core in senders):
            limit_ma = sum(core.current_limit_ma.init for core in senders)
        advice = strip_advice(
            Rig(tuple(Lane(part=self.request.part, pixels=max(1, sent)) for sent in lengths)),
            limit_ma=limit_ma,
            remedy="or dim them with a Controller's current_limit_ma, as --current-limit does",
        )
        solved = self.solved
        plain_hz = solved.lane_timing(0).frame_rate_hz(max(lengths))
        rate_hz = float(plain_hz if solved.is_plain else solved.frame_rate_hz)
        return replace(advice, frame_rate=f"at most {rate_hz:.1f} a second, set by the strips")

    def _watch(self, runner: Runner, length: Length) -> Run:
        top = self.core()
        pixels = self._pixels or _ASSUMED_PIXELS
        expected = solved_lanes(self.request.timing, pixels=pixels, lanes=self._lanes)
        watcher = Watcher(top, top.o, expected, runner, length, is_sized=bool(self._pixels))
        run = watcher.run(self.name)
        for lane, sent in enumerate(run.animation.lengths):
            if not run.problems and self._pixels not in (None, sent):
                run.problems.append(
                    f"Lane {lane} sends frames of {count(sent, 'pixel')}, not {self._pixels}. "
                    f"Check the size, and that no pixel comes late, which cuts its frame short."
                )
        return run
