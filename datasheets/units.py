"""Parsing and formatting of times, frequencies, currents and voltages.

Figures are accepted as datasheets print them, and kept as exact fractions, so that rounding can
never move a pulse across a limit.
"""

import numbers
import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from ..support.errors import InputError, require_type

if TYPE_CHECKING:
    from .clock import Clock

Number = int | float | Fraction
Quantity = Number | str

NS_PER_S = 10**9

# A table of units maps each lower-case symbol to its size in the table's base unit.
Units = dict[str, int | Fraction]
TIME_NS: Units = {"ps": Fraction(1, 1000), "ns": 1, "us": 1000, "ms": 10**6, "s": NS_PER_S}
FREQUENCY_HZ: Units = {"hz": 1, "khz": 1000, "mhz": 10**6, "ghz": 10**9}
CURRENT_MA: Units = {"ua": Fraction(1, 1000), "ma": 1, "a": 1000}
VOLTAGE_V: Units = {"mv": Fraction(1, 1000), "v": 1}

# A number and its unit, as two groups. The number may have a decimal comma.
_FIGURE = r"((?:\d{1,15}(?:[.,]\d{0,18})?|\.\d{1,18})(?:e[-+]?\d{1,2})?)([a-z%]*?)"


@dataclass(frozen=True)
class Window:
    """A datasheet's limits on a time. Both ends are included.

    `a & b` is the intersection of two windows, and `str` formats one as a datasheet would.

    Parameters
    ----------
    min_ns : Fraction
        The shortest time that is allowed.
    max_ns : Fraction or None
        The longest time that is allowed, or None if there is no limit.
    typical_ns : Fraction or None
        The typical time, if the datasheet gives one.
    """

    min_ns: Fraction
    max_ns: Fraction | None = None
    typical_ns: Fraction | None = None

    def __post_init__(self) -> None:
        for ns in (self.min_ns, self.max_ns or 0, self.typical_ns or 0):
            require_type(ns, numbers.Number, "give nanoseconds, as in Window(220, 380)")

    def margin_ns(self, shortest_ns: Fraction, longest_ns: Fraction) -> Fraction:
        """The distance from a range of times to the nearer limit. It is negative if they pass it.

        Parameters
        ----------
        shortest_ns : Fraction
            The shortest time in the range.
        longest_ns : Fraction
            The longest time in the range.
        """
        above = shortest_ns - self.min_ns
        return above if self.max_ns is None else min(above, self.max_ns - longest_ns)

    @property
    def limit_ns(self) -> Fraction:
        """`max_ns`, for a window that is known to have one, such as a part's `t0h` or `t1h`."""
        assert self.max_ns is not None
        return self.max_ns

    def __and__(self, other: "Window") -> "Window":
        ends = [end for end in (self.max_ns, other.max_ns) if end is not None]
        typical = self.typical_ns if self.typical_ns == other.typical_ns else None
        return Window(max(self.min_ns, other.min_ns), min(ends, default=None), typical)

    def __str__(self) -> str:
        if self.max_ns is None:
            return f"≥{format_time(self.min_ns)}"
        if self.min_ns == 0:
            return f"≤{format_time(self.max_ns)}"
        low, high = format_time(self.min_ns), format_time(self.max_ns)
        return f"{low[:-3] if low[-2:] == high[-2:] else low}–{high}"


def exact(number: Number) -> Fraction:
    """Convert to a fraction. A float counts as the decimal that it prints as, so 0.1 is 1/10."""
    try:
        return Fraction(str(number))
    except ValueError:
        require_type(number, numbers.Number, "give a plain number, with no unit")
        raise InputError(f"{number!r} is not a finite number") from None


def _normalized(text: str) -> str:
    """Fold letter case, spaces and Unicode variants, and write any range with `~`."""
    text = unicodedata.normalize("NFKC", text).lower()
    for pattern, plain in (
        (r"[\s_\u200b]+", ""),
        ("μ", "u"),
        ("[‐‑‒–—−]", "-"),
        (r"\+/?-", "±"),
        (r"(?<!e)-|to|\.\.+|[∼〜]", "~"),
        (">=|[≥≧⩾]", ">"),
        ("<=|[≤≦⩽]", "<"),
        ("sec", "s"),
    ):
        text = re.sub(pattern, plain, text)
    return text


