"""What to know before a strip is wired to a board."""

from fractions import Fraction

from ..datasheets import Part
from ..datasheets.reshaping import Reshaping
from ..datasheets.units import count, format_number
from ..gateware import Pixel, SerialController
from ..gateware.demo import LEVEL, Demo
from .boards import Board
from .designs import Top

_PIN_V = Fraction(33, 10)


def _for_level(board: Board, part: Part) -> list[str]:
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


def _for_pixel(plan: Reshaping) -> list[str]:
    divider = "A strip's data is 5 V, which damages the FPGA. Feed it in through a divider."
    return [divider] if plan.meets_delay else [divider, plan.summary()[0]]


def warnings(top: Top, part: Part) -> list[str]:
    pixel = _for_pixel(top.core.reshaping) if isinstance(top.core, Pixel) else []
    return _for_level(top.board, part) + pixel


def current(top: Top, part: Part) -> tuple[Fraction | None, str]:
    """The most that the design's LEDs can draw, and that as a sentence."""
    if isinstance(top.core, Pixel):
        return None, ""
    core = top.core.controller if isinstance(top.core, SerialController) else top.core
    leds = core.pixels * core.lanes
    if (worst_ma := part.current_ma(leds)) is None:
        return None, "unknown, as the part gives no channel current"
    text = f"{float(worst_ma):.0f} mA at worst, with {count(leds, 'LED')} full white"
    if isinstance(top.core, Demo):
        demo_ma = part.current_ma(leds, Fraction(LEVEL, 255 * len(part.order))) or 0
        text += f"; the demo takes {float(demo_ma):.0f} mA"
    elif "current_limit_ma" in core.signature.members:
        text += f"; the limit holds it to {core.current_limit_ma.init} mA"
        worst_ma = min(worst_ma, Fraction(core.current_limit_ma.init))
    return worst_ma, text


def frame_rate(top: Top) -> str:
    """The serial design's best frame rate, and what sets it."""
    if not isinstance(top.core, SerialController):
        return ""
    leds, baud = top.core.controller, top.core.baud.rate
    strips_hz = float(leds.timing.frame_rate_hz(leds.pixels))
    link_hz = baud / 10 / (6 + 3 * leds.pixels * leds.lanes)
    if link_hz < strips_hz:
        return f"{link_hz:.1f} a second, set by {baud} baud; the strips could show {strips_hz:.1f}"
    return f"{strips_hz:.1f} a second, set by the strips"
