"""The `build` function: solve, check in simulation, and make a bitstream."""

import gc
import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from amaranth.hdl import UnusedElaboratable

from ...datasheets import Part, Rig
from ...datasheets.clock import Clock
from ...datasheets.units import Number, Quantity, format_time
from ...sim.running.runner import Runner
from ...support.errors import BuildError
from ...support.files import require_folder
from ..boards import programmer
from ..boards.bitstream import Plan
from ..boards.board import Board
from ..boards.catalogue import DEFAULT_BOARD
from ..lanes import PartLike
from ..options import read_pins
from . import find_design
from .advice import pin_warnings
from .choosing import Tell, choose_board, make_design_on
from .design import Design


@dataclass(frozen=True)
class Built:
    """The result of :func:`build`.

    Parameters
    ----------
    bitstream : Path
        The file that was written.
    pins : list of str
        The package pin of each lane.
    wiring : dict
        What to wire each package pin to.
    logic_cells : int or None
        The cells that the design takes. A vendor's toolchain reports none.
    fmax_mhz : float or None
        The highest clock that place and route allows. A vendor's toolchain reports none.
    worst_case_ma : Fraction or None
        The most current that the LEDs can draw, if their datasheets say.
    current : str
        The same, in words.
    frame_rate : str
        The frame rate and what limits it, in words.
    warnings : list of str
        What to know before wiring the board.
    network : list of str
        What a sender must be told, for the network design.
    design : str
        The design's name.
    board : str
        The board's name.
    part : Part or None
        The LED. For strips that differ, it has the names and the notes of all of them.
    clock : Clock or None
        The clock that it was built for, with its `hz` and its `tolerance`.
    labels : dict
        For each pin of `wiring`, where to find it on the board.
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
    design: str = ""
    board: str = ""
    part: Part | None = None
    clock: Clock | None = None
    labels: dict[str, str] = field(default_factory=dict)


def _check_and_build(design: Design, board: Board, out: Path, tell: Tell) -> Built:
    solved = design.solved
    part = solved.input_part
    require_folder(out)
    with design.locate_error():
        top = design.on(board)
        plan = Plan(top)
        tell(f"Solved {part.name} at {solved.clock}, with {format_time(solved.margin_ns)} to spare")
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
    wiring = {pin: port.role for pin, port in top.ports.items()} | advice.wiring
    return Built(
        bitstream.path,
        pins=lanes,
        wiring=wiring,
        logic_cells=bitstream.logic_cells,
        fmax_mhz=bitstream.fmax_mhz,
        worst_case_ma=advice.worst_ma,
        current=advice.current,
        frame_rate=advice.frame_rate,
        warnings=pin_warnings(board, part, list(top.ports), lanes) + advice.warnings,
        network=advice.network,
        design=design.name,
        board=board.name,
        part=part,
        clock=solved.clock,
        labels={pin: board.label(pin) for pin in wiring},
    )


def build(
    design: str | os.PathLike[str] | Callable,
    part: PartLike | Rig,
    *,
    board: str = DEFAULT_BOARD,
    pins: Sequence[str] = (),
    clock: Clock | Quantity | None = None,
    tolerance: Quantity | None = None,
    fastest: bool = False,
    margin_ns: Number = 0,
    out: str | os.PathLike[str] = "build",
    program: bool = False,
    flash: bool = False,
    progress: Callable[[str], None] | None = None,
    on_built: Callable[[Built], None] | None = None,
    **options: Any,
) -> Built:
    """Solve a design's timing, check its pins in simulation, and write its bitstream.

    This is the function that `pixelwire build` calls.

    Parameters
    ----------
    design : str, path or callable
        One of the command's designs by name, a user's ``FILE.py``, a pattern function, or a class
        or function that takes `timing`.
    part : Part, str, path, a sequence of those, or Rig
        The LED, each LED of a mixed reel, or all of the strips.
    board : str
        A name from `pixelwire boards`, or ``module:Class``.
    pins : sequence of str
        The pin of each lane, in place of the board's usual ones.
    clock : number, str, Clock or None
        A clock for the board's PLL to make. By default it is the board's own.
    tolerance : number, str or None
        How far the clock may be off. By default it is the board's.
    fastest : bool
        Choose the shortest bits that keep `margin_ns`, instead of the widest margin.
    margin_ns : number
        The least margin to accept.
    out : str or path
        The folder for the bitstream and the tools' log.
    program : bool
        Then load the bitstream into the board.
    flash : bool
        Then write it to the board's flash, so that it outlasts a power cycle.
    progress : callable or None
        It is called with a line of text for each step.
    on_built : callable or None
        It is called with the result before the board is programmed, which may yet fail.
    **options
        A keyword for each other flag of `pixelwire build`, such as `pixels`, `matrix` or `gamma`.
        A quantity's keyword ends in its unit, as in `current_limit_ma` and `blank_after_ms`.

    Raises
    ------
    InputError
        If an argument cannot be used, or an option does not apply to the design.
    BuildError
        If the simulation fails its check, a tool fails, or the design misses its clock.
    """
    tell = progress or (lambda text: None)
    kind = find_design(design)
    pins = read_pins(pins) if isinstance(pins, str) else [str(pin) for pin in pins]
    chosen = choose_board(kind, board, pins, clock, tell)
    if flash:
        programmer.require_flash(chosen)
    for warning in chosen.warnings if program or flash else ():
        tell(warning)  # while there is still time to stop

    options |= {"pins": pins, "fastest": fastest, "margin_ns": margin_ns or None}
    # Ways of building it are tried and dropped, which is no news to the caller.
    with warnings.catch_warnings(action="ignore", category=UnusedElaboratable):
        made, chosen = make_design_on(
            chosen, kind, "build", part, clock=clock, tolerance=tolerance, **options
        )
        for note in made.request.notes:
            tell(f"Note: {note}")
        built = _check_and_build(made, chosen, Path(out), tell)
        del made
        gc.collect()
    if on_built:
        on_built(built)
    if program or flash:
        for warning in chosen.flash_warnings if flash else ():
            tell(warning)
        tell(programmer.program(chosen, built.bitstream, flash=flash).value)
    return built
