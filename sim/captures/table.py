"""CSV from sigrok and Saleae Logic, as they write it or as a spreadsheet saves it again."""

import csv
import itertools
import math
import re
from array import array
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ...datasheets.units import NS_PER_S, parse_frequency
from ..waveform import Waveform
from .grid import RATES_HZ, infer_rate_hz
from .source import Source, unique

_DELIMITERS = ",;\t|"
_HEAD_LINES = 500
_LEVELS = {"0": 0, "1": 1, "false": 0, "true": 1}
_NUMBER = r"[-+−]?(\d[\d.,' ]*|[.,]\d+)(e[-+]?\d+)?"
_STAMP = r"(\d{4}-\d\d-\d\d[t ]\d\d:\d\d:\d\d)(?:[.,](\d+))? ?(z|[-+][\d:]+)?"
_UNITS_NS = {
    "s": NS_PER_S, "seconds": NS_PER_S, "ms": 10**6, "milliseconds": 10**6,
    "us": 1000, "μs": 1000, "microseconds": 1000,
    "ns": 1, "nanoseconds": 1, "ps": 0.001, "picoseconds": 0.001,
}  # fmt: skip


@dataclass(frozen=True)
class _Layout:
    """`start` is the first line of data. `time` and the keys of `names` are columns."""

    delimiter: str
    start: int
    time: int | None
    unit_ns: float | None
    names: dict[int, str]
    rate_hz: Fraction | None


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        return [
            c.strip() for c in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        ]
    return [cell.strip() for cell in line.split(delimiter)]


def _level(cell: str) -> int | None:
    if (level := _LEVELS.get(cell)) is not None:
        return level
    return _LEVELS.get(re.sub(r"[.,]0+$", "", cell.lower()))


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return any(_level(cell) is not None for cell in filled) and (
        _level(filled[0]) is not None or bool(re.fullmatch(f"(?i){_NUMBER}|{_STAMP}", filled[0]))
    )


def _find_layout(source: Source, head: list[str]) -> _Layout:
    def first_row(delimiter: str) -> tuple[int, bool]:
        rows = (n for n, line in enumerate(head) if _is_data(_cells(line, delimiter)))
        start = next(rows, len(head))
        # Where both fit, the commas are decimal commas.
        return start, delimiter == "," or delimiter not in "".join(head[start : start + 1])

    delimiter = min(_DELIMITERS, key=first_row)
    if (start := first_row(delimiter)[0]) == len(head):
        raise source.error(
            "has no rows of 0s and 1s",
            "Give a VCD, a sigrok .sr file, or a CSV of raw digital data from sigrok or Saleae.",
        )
    rows = [row for line in head[start:] if any(row := _cells(line, delimiter))]
    columns = [n for n, cell in enumerate(rows[0]) if cell]
    above = [row for line in head[:start] if any(row := _cells(line, delimiter))]
    above = [row for row in above if len(row) > columns[-1] and not row[0].startswith((";", "# "))]
    if len(above) > 1 and all(_level(above[-1][n]) is not None for n in columns[1:] or columns):
        raise source.error(f'is damaged: cannot read the row "{delimiter.join(above[-1]):.60}"')
    # A title may stand above the header, and a row of units below it.
    timed_rows = [row for row in above if re.match(r"(?i)time\b", row[columns[0]])]
    header = (timed_rows or above or [[""] * len(rows[0])])[-1]

    def unit_ns(column: int) -> float | None:
        words = re.findall(r"\w+", header[column].lower())
        return (
            _UNITS_NS.get(words[-1])
            if words and (words[0] == "time" or "seconds" in words[0])
            else None
        )

    timed = [n for n in columns if unit_ns(n) or re.match(r"(?i)time\b|samples$", header[n])]
    if not timed and any(_level(row[columns[0]]) is None for row in rows if row[columns[0] :]):
        timed = columns[:1]
    time = timed[0] if timed else None
    columns = [n for n in columns if n != time and _level(rows[0][n]) is not None]

    comments = "".join(head[:start]).replace('"', "")
    listed = re.search(r"(?i)Channels \(\d+/\d+\):(.*)", comments)
    listed_names = [n.strip() for n in re.split(f"[,{delimiter}]", listed[1])] if listed else []
    names = {}
    for n, column in enumerate(columns):
        names[column] = header[column]
        if header[column].lower() in ("", "logic"):
            names[column] = listed_names[n] if n < len(listed_names) else str(n)
    stated = re.search(r"(?i)Samplerate:\s*([1-9][\d.,]*\s*\w?Hz)", comments)
    rate_hz = parse_frequency(stated[1]) if stated else None
    return _Layout(delimiter, start, time, None if time is None else unit_ns(time), names, rate_hz)


