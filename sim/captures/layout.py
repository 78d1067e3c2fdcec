"""Detection of a CSV's layout: its delimiter, header, time column, channels and units.

Every instrument writes a different header, so the layout is inferred from the file's shape, with no
list of makers. The data is the first run of rows that have numbers in the same columns.
"""

import csv
import itertools
import re
from dataclasses import dataclass
from fractions import Fraction

from ...datasheets.units import NS_PER_S

_DELIMITERS = ",;\t| "
# A run of this many like rows is taken for data, and not for part of the header.
_MIN_DATA_ROWS = 8
_NUMBER = r"[-+−]?(\d+([.,]\d*)?|[.,]\d+)(e[-+−]?\d+)?"
_TIMESTAMP = r"\d{4}-\d\d-\d\d[t ]\d\d:\d\d:\d\d([.,]\d+)? ?(z|[-+][\d:]+)?"
_DATA_CELL = re.compile(rf"(?i){_NUMBER}|{_TIMESTAMP}|true|false|[-+]?(∞|inf(inity)?)")

_UNITS_NS = {
    **dict.fromkeys(("s", "sec", "second", "seconds"), NS_PER_S),
    **dict.fromkeys(("ms", "milliseconds"), 10**6),
    **dict.fromkeys(("us", "μs", "microseconds"), 1000),
    **dict.fromkeys(("ns", "nanoseconds"), 1),
    **dict.fromkeys(("ps", "picoseconds"), 0.001),
}
_PREFIXES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}
# Headings that mark a time column, a column of sample numbers, a voltage, and a channel that has no
# name of its own.
_TIME = re.compile(r"(?i)time(?![a-z])|timestamp|x-axis|in s$|\W*(\w*seconds?|[munμ]?s)\W*$")
_COUNT = re.compile(r"(?i)(samples?|index|sequence|points?|x)[ _]?(#|no\.?|number|index)?$")
_VOLTS = re.compile(r"(?i)(?:^|[^a-z])(m?)(?:v|volts?|voltage)\W*$")
_NAMELESS = re.compile(r"(?i)\W*(|logic|values?|ampl|m?v|volts?|voltage)\W*")
# How a header states the sample interval or the sample rate.
_INTERVAL = r"(?:(?:sampl\w*|time)[ _]?(?:interval|period)|increment|tinc|delta ?[tx])"
_RATE = r"sampl\w*[ _]?(?:rate|frequency)"
_FIGURE = rf"[^\w\n]*(?:ch\d+ ?:)? *(?P<number>{_NUMBER}) *(?P<unit>[^\W\d]*)"


@dataclass(frozen=True)
class Column:
    """A CSV column that holds a channel.

    Parameters
    ----------
    index : int
        Its position in a row, from 0.
    name : str
        The channel's name.
    volts : float or None
        The volts in one unit of its values, if its heading says.
    """

    index: int
    name: str
    volts: float | None


@dataclass(frozen=True)
class Layout:
    """The structure of a CSV file.

    Parameters
    ----------
    delimiter : str
        The character between cells. A space stands for any run of white space.
    start : int
        The index of the first line of data.
    columns : list of Column
        The channels.
    time : int or None
        The index of the time column, if there is one.
    counts : bool
        Whether the time column is headed as sample numbers.
    stamped : bool
        Whether the time column holds ISO 8601 timestamps.
    unit_ns : float or None
        The time column's unit, if its heading says.
    time_heading : str
        The time column's heading.
    rate_hz : Fraction or None
        The sample rate, if the header states it.
    """

    delimiter: str
    start: int
    columns: list[Column]
    time: int | None
    counts: bool
    stamped: bool
    unit_ns: float | None
    time_heading: str
    rate_hz: Fraction | None

    @property
    def has_only_times(self) -> bool:
        return self.time is None and all(_TIME.match(column.name) for column in self.columns)


