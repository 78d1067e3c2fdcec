"""The types of the `**options` that other cores pass on to their controller.

:class:`Controller` documents each option.
"""

from typing import Required, TypedDict


class StageOptions(TypedDict, total=False):
    """The options that do not give the number or the length of the strips."""

    gamma: float
    brightness: bool
    white_balance: bool
    dither: bool
    current_limit_ma: int | None
    spram: bool
    runtime_timing: bool


class StripOptions(StageOptions, total=False):
    """Every option except `lanes`."""

    pixels: Required[int]


class ControllerOptions(StripOptions, total=False):
    """Every option."""

    lanes: int