class _Rows:
    """The rows at which a level changes, with the first and the last."""

    def __init__(self) -> None:
        self.times, self.levels = array("d"), bytearray()
        self.epoch: datetime | None = None
        self._latest: deque[str] = deque(maxlen=100)

    @property
    def rounding_ns(self) -> float:
        """Exports print nanoseconds, but a spreadsheet may keep only eight decimals of a second."""
        decimals = (
            len(match[1]) for cell in self._latest if (match := re.search(r"[.,](\d+)$", cell))
        )
        return 10 if max(decimals, default=0) == 8 else 1

    def time(self, cell: str) -> float:
        self._latest.append(cell)
        if stamp := ":" in cell and re.fullmatch(_STAMP, cell, re.IGNORECASE):
            moment = datetime.fromisoformat(f"{stamp[1]}{stamp[3] or 'Z'}".upper()).astimezone(UTC)
            self.epoch = self.epoch or moment
            return (moment - self.epoch).total_seconds() + float(f"0.{stamp[2] or 0}")
        if not math.isfinite(time := float(cell.replace(",", ".").replace("−", "-"))):
            raise ValueError(cell)
        return time

    def read(self, source: Source, layout: _Layout, lines: Iterator[str]) -> None:
        previous_line, previous, levels, time, sample = None, None, b"", -math.inf, -1
        for number, line in enumerate(lines, layout.start + 1):
            if line == previous_line:
                sample += 1
                continue
            cells = _cells(line, layout.delimiter)
            if not any(cells) or line.startswith(("; ", "# ")):
                continue
            try:
                levels = bytes(_level(cells[column]) for column in layout.names)  # type: ignore[misc]
                earlier, sample = time, sample + 1
                time = sample if layout.time is None else self.time(cells[layout.time])
            except (LookupError, TypeError, ValueError):
                raise source.error(
                    f'is truncated or damaged at line {number}, "{line.strip():.60}"',
                    "Delete that line, or export the capture again.",
                ) from None
            if time < earlier or (time == earlier and levels != previous):
                raise source.error(
                    f"has a time on line {number} that is no later than the one before",
                    "If a spreadsheet sorted or rounded the times, export the capture again.",
                )
            if levels != previous:
                self.times.append(time)
                self.levels += levels
            previous_line, previous = line, levels
        self.times.append(sample + 1 if layout.time is None else time)
        self.levels += levels


def _truncated_period(rate_hz: Fraction | int) -> int:
    """sigrok counts time in whole units, so at 24 MHz a sample is 41 of its nanoseconds."""
    return 1000 ** math.ceil(math.log10(rate_hz) / 3) // Fraction(rate_hz)


def _in_ns(
    source: Source, layout: _Layout, times: NDArray[np.float64], rounding_ns: float
) -> tuple[NDArray[np.float64], Fraction]:
    """The rows' times, and the sample rate."""
    rate_hz = source.rate_hz or layout.rate_hz
    if layout.time is None:
        if not rate_hz:
            raise source.error(
                "has no times and no sample rate", "Give it, as in --sample-rate 24MHz."
            )
        return times * float(NS_PER_S / rate_hz), rate_hz

    whole = bool((times == np.rint(times)).all()) and layout.unit_ns != NS_PER_S
    step = int(np.gcd.reduce(times.astype(np.int64))) if whole else 0
    if not rate_hz and layout.unit_ns in (1, None) and step and NS_PER_S % step:
        fitting = (hz for hz in RATES_HZ if hz > 10**6 and _truncated_period(hz) == step)
        rate_hz = Fraction(next(fitting, 0))
    if rate_hz and whole and step % _truncated_period(rate_hz) == 0:
        return times * float(NS_PER_S / rate_hz / _truncated_period(rate_hz)), rate_hz
    times_ns = times * (layout.unit_ns or (1 if whole else NS_PER_S))
    return times_ns, rate_hz or infer_rate_hz(times_ns[1:-1], rounding_ns)


def read_table(source: Source) -> dict[str, Waveform]:
    rows = _Rows()
    try:
        with source.lines(lambda: len(rows.times)) as lines:
            head = list(itertools.islice(lines, _HEAD_LINES))
            layout = _find_layout(source, head)
            rows.read(source, layout, itertools.chain(head[layout.start :], lines))
    except csv.Error as error:
        raise source.error(f"is not a CSV file: {error}") from None

    times = np.array(rows.times)
    if np.abs(times).max() > 1e15:
        raise source.error("has times far longer than any capture")
    times_ns, rate_hz = _in_ns(source, layout, times, rows.rounding_ns)
    tick_ns = NS_PER_S / rate_hz
    # The first row need not lie on a sample, but each change does.
    ticks = np.rint((times_ns - times_ns[1]) / float(tick_ns)).astype(np.int64)
    origin_ns = float(times_ns[1] + ticks[0] * float(tick_ns))
    ticks -= ticks[0]
    if (np.diff(ticks[1:-1]) == 0).any():
        raise source.error("has rows closer than a sample", "Check --sample-rate, or leave it out.")

    levels = np.frombuffer(rows.levels, np.uint8).reshape(len(ticks), -1)
    channels: dict[str, Waveform] = {}
    for name, column in zip(layout.names.values(), levels.T, strict=True):
        edges = ticks[1:][column[1:] != column[:-1]]
        waveform = Waveform(int(column[0]), edges, int(ticks[-1]), tick_ns, True, origin_ns)
        channels[unique(name, channels)] = waveform
    return channels
