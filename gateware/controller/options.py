"""The types of the `**options` that other cores pass on to their controller.

The docstring of :class:`Controller` explains each one.
"""

from typing import Required, TypedDict


class StageOptions(TypedDict, total=False):
    """The options that do not describe the strips."""

    gamma: float
    brightness: bool
    white_balance: bool
    dither: bool
    current_limit_ma: int | None
    spram: bool
    runtime_timing: bool


class StripOptions(StageOptions, total=False):
    """Every option but `lanes`."""

    pixels: Required[int]


class ControllerOptions(StripOptions, total=False):
    """Every option."""

    lanes: int