def _scaled(text: str, digits: str, unit: str, units: Units, example: str) -> Fraction:
    """Convert `digits` in `unit` to the base unit. `text` and `example` are for errors."""
    if not unit and unit not in units:
        raise InputError(f'"{text}" has no unit. Write it like "{example}".')
    if unit not in units:
        raise InputError(f'"{text}" has the wrong unit, "{unit}". Write it like "{example}".')
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        raise InputError(
            f'the comma in "{text}" could mark thousands or decimals. Leave it out, or use a point.'
        )
    return Fraction(digits.replace(",", ".")) * units[unit]


def parse_quantity(text: str, units: Units, example: str) -> Fraction:
    """Parse one figure and its unit, such as `20 mA`, into the base unit of `units`."""
    if not (match := re.fullmatch(_FIGURE, _normalized(text))):
        raise InputError(f'cannot read "{text}". Write it like "{example}".')
    return _scaled(text, match[1], match[2], units, example)


def parse_span(
    text: str, units: Units, example: str
) -> tuple[Fraction | None, Fraction | None, Fraction | None]:
    """Parse `a ±b`, `a–b`, `>a`, `<a` or `a` as (minimum, maximum, typical).

    Whichever of the three the text does not give is None.
    """
    plain = _normalized(text)
    if match := re.fullmatch(f"{_FIGURE}([±~]){_FIGURE}", plain):
        first = _scaled(text, match[1], match[2] or match[5], units, example)
        if match[3] == "±" and match[5] == "%":
            second = first * _scaled(text, match[4], "%", {"%": Fraction(1, 100)}, example)
        else:
            second = _scaled(text, match[4], match[5], units, example)
        if match[3] == "±":
            if second > first:
                raise InputError(f'"{text}" reaches below zero. Give each figure its own unit.')
            return first - second, first + second, first
        if first > second:
            raise InputError(f'"{text}" runs backwards. Put the minimum first, with its unit.')
        return first, second, None
    if match := re.fullmatch(f"([<>]?){_FIGURE}", plain):
        value = _scaled(text, match[2], match[3], units, example)
        if match[1]:
            return (value, None, None) if match[1] == ">" else (None, value, None)
        return None, None, value
    raise InputError(f'cannot read "{text}". Write it like "{example}".')


def parse_frequency(frequency: "Quantity | Clock") -> Fraction:
    """Convert a number, a `Clock`, or text such as `12MHz`, `12M` or `12e6`, to hertz."""
    value: Any = getattr(frequency, "hz", frequency)
    if isinstance(value, str):
        units: Units = FREQUENCY_HZ | {"": 1, "k": 1000, "m": 10**6, "g": 10**9}
        hertz = parse_quantity(value, units, "12MHz")
    else:
        require_type(value, numbers.Number, 'give a frequency, like 12e6, "12MHz" or timing.clock')
        # A float is rounded, since one that was computed from a period, such as 12000000.048,
        # stands for the round figure.
        hertz = Fraction(round(exact(value))) if isinstance(value, float) else exact(value)
    if not 0 < hertz <= 10**11:
        raise InputError(f'{value} is not a usable frequency. Write it like "12MHz".')
    return hertz


def parse_tolerance(value: Quantity) -> Fraction:
    """Convert a number such as 0.1, or text such as `10%` or `50ppm`, to a fraction of 1."""
    if isinstance(value, str):
        units: Units = {"": 1, "%": Fraction(1, 100), "ppm": Fraction(1, 10**6)}
        tolerance = parse_quantity(_normalized(value).removeprefix("±"), units, "10%")
    else:
        tolerance = exact(value)
    if not 0 <= tolerance < 1:
        raise InputError(f'a tolerance of {value} is not from 0 to 100%. Write it like "10%".')
    return tolerance


def format_number(value: Number, places: int = 3) -> str:
    """Format with at most `places` decimals, and no trailing zeros."""
    text = f"{float(value):z.{places}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def format_time(ns: Number) -> str:
    """Format in the largest unit, from ns to s, in which the figure is at least 10."""
    for unit, scale in (("s", NS_PER_S), ("ms", 10**6), ("µs", 1000)):
        if abs(float(ns)) >= 10 * scale:
            return f"{format_number(ns / scale)} {unit}"
    return f"{format_number(ns, 1)} ns"


def format_frequency(hertz: Number) -> str:
    for unit, scale in (("GHz", 10**9), ("MHz", 10**6), ("kHz", 1000)):
        if float(hertz) >= scale:
            return f"{format_number(hertz / scale, 6 if scale > 1000 else 2)} {unit}"
    return f"{format_number(hertz)} Hz"