def cells_of(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(None if delimiter == " " else delimiter)
    return [cell.strip() for cell in cells]


def _number(text: str) -> float:
    return float(text.replace(",", ".").replace("−", "-"))


def is_comment(line: str) -> bool:
    """Whether a line starts with `;` or `#`, other than a spreadsheet's error such as `#N/A`."""
    return bool(re.match(r'"?(; +[^\W\d]|#(?![A-Z/0]+[!?]|N/A|#))', line))


def _numeric_columns(row: list[str]) -> tuple[int, ...]:
    """The indices of the cells that hold data, or none if the first filled cell is text."""
    filled = [n for n, cell in enumerate(row) if cell]
    if not filled or not _DATA_CELL.fullmatch(row[filled[0]]):
        return ()
    return tuple(n for n in filled if _DATA_CELL.fullmatch(row[n]))


def _find_data(
    lines: list[str], delimiter: str, is_whole: bool
) -> tuple[int, tuple[int, ...]] | None:
    """Find the first run of data rows, and return its first line and its numeric columns.

    If `lines` are the whole file, a shorter run will do, and the one with most columns is taken.
    """
    first = length = 0
    numeric: tuple[int, ...] = ()
    best = None
    for number, line in enumerate(lines):
        if not any(row := cells_of(line, delimiter)) or is_comment(line):
            continue
        if (seen := _numeric_columns(row)) != numeric:
            first, numeric, length = number, seen, 0
        length += 1
        others = row[numeric[0] + 1 :] if len(numeric) == 1 else []
        has_gaps = others and not any(others)
        if numeric and (best is None or len(numeric) > len(best[1])):
            best = first, numeric
        # An oscilloscope may write some rows of times before the first that has a voltage.
        if numeric and length >= (100 * _MIN_DATA_ROWS if has_gaps else _MIN_DATA_ROWS):
            return first, numeric
    return best if is_whole else None


def find_layout(lines: list[str], *, is_whole: bool) -> Layout | None:
    """Infer the layout from a file's first `lines`. Return None if they do not reach its data."""
    tail = "\n".join(lines[-100:])
    delimiters = [d for d in _DELIMITERS if d == "," or d in tail or d in "".join(lines[:1000])]
    runs = {d: run for d in delimiters if (run := _find_data(lines, d, is_whole))}
    if not runs:
        return None

    def fitness(delimiter: str) -> tuple:
        """Rank a delimiter. If a comma and another both fit, the commas are decimal commas."""
        first, numeric = runs[delimiter]
        is_used = delimiter in lines[first].strip()
        return is_used and delimiter in ";\t|", -first, is_used and len(numeric), delimiter == ","

    delimiter = max(runs, key=fitness)
    first, numeric = runs[delimiter]
    rows = [
        (number, row + [""] * (numeric[-1] + 1 - len(row)))
        for number, line in enumerate(lines[:first])
        if any(row := cells_of(line, delimiter)) and not is_comment(line)
    ]
    while rows and _is_data([row for _, row in rows[-2:]], numeric):
        first = rows.pop()[0]

    headings = [row for _, row in rows[-2:] if any(row[n] for n in numeric)]
    sample = [row for line in lines[first : first + 500] if any(row := cells_of(line, delimiter))]
    time = _time_column(headings, sample, numeric)
    time_words = [] if time is None else [row[time] for row in headings]
    header = "\n".join(lines[: first + 20]).replace('"', "")
    return Layout(
        delimiter=delimiter,
        start=first,
        columns=_columns(header, delimiter, headings, [n for n in numeric if n != time]),
        time=time,
        counts=any(_COUNT.match(word) for word in time_words[-1:]),
        stamped=time is not None and ":" in "".join(sample[0][time : time + 1]),
        unit_ns=_unit_ns(time_words),
        time_heading=" ".join(time_words),
        rate_hz=_stated_rate_hz(header, [row for _, row in rows[-2:]]),
    )


def _is_data(rows: list[list[str]], numeric: tuple[int, ...]) -> bool:
    """Whether the last of `rows`, which is just above the run of data, belongs to that run.

    It may have header text in the cells beside its numbers. A damaged row is counted as data, so
    that it is reported instead of skipped.
    """

    def numbers(row: list[str]) -> int:
        return sum(1 for n in numeric if _DATA_CELL.fullmatch(row[n]))

    *above, row = rows
    if numbers(row) == len(numeric) and not (len(numeric) == 1 and any(row[numeric[0] + 1 :])):
        return True
    if not numbers(row) or not above:
        return False
    if _numeric_columns(row) == numeric[:1] and not any(row[numeric[0] + 1 :]):
        return True
    return numbers(above[0]) == len(numeric) or bool(_TIME.match(above[0][numeric[0]]))


def _time_column(
    headings: list[list[str]], sample: list[list[str]], numeric: tuple[int, ...]
) -> int | None:
    """Find the time column by its heading, or else take the first column if it ascends."""
    if len(numeric) == 1:
        return None
    for pattern in (_TIME, _COUNT):
        for column in numeric:
            if any(pattern.match(row[column]) for row in headings[::-1]):
                return column
    cells = [row[numeric[0]] for row in sample if row[numeric[0] :]]
    numbers = [_number(cell) for cell in cells if re.fullmatch(f"(?i){_NUMBER}", cell)]
    rises = numbers == sorted(numbers) and len(set(numbers)) > 2
    return numeric[0] if rises or ":" in cells[0] else None


def _unit_ns(headings: list[str]) -> float | None:
    last_words = [word for heading in headings for word in re.findall(r"[^\W_]+", heading)[-1:]]
    return next((_UNITS_NS[w.lower()] for w in last_words[::-1] if w.lower() in _UNITS_NS), None)


def _columns(header: str, delimiter: str, headings: list[list[str]], indices: list[int]) -> list:
    """Name each channel by its heading, by sigrok's list of channels, or by its position."""
    listed = re.search(r"(?i)Channels \(\d+/\d+\):(.*)", header)
    listed_names = [n.strip() for n in re.split(f"[,{delimiter}]", listed[1])] if listed else []
    columns = []
    for place, index in enumerate(indices):
        words = [row[index] for row in headings[::-1]]
        names = [word for word in words if not _NAMELESS.fullmatch(word)]
        fallbacks = [*listed_names[place : place + 1], str(place)]
        unit = next(filter(None, map(_VOLTS.search, words)), None)
        volts = unit and (0.001 if unit[1] else 1.0)
        columns.append(Column(index, next(filter(None, names + fallbacks)), volts))
    return columns


def _stated_rate_hz(header: str, headings: list[list[str]]) -> Fraction | None:
    """Find a sample rate or interval in the header. Its value may be beside its name or below."""
    for upper, lower in itertools.pairwise(headings):
        header += "".join(f"\n{name} {figure}" for name, figure in zip(upper, lower, strict=False))
    for name in (_RATE, _INTERVAL):
        for found in re.finditer(f"(?i){name}(?: ?[(\\[]\\D+?[)\\]])?{_FIGURE}", header):
            number = _number(found["number"])
            unit = found["unit"].lower()
            if name == _RATE:
                rate_hz = number * _PREFIXES.get(unit[:1], 1)
            else:
                rate_hz = number and NS_PER_S / number / _UNITS_NS.get(unit, NS_PER_S)
            if 1000 < rate_hz < 1e13:
                return Fraction(f"{rate_hz:.9g}")
    return None
