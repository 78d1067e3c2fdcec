"""Chooses between the two controllers, for the cores that can hold either.

`Controller` drives identical strips, and `RigController` drives a rig, whose strips may differ.
"""

from collections.abc import Callable
from typing import Any

from ...datasheets import RigTiming
from ...support.errors import InputError, did_you_mean, nearest
from ..controller.controller import Controller
from ..controller.framebuffer import Framebuffer
from ..controller.options import StageOptions
from .controller import RigController

AnyController = Controller | RigController


def controller_for(
    solved: RigTiming, make_framebuffer: Callable[..., Any] = Framebuffer, /, **options: Any
) -> AnyController:
    """The smallest controller that drives the `solved` lanes.

    Identical strips on one timer get a :class:`Controller`, and any others a
    :class:`RigController`. Either takes colours in the format of `solved.input_part`.

    Parameters
    ----------
    solved : RigTiming
        The lanes, with their cycle counts.
    make_framebuffer : callable
        Makes each framebuffer, from the arguments that :class:`Framebuffer` takes.
    **options
        Those of `StageOptions`, which :class:`Controller` documents.

    Raises
    ------
    TypeError
        If an option is unknown.
    InputError
        If an option needs identical strips, and these are not.
    """
    known = StageOptions.__annotations__
    for name in options:
        if name not in known:
            raise TypeError(
                f"got an unexpected keyword argument {name!r}.{did_you_mean(nearest(name, known))}"
            )
    lanes = solved.rig.lanes
    options["_make_framebuffer"] = make_framebuffer
    if solved.is_plain:
        return Controller(
            solved.lane_timing(0), pixels=lanes[0].pixels, lanes=len(lanes), **options
        )
    for name in ("brightness", "white_balance", "runtime_timing"):
        if options.pop(name, False):
            raise InputError(f"{name} needs identical strips that share one timer. Leave it out.")
    return RigController(solved, **options)
