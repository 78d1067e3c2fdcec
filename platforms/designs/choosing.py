"""The steps from a command's arguments to a design or a core, which all commands share."""

import contextlib
import os
from collections.abc import Callable, Sequence
from typing import Any

from amaranth.lib import wiring

from ...datasheets import Rig
from ...datasheets.clock import Clock
from ...datasheets.units import Quantity, format_frequency
from ...support.errors import InputError
from ..boards.board import Board
from ..boards.catalogue import find_board
from ..cores import CORES
from ..lanes import PartLike
from ..options import Inapplicable
from ..request import Request, pop_clock
from . import find_design
from .design import Design

Tell = Callable[[str], None]

_USUAL_PLL_MHZ = (24, 36, 48, 60, 96)


def choose_board(
    kind: type[Design], name: str, pins: Sequence[str], clock: Clock | Quantity | None, tell: Tell
) -> Board:
    """The board, at the `clock` that was asked for, or else at the one that the design needs."""
    board = find_board(name, pins)
    if clock is None:
        usual_hz = kind.usual_clock_hz(board)
        return board.clocked_at(usual_hz) if usual_hz else board
    wanted_hz = Clock.parse(clock).hz
    board = board.clocked_at(wanted_hz)
    if board.clock.hz != wanted_hz:
        tell(f"The PLL's nearest to {clock} is {format_frequency(board.clock.hz)}")
    return board


def make_design(kind: type[Design], command: str, part: PartLike | Rig, **options: Any) -> Design:
    """The design with these options, for `command`."""
    clock = pop_clock(options)
    pins = options.pop("pins", ())
    target = kind.target(command)
    what = f"the {kind.name} design"
    request = Request(part, clock, options, command=command, target=target, what=what, pins=pins)
    return kind.of_request(request)


def make_design_on(
    board: Board,
    kind: type[Design],
    command: str,
    part: PartLike | Rig,
    *,
    clock: Clock | Quantity | None = None,
    tolerance: Quantity | None = None,
    **options: Any,
) -> tuple[Design, Board]:
    """The design for a board from :func:`choose_board`, and that board with each lane's pin.

    If the board's own clock will not do, the refusal names one from its PLL that will.
    """
    if isinstance(part, Rig):
        board = board.wired_for([lane.pin for lane in part.lanes])
    if tolerance is None:
        tolerance = max(board.clock.tolerance, 0 if clock is None else Clock.parse(clock).tolerance)

    def design_for(board: Board) -> Design:
        hz = board.clock.hz
        design = make_design(kind, command, part, clock=hz, tolerance=tolerance, **options)
        with design.locate_error():
            design.on(board)
        return design

    try:
        return design_for(board), board
    except Inapplicable:
        raise
    except InputError as refusal:
        for mhz in _USUAL_PLL_MHZ if clock is None else ():
            with contextlib.suppress(InputError):
                design_for(board.clocked_at(mhz * 10**6))
                break
        else:
            raise
        hint = f"It works from this board's PLL: add --clock {mhz}MHz"
        raise InputError(f"{refusal}\n{hint}") from None


def make_core(
    name: str | os.PathLike[str], command: str, part: PartLike | Rig, tell: Tell, **options: Any
) -> wiring.Component:
    """One of `CORES`, or the core of any other design, to export or to prove."""
    clock = pop_clock(options)
    if isinstance(name, str) and name in CORES:
        what = f"the {name} core"
        request = Request(part, clock, options, command=command, target=name, what=what)
        core = CORES[name].make(request)
    else:
        design = make_design(find_design(name), command, part, clock=clock, **options)
        request = design.request
        with design.locate_error():
            core = design.core()
    for note in request.notes:
        tell(f"Note: {note}")
    return core
