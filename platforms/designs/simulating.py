"""The simulation of a design, from the same arguments as its build."""

import os
from collections.abc import Callable
from typing import Any

from ...datasheets import Rig
from ...sim.running.run import Run
from ...sim.running.runner import Runner
from ...sim.running.simulation import EngineName
from ..boards.catalogue import DEFAULT_BOARD
from ..lanes import PartLike
from ..options import OPTIONS
from . import find_design
from .choosing import Tell, choose_board, make_design, make_design_on
from .design import Design

GIF_SECONDS = 2
_WIRING_KEYWORDS = ("pins", "phy_pins", "rx_delay_ns", "tx_delay_ns")
_PROGRAMMING_KEYWORDS = ("program", "flash")


def simulate(
    design: str | os.PathLike[str] | Callable,
    part: PartLike | Rig,
    tell: Tell,
    *,
    engine: EngineName,
    frames: int | None,
    seconds: float | None,
    is_for_gif: bool,
    **options: Any,
) -> tuple[Design, Run]:
    """Run a design for so many `frames` or `seconds`, or else for its usual length.

    If any of the `options` concerns a board, the design is checked against that board, and runs at
    its clock. Otherwise any clock will do.
    """
    kind = find_design(design)
    board = None
    notes = [
        f"this is a simulation, so {OPTIONS[keyword].flag} is left to `pixelwire build`."
        for keyword in _PROGRAMMING_KEYWORDS
        if options.pop(keyword, False)
    ]
    notes += [
        f"{OPTIONS[keyword].flag} is checked against the board, but a simulation has no wiring."
        for keyword in _WIRING_KEYWORDS
        if keyword in options
    ]
    if notes or "board" in options:
        name = options.pop("board", DEFAULT_BOARD)
        board = choose_board(kind, name, options.get("pins", ()), options.get("clock"), tell)
        made, board = make_design_on(board, kind, "sim", part, **options)
    else:
        made = make_design(kind, "sim", part, **options)
    for note in notes + made.request.notes:
        tell(f"Note: {note}")

    runner = Runner(engine, tell)
    if is_for_gif and made.runs_by_itself and frames is None:
        seconds = seconds or GIF_SECONDS
    with made.locate_error():
        if seconds:
            return made, made.simulate_seconds(runner, seconds)
        frames = made.usual_frames(runner) if frames is None else frames
        return made, made.simulate(runner, frames, board)
