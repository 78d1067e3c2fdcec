"""Advice on power and logic levels, for the user to read before wiring a strip to a board."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from ...datasheets import Part, Rig
from ...datasheets.units import format_number
from ...support.text import count
from ..boards.board import Board

_USB_MA = 500
_USB_LIMIT_MA = 450  # which leaves some for the board
_PIN_V = Fraction(33, 10)


@dataclass(frozen=True)
class Advice:
    """What a design tells the user about a build. :class:`Built` explains each field."""

    warnings: list[str]
    worst_ma: Fraction | None = None
    current: str = ""
    frame_rate: str = ""
    wiring: dict[str, str] = field(default_factory=dict)
    network: list[str] = field(default_factory=list)


def pin_warnings(board: Board, part: Part, pins: Sequence[str], lanes: Sequence[str]) -> list[str]:
    """Warnings about the package `pins` in use, of which `lanes` drive LEDs."""
    weak = [pin for pin in pins if pin in board.low_voltage]
    warnings = []
    if any(pin not in weak and not board.is_buffered(pin) for pin in lanes):
        warnings += _level_warnings(part)
    if weak:
        warnings.append(
            f"Pin {', '.join(weak)} works at 1.8 V, which is too little for an LED, or for a "
            f"74AHCT125. Choose another with --pins, or use a shifter that takes 1.8 V."
        )
    warnings += [f"Pin {pin} is also {board.shared[pin]}." for pin in pins if pin in board.shared]
    return [*warnings, *board.warnings]


def _level_warnings(part: Part) -> list[str]:
    if part.input_high_v is None:
        return [
            f"The input level of {part.name} is not known, and many 5 V parts need more than "
            f"the pin's 3.3 V. Add a level shifter, such as a 74AHCT125, to be safe."
        ]
    if part.input_high_v > _PIN_V:
        return [
            f"At 5 V, {part.name} needs {format_number(part.input_high_v)} V for a high, and "
            f"the pin gives 3.3 V. Add a level shifter, such as a 74AHCT125."
        ]
    return []


def usb_warnings(what: str, ma: Fraction, remedy: str) -> list[str]:
    if ma <= _USB_MA:
        return []
    return [
        f"{what} takes {float(ma):.0f} mA, and USB gives {_USB_MA} mA. "
        f"Give the LEDs a supply of their own, {remedy}."
    ]


def strip_advice(
    rig: Rig,
    *,
    limit_ma: int | None = None,
    remedy: str | None = f"or dim them with --current-limit {_USB_LIMIT_MA}mA",
) -> Advice:
    """Advice on the strips' current. A design that can show full white gives a `remedy` for it."""
    worst_ma = rig.current_ma()
    if worst_ma is None:
        return Advice([], None, "unknown, as the part gives no channel current")
    current = f"{float(worst_ma):.0f} mA at worst, with {count(rig.pixels, 'LED')} full white"
    if limit_ma is not None:
        current += f"; the limit holds it to {limit_ma} mA"
        worst_ma = min(worst_ma, Fraction(limit_ma))
    if remedy and (rig.current_ma(Fraction(0)) or 0) > _USB_LIMIT_MA - 1:
        remedy = "since even dark they take too much"
    warnings = usb_warnings("Full white", worst_ma, remedy) if remedy else []
    return Advice(warnings, worst_ma, current)
