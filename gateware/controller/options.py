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


def require_switches(**switches: object) -> None:
    """Refuse a value such as `dither=4` or `spram="no"`, which would otherwise count as true."""
    for name, value in switches.items():
        if value not in (True, False, None):
            raise TypeError(f"{name} must be True or False, not {value!r}")
