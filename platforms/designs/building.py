"""From a design to a bitstream, by way of its check."""

import gc
import inspect
import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Unpack, get_args

from amaranth.hdl import UnusedElaboratable

from ...datasheets import Part, Rig, RigTiming, Timing, load_part, solve, solve_rig
from ...datasheets.clock import Clock
from ...datasheets.units import Number, Quantity, format_frequency, format_time
from ...sim.running.runner import Runner
from ...support.errors import BuildError, InputError
from ...support.files import require_folder
from ..boards import programmer
from ..boards.bitstream import Plan
from ..boards.board import Board
from ..boards.catalogue import DEFAULT_BOARD, find_board
from . import find_design
from .advice import pin_warnings
from .design import Design
from .network import NetworkOptions


class BuildOptions(NetworkOptions, total=False):
    """As the flags of `pixelwire build`. A design refuses those that it does not take."""

    pixels: int
    lanes: int
    matrix: str | tuple[int, int]
    straight: bool
    baud: int
    pause_ms: int
    phy_pins: Sequence[str]
    rx_delay_ns: Fraction
    tx_delay_ns: Fraction


@dataclass(frozen=True)
class Built:
    """The answer of :func:`build`. A vendor's toolchain reports no cells and no Fmax.

    Attributes
    ----------
    pins : the package pin of each lane
    wiring : what to wire each pin to
    worst_case_ma : the most that the LEDs can draw; `current` says that in words
    network : what a sender must be told, for the network design
    """

    bitstream: Path
    pins: list[str]
    wiring: dict[str, str]
    logic_cells: int | None
    fmax_mhz: float | None
    worst_case_ma: Fraction | None
    current: str
    frame_rate: str
    warnings: list[str]
    network: list[str] = field(default_factory=list)


def clocked_for(
    kind: type[Design], board: Board, clock: Quantity | None, tell: Callable[[str], None]
) -> Board:
    """`board`, at the `clock` that was asked for, or else at the one that the design needs."""
    if clock is None:
        usual_hz = kind.usual_clock_hz(board)
        return board.clocked_at(usual_hz) if usual_hz else board
    board = board.clocked_at(clock)
    if board.clock.hz != Clock.parse(clock).hz:
        tell(f"The PLL's nearest to {clock} is {format_frequency(board.clock.hz)}")
    return board


def before_install(board: Board, tell: Callable[[str], None], *, flash: bool) -> None:
    """Refuse or warn before the build, while there is still time to stop."""
    if flash:
        programmer.require_flash(board)
    for warning in board.warnings:
        tell(warning)


def build_design(design: Design, board: Board, out: Path, tell: Callable[[str], None]) -> Built:
    timing = design.built_timing
    require_folder(out)
    with design.locate_error():
        top = design.on(board)
        plan = Plan(top)
        margin = format_time(timing.margin_ns)
        tell(f"Solved {timing.part.name} at {timing.clock}, with {margin} to spare")
        checked = design.check_in_simulation(board, Runner("auto", tell))
    if not checked.passed:
        faults = [finding.summary for finding in checked.shown.findings] + checked.problems
        raise BuildError(
            f"the simulation failed its check, so nothing was built. {' '.join(faults)}"
        )
    tell("The simulated pins meet the datasheet")

    tell("Building; the first time, the tools take a minute or two to compile")
    bitstream = plan.build(out, tell)
    advice = design.advise(board, checked)
    lanes = [pin for pin, port in top.ports.items() if port.is_lane]
    return Built(
        bitstream.path,
        pins=lanes,
        wiring={pin: port.role for pin, port in top.ports.items()} | advice.wiring,
        logic_cells=bitstream.logic_cells,
        fmax_mhz=bitstream.fmax_mhz,
        worst_case_ma=advice.worst_ma,
        current=advice.current,
        frame_rate=advice.frame_rate,
        warnings=pin_warnings(board, timing.part, list(top.ports), lanes) + advice.warnings,
        network=advice.network,
    )


def install(board: Board, built: Built, tell: Callable[[str], None], *, flash: bool) -> None:
    """Put the bitstream on the board, and say whether it will outlast a power cycle."""
    for warning in board.flash_warnings if flash else ():
        tell(warning)
    tell(programmer.program(board, built.bitstream, flash=flash).value)


def _keywords(kind: type[Design]) -> set[str]:
    """What its constructor takes, with any `**options` spelt out."""
    names = set()
    for name, parameter in inspect.signature(kind).parameters.items():
        if parameter.kind == parameter.VAR_KEYWORD:
            [options] = get_args(parameter.annotation)
            names |= set(options.__annotations__)
        else:
            names.add(name)
    return names


def _made(kind: type[Design], timing: Timing | RigTiming, options: BuildOptions) -> Design:
    if isinstance(timing, RigTiming):
        if "rig" not in kind.build_flags:
            raise InputError(f"a rig does not apply to the {kind.name} design. Give a part.")
        kind = kind.for_rig()
    taken = _keywords(kind)
    if refused := [name for name in options if name not in taken]:
        raise InputError(f"{refused[0]} does not apply to the {kind.name} design. Leave it out.")
    make: Callable[..., Design] = kind
    with kind.locate_error():
        return make(timing, **options)


def build(
    design: str | os.PathLike[str] | Callable,
    part: Part | str | Rig,
    *,
    board: str = DEFAULT_BOARD,
    pins: Sequence[str] = (),
    clock: Quantity | None = None,
    tolerance: Quantity | None = None,
    fastest: bool = False,
    margin_ns: Number = 0,
    out: str | os.PathLike[str] = "build",
    program: bool = False,
    flash: bool = False,
    progress: Callable[[str], None] | None = None,
    **options: Unpack[BuildOptions],
) -> Built:
    """Do as `pixelwire build` does: solve, simulate, check, and write a bitstream in `out`.

    `design` is a pattern, a class or function that takes `timing`, or anything that the command
    takes. `part` may be a rig. It raises `InputError` or `BuildError`, and tells `progress` of
    each step.
    """
    tell = progress or (lambda text: None)
    kind = find_design(design)
    chosen = clocked_for(kind, find_board(board, [str(pin) for pin in pins]), clock, tell)
    if program or flash:
        before_install(chosen, tell, flash=flash)
    hz = chosen.clock.hz
    tolerance = chosen.clock.tolerance if tolerance is None else tolerance
    timing: Timing | RigTiming
    if isinstance(part, Rig):
        chosen = chosen.wired_for([lane.pin for lane in part.lanes])
        timing = solve_rig(part, hz, tolerance=tolerance, fastest=fastest, margin_ns=margin_ns)
    else:
        part = load_part(part) if isinstance(part, str) else part
        timing = solve(part, hz, tolerance=tolerance, fastest=fastest, margin_ns=margin_ns)
    if pins and "lanes" in kind.build_flags and not isinstance(part, Rig):
        options.setdefault("lanes", len(pins))
    # Ways of building it are tried and dropped, which is no news to the caller.
    with warnings.catch_warnings(action="ignore", category=UnusedElaboratable):
        built = build_design(_made(kind, timing, options), chosen, Path(out), tell)
        gc.collect()
    if program or flash:
        install(chosen, built, tell, flash=flash)
    return built
