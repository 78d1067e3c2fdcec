"""What to know before a strip is wired to a board."""

from fractions import Fraction

from ..datasheets import Part
from ..datasheets.units import format_number
from .boards import Board

_PIN_V = Fraction(33, 10)


def warnings(board: Board, part: Part) -> list[str]:
    if board.buffered:
        return []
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
