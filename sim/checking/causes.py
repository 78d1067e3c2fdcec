"""Diagnosis: the sentences that give the likely cause of a violation."""

import math
from fractions import Fraction

import numpy as np

from ...datasheets import Part, Window
from ...datasheets.units import format_number, format_time
from ..waveform import Analogue
from .decoding import Decoding
from .result import Result

# The usual minimum high level (VIH) of a 5 V CMOS input.
_USUAL_HIGH_V = 3.5
_SHIFTER_ADVICE = "Add a level shifter, such as a 74AHCT125."
_MIN_CLOCK_ERROR = 1.25  # a smaller factor is not blamed on the clock
# The sender may be set for a similar LED, whose timing lies this far outside the part's windows.
_WINDOW_SLACK = 1.15


def format_span(shortest_ns: Fraction, longest_ns: Fraction) -> str:
    """Format a range of times, or one time if both ends print alike."""
    first, last = format_time(shortest_ns), format_time(longest_ns)
    return first if first == last else str(Window(shortest_ns, longest_ns))


def describe_near_miss(
    widths_ns: tuple[Fraction, Fraction], window: Window, *, is_exact: bool
) -> str:
    """Give the excess of a width that is within 1% of its limit, which rounding might hide."""
    excess_ns = -window.margin_ns(*widths_ns)
    if not 0 < excess_ns <= widths_ns[1] / 100:
        return ""
    excess = f"{format_number(excess_ns * 1000)} ps" if excess_ns < 1 else format_time(excess_ns)
    if not is_exact:
        return f" That is {excess} outside."
    return (
        f" That is only {excess} outside: a clock period that a testbench rounds, as in #41.667, "
        f"does that."
    )


def clock_error(decoding: Decoding) -> float | None:
    """The factor by which every pulse is too long, if one factor explains them all, or else None.

    Each kind of pulse allows a range of factors that would bring its median inside its window. The
    ranges must intersect, and the intersection must not contain 1.
    """
    d, part = decoding, decoding.part
    inner = ~d.gaps[:-1]
    ones = d.bits[:-1]
    kinds = [
        (part.t0h, d.highs[~d.bits]),
        (part.t1h, d.highs[d.bits]),
        (part.t0l, d.lows[:-1][inner & ~ones]),
        (part.t1l, d.lows[:-1][inner & ones]),
    ]
    least, most, ratios = 0.0, math.inf, []
    for window, widths in kinds:
        if len(widths) and window.min_ns:
            median_ns = float(np.median(widths) * d.resolution.tick_ns)
            least = max(least, median_ns / float(window.max_ns or math.inf) / _WINDOW_SLACK)
            most = min(most, median_ns / float(window.min_ns) * _WINDOW_SLACK)
            if window.max_ns and window.max_ns < 3 * window.min_ns:
                ratios.append(2 * median_ns / float(window.min_ns + window.max_ns))
    if len(d.bits) < 8 or not ratios or least > most or least <= 1 <= most:
        return None
    factor = min(max(float(np.mean(ratios)), least), most)
    return factor if max(factor, 1 / factor) >= _MIN_CLOCK_ERROR else None


def describe_clock_error(factor: float, *, is_sampled: bool) -> str:
    times = max(factor, 1 / factor)
    rounded = round(times) if abs(times / round(times) - 1) < 0.08 else round(times, 1)
    return (
        f"Every pulse is about {rounded} times too {'long' if factor > 1 else 'short'}: check the "
        f"clock, and the part that the sender is set for"
        f"{', and the sample rate' if is_sampled else ''}."
    )


def describe_leftover(lengths: np.ndarray, part: Part) -> str:
    """Suggest why frames of `lengths` bits are not a whole number of pixels."""
    for size, name in ((24, "RGB"), (32, "RGBW"), (40, "five-channel"), (48, "16-bit RGB")):
        if not (lengths % size).any():
            article = "an" if part.order_name.startswith("R") else "a"
            return f"The length suggests {name} data sent to {article} {part.order_name} part."
    return "A bit was lost or gained, or the frame was cut short."


def is_too_low(trace: Analogue, part: Part) -> bool:
    """Whether the trace's high level is below the part's VIH."""
    return part.input_high_v is not None and trace.high_v < float(part.input_high_v) - 1e-3


def describe_level(trace: Analogue, part: Part) -> str:
    """Compare an oscilloscope's high level with the level that the part needs."""
    text = f"The high level is {format_number(trace.high_v, 2)} V"
    if part.input_high_v is not None:
        text += f", and at 5 V {part.name} needs {format_number(part.input_high_v)} V."
        if is_too_low(trace, part):
            text += f" {_SHIFTER_ADVICE}"
    elif trace.high_v < _USUAL_HIGH_V:
        text += (
            f". The input level of {part.name} is not known, but many 5 V parts need "
            f"{_USUAL_HIGH_V} V. {_SHIFTER_ADVICE}"
        )
    else:
        text += f". The input level of {part.name} is not known."
    if not 1 < trace.high_v < 15:
        text += " No pin gives that: check the probe's ×10 switch, and the channel's coupling."
    return text


def remarks(result: Result) -> list[str]:
    """The sentences to show beside the findings. A clear pass needs none about its decoding."""
    sentences = [result.doubt]
    if result.ambiguous or result.verdict != "pass":
        sentences.insert(0, result.reading)
    trace = result.waveform.analogue
    if trace and result.frames and not is_too_low(trace, result.part):
        sentences.append(describe_level(trace, result.part))
    return [remark for remark in sentences if remark]
