"""A streaming parser for a CSV's data rows, which keeps only those in which a channel changes."""

import re
import warnings

import numpy as np
from numpy.typing import NDArray

from ..waveform import Ticks
from .layout import Layout, cells_of, is_comment
from .source import Source

Floats = NDArray[np.float64]

_WORDS = {"true": "1", "false": "0", "∞": "inf", "+∞": "inf", "-∞": "-inf"}
# A timestamp's time zone, which is removed because only differences between times matter.
_ZONE = re.compile(r"(?i)(?<=\d) ?(?:z|[-+]\d\d:?\d\d)(?![\d-])")


class Rows:
    """The data rows of a CSV, accumulated a block at a time.

    Each block is first given straight to NumPy. Only if that fails are its lines normalised one by
    one. The `take_*` methods hand over the kept rows and release them, to save memory.

    Parameters
    ----------
    source : Source
        The file, for error messages.
    layout : Layout
        Its layout.

    Attributes
    ----------
    count : int
        The number of rows read.
    kept : int
        The number of those whose values differ from the row before.
    last_time : float
        The time in the last row read, in the file's own unit.
    rounding_ns : float
        The precision to which the times were printed.
    """

    def __init__(self, source: Source, layout: Layout) -> None:
        self.count = self.kept = 0
        self.last_time = -np.inf
        self.rounding_ns = 1.0
        self._source, self._layout = source, layout
        self._indices = [column.index for column in layout.columns]
        self._line = layout.start + 1
        self._epoch: np.datetime64 | None = None
        self._numbers: list[Ticks] = []
        self._times: list[Floats] = []
        self._values: list[list[np.ndarray]] = [[] for _ in layout.columns]
        self._previous = np.full(len(layout.columns), np.nan)

    def take_numbers(self) -> Ticks:
        """The index of each kept row among all the rows."""
        numbers, self._numbers = np.concatenate(self._numbers), []
        return numbers

    def take_times(self) -> Floats:
        times, self._times = np.concatenate(self._times), []
        return times

    def take_values(self, column: int) -> np.ndarray:
        """A channel's values: unsigned integers if all of them are, and otherwise floats."""
        values, self._values[column] = np.concatenate(self._values[column]), []
        return values

    def read(self, block: str) -> None:
        lines = block.split("\n")
        try:
            times, values = self._parse(block, self._layout.delimiter)
        except ValueError:
            times, values = self._parse_leniently(lines)
        if len(values):
            self._keep_changes(times, values, lines)
            self._note_rounding(lines[-100:])
        self._line += len(lines) - 1

    def _parse(self, text: str, delimiter: str) -> tuple[Floats | None, Floats]:
        layout = self._layout
        if delimiter != ",":
            text = text.replace(",", ".")
        lines = (_ZONE.sub("", text) if layout.stamped else text).split("\n")

        def load(columns: list[int], kind: str) -> np.ndarray:
            separator = None if delimiter == " " else delimiter
            with warnings.catch_warnings(action="ignore"):  # NumPy warns of an empty block
                return np.loadtxt(
                    lines, kind, comments=None, delimiter=separator, usecols=columns, ndmin=2
                )

        times: Floats | None = None
        if layout.time is None:
            values = load(self._indices, "f8")
        elif layout.stamped:
            values, timestamps = load(self._indices, "f8"), load([layout.time], "M8[ns]")[:, 0]
            if self._epoch is None and len(timestamps):
                self._epoch = timestamps[0]
            times = (timestamps - (self._epoch or timestamps)) / np.timedelta64(1, "s")
        else:
            table = load([layout.time, *self._indices], "f8")
            times, values = table[:, 0], table[:, 1:]
        if np.isnan(values).any() or (times is not None and not np.isfinite(times).all()):
            raise ValueError("not a number")
        return times, values

    def _normalized(self, line: str) -> str:
        """Rewrite a line as plain numbers between semicolons, or as nothing if it has no sample."""
        cells = cells_of(line, self._layout.delimiter)
        is_whole = len(cells) > self._indices[-1]
        if is_comment(line) or not any([cells[n] for n in self._indices] if is_whole else cells):
            return ""
        plain = (cell.replace("−", "-").replace(";", " ") for cell in cells)
        return ";".join(_WORDS.get(cell.lower(), cell) for cell in plain)

    def _parse_leniently(self, lines: list[str]) -> tuple[Floats | None, Floats]:
        """Parse the lines after normalising them. If that fails, bisect to find the bad line."""
        normalized = {line: self._normalized(line) for line in set(lines)}

        def parse(some: list[str]) -> tuple[Floats | None, Floats]:
            return self._parse("\n".join(normalized[line] for line in some), ";")

        try:
            return parse(lines)
        except ValueError:
            good, bad = 0, len(lines)
        while bad - good > 1:
            middle = (good + bad) // 2
            try:
                parse(lines[good:middle])
                good = middle
            except ValueError:
                bad = middle
        raise self._source.error(
            f'is truncated or damaged at line {self._line + good}, "{lines[good].strip():.60}"',
            "Delete that line, or export the capture again.",
        )

    def _keep_changes(self, times: Floats | None, values: Floats, lines: list[str]) -> None:
        changed = (values != np.vstack([self._previous, values[:-1]])).any(axis=1)
        kept = np.flatnonzero(changed)
        if times is not None:
            earlier = np.append(self.last_time, times[:-1])
            for row in np.flatnonzero(times < earlier)[:1]:
                numbers = [n for n, text in enumerate(lines, self._line) if self._normalized(text)]
                raise self._source.error(
                    f"has a time on line {numbers[row]} that is no later than the one before",
                    "If a spreadsheet sorted the rows, export the capture again.",
                )
            self._times.append(times[kept])
            self.last_time = float(times[-1])
        self._numbers.append(kept + self.count)
        for pieces, column in zip(self._values, values[kept].T, strict=True):
            pieces.append(_compact(column))
        self._previous = values[-1]
        self.count += len(values)
        self.kept += len(kept)

    def _note_rounding(self, lines: list[str]) -> None:
        """Note the times' precision. Exports give nanoseconds, but a spreadsheet may keep 10 ns."""
        if (time := self._layout.time) is not None:
            cells = [cells_of(line, self._layout.delimiter)[time : time + 1] for line in lines]
            ends = [re.search(r"[.,](\d+)$", "".join(cell)) for cell in cells]
            decimals = max((len(end[1]) for end in ends if end), default=0)
            self.rounding_ns = 10 if decimals == 8 else 1


def _compact(column: Floats) -> np.ndarray:
    """Convert to the smallest unsigned type that holds every value, or else to float32."""
    if ((column >= 0) & (column < 2**53) & (column == np.floor(column))).all():
        return column.astype(np.min_scalar_type(int(column.max(initial=0))))
    return np.clip(column, -1e38, 1e38).astype(np.float32)
