"""What a user asked for, in the one form from which every core and design is made."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from ..datasheets import Rig, RigTiming, Timing, solve, solve_rig
from ..datasheets.clock import Clock
from ..support.errors import InputError
from .lanes import LANE_KEYWORDS, PartLike, matrix_of, part_of, per_lane_options, rig_of
from .options import DEFAULT_CLOCK, OPTIONS, checked, refuse

_SOLVER_KEYWORDS = ("fastest", "margin_ns")
_USED_HERE = (*LANE_KEYWORDS, *_SOLVER_KEYWORDS, "matrix", "straight", "rig")


def pop_clock(options: dict[str, Any]) -> Clock:
    """Remove `clock` and `tolerance` from `options`, and return the clock that they describe."""
    return Clock.parse(options.pop("clock", DEFAULT_CLOCK), options.pop("tolerance", 0))


class Request:
    """Some strips, a clock and options, checked against what a core or a design takes.

    Flags, rig files and Python all arrive here. The lanes are solved only when they are asked for,
    because a clock that is too slow to send may still do to receive.

    Parameters
    ----------
    part : Part, str, path, a sequence of those, or Rig
        The LED on every lane, or all of the strips.
    clock : Clock
        The clock, with its tolerance.
    options : mapping
        Values for the keywords of `OPTIONS`. None and False count as not given.
    command : str
        The command that is being carried out, such as "build".
    target : str
        What must take the options, by its name in `OPTIONS`.
    what : str
        How an error names it, such as "the demo design".
    pins : sequence of str
        The pins that the user named. They give the number of lanes, unless an option does.

    Attributes
    ----------
    options : dict
        The options that were given.
    core_options : dict
        Those that describe neither the strips nor the timing, for the core's constructor.
    notes : list of str
        A remark on each option that is accepted but does less than its name suggests.
    """

    def __init__(
        self,
        part: PartLike | Rig,
        clock: Clock,
        options: Mapping[str, Any],
        *,
        command: str,
        target: str,
        what: str,
        pins: Sequence[str] = (),
    ) -> None:
        self._rig = part if isinstance(part, Rig) else None
        self.options = options = checked({**options, "rig": self._rig}, command, target, what)
        if isinstance(part, Rig):
            refuse(options, "a --rig, which says that itself", *LANE_KEYWORDS)
            self.part = part.lanes[0].part
        elif per_lane_options(options) and target not in OPTIONS["rig"].targets:
            raise InputError(f"the lanes of {what} are all alike. Give one length, and one order.")
        else:
            self.part = part_of(part, options, per_lane=True)
        self.command = command
        self.clock = clock
        self.pins = pins if target in OPTIONS["lanes"].targets else ()
        self.matrix = matrix_of(options)
        self.core_options = {key: options[key] for key in options if key not in _USED_HERE}
        self._solver_options = {key: options[key] for key in _SOLVER_KEYWORDS if key in options}

        self.notes = []
        if "straight" in options and target != "pattern" and command not in ("sim", "emulate"):
            self.notes.append(f"--straight changes nothing in {what}, only how `sim` draws it.")
        has_fractions = options.get("gamma", 1) != 1 or {"brightness", "white_balance"} & {*options}
        if "dither" in options and not has_fractions:
            self.notes.append("--dither only repeats the frames, unless it is given --gamma too.")

    @cached_property
    def rig(self) -> Rig:
        rig = self._rig or rig_of(self.part, self.options, self.pins)
        rig.laid_out(self.matrix)  # which refuses a matrix of another size
        return rig

    @cached_property
    def solved(self) -> RigTiming:
        """The lanes with their cycle counts: what `timing` prints, and what gets built."""
        return solve_rig(self.rig, self.clock, **self._solver_options)

    @cached_property
    def timing(self) -> Timing:
        """The counts for one lane of `part`, for a constructor that sets its own lanes."""
        return solve(self.part, self.clock, **self._solver_options)
