"""The CSV reader, for logic analysers' and oscilloscopes' exports and spreadsheets' copies.

layout.py finds the columns and rows.py parses them. This module recovers the sample clock from the
times, and turns each column into waveforms.
"""

import csv
import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...datasheets.units import NS_PER_S
from ..waveform import Ticks, Waveform
from .analogue import digitise
from .formats import READABLE
from .grid import RATES_HZ, infer_rate_hz
from .layout import Column, Layout, find_layout
from .rows import Floats, Rows
from .source import Source, unique

_MAX_HEADER_CHARACTERS = 1 << 22
_SHORTEST_PULSE_NS = 100


@dataclass(frozen=True)
class _Grid:
    """A CSV's time base: the sample number of each kept row, and of the capture's end."""

    ticks: Ticks
    end: int
    rate_hz: Fraction
    origin_ns: float = 0.0

    def waveform(self, levels: np.ndarray) -> Waveform:
        """Build a waveform from the logic level in each kept row."""
        edges = self.ticks[1:][levels[1:] != levels[:-1]]
        tick_ns = NS_PER_S / self.rate_hz
        return Waveform(int(levels[0]), edges, self.end, tick_ns, True, self.origin_ns)


def read_table(source: Source) -> dict[str, Waveform]:
    rows: Rows | None = None
    try:
        blocks = source.blocks(lambda: rows.kept if rows else 0)
        layout, first_rows = _read_header(source, blocks)
        rows = Rows(source, layout)
        rows.read(first_rows)
        for block in blocks:
            rows.read(block)
    except csv.Error as error:
        raise source.error(f"is not a CSV file: {error}", READABLE) from None
    if not rows.count:
        raise source.error("has no samples")

    columns = [(column, rows.take_values(n)) for n, column in enumerate(layout.columns)]
    has_volts = any(_is_analogue(source, column, values) for column, values in columns)
    grid = _find_grid(source, layout, rows, evenly=has_volts)
    channels: dict[str, Waveform] = {}
    edges = 0
    for column, values in columns:
        for name, waveform in _waveforms(source, grid, column, values):
            source.require_edges(edges := edges + len(waveform.edges))
            channels[unique(name, channels)] = waveform
    return channels


def _read_header(source: Source, blocks: Iterator[str]) -> tuple[Layout, str]:
    """Read blocks until the layout is known. Return it, and the data rows that were read."""
    head = ""
    while len(head) < _MAX_HEADER_CHARACTERS:
        head += (block := next(blocks, ""))
        lines = head.split("\n")
        if layout := find_layout(lines, is_whole=not block):
            if layout.has_only_times:
                raise source.error(
                    "has times, but no column of plain numbers beside them",
                    "Export it again with a channel on, and no units or brackets in its cells.",
                )
            return layout, "\n".join(lines[layout.start :])
        if not block:
            break
    raise source.error(
        "has no rows of samples", f"{READABLE} Export the raw data, not a decoder's table."
    )


def _is_analogue(source: Source, column: Column, values: np.ndarray) -> bool:
    """Whether a column holds voltages. Unsigned integers are a bus unless something says volts."""
    if values.dtype.kind == "f":
        return True
    return values.max() > 1 and (column.volts is not None or source.threshold_v is not None)


def _waveforms(
    source: Source, grid: _Grid, column: Column, values: np.ndarray
) -> Iterator[tuple[str, Waveform]]:
    """Yield a column's channels by name: one, or one for each bit of a bus."""
    if _is_analogue(source, column, values):
        volts = values.astype(np.float32) * np.float32(column.volts or 1)
        yield column.name, digitise(grid.ticks, volts, grid.waveform, source.threshold_v)
    elif values.max() <= 1:
        yield column.name, grid.waveform(values)
    else:
        for bit in range(int(values.max()).bit_length()):
            yield f"{column.name}[{bit}]", grid.waveform((values >> bit) & 1)


def _find_grid(source: Source, layout: Layout, rows: Rows, *, evenly: bool) -> _Grid:
    """Work out the sample rate, and the sample number of each kept row.

    `evenly` is set for an oscilloscope, which writes a row for every sample. A logic analyser often
    writes one only for each change.
    """
    rate_hz = source.rate_hz or layout.rate_hz
    numbers = rows.take_numbers()
    if layout.time is None:
        rate_hz = _require_rate(source, rate_hz, "has no times in plain numbers")
        return _Grid(numbers, rows.count, rate_hz)

    times = np.append(rows.take_times(), rows.last_time)
    if np.abs(times).max() > 1e15:
        raise source.error("has times far longer than any capture")
    are_whole = bool((times == np.rint(times)).all())
    if are_whole and _counts_samples(layout, times):
        ticks = (times - times[0]).astype(np.int64)
        return _Grid(ticks[:-1], int(ticks[-1]), _require_rate(source, rate_hz, "counts samples"))
    if evenly:
        times *= layout.unit_ns or NS_PER_S
        return _even_grid(source, times, np.append(numbers, rows.count - 1))
    del numbers
    unit_ns, rate_hz = _logic_unit(layout, times, rate_hz, are_whole)
    times *= unit_ns
    return _nearest_grid(source, times, rate_hz or infer_rate_hz(times[1:-1], rows.rounding_ns))


def _require_rate(source: Source, rate_hz: Fraction | None, cause: str) -> Fraction:
    if not rate_hz:
        raise source.error(
            f"{cause}, and gives no sample rate", "Give it, as in --sample-rate 24MHz."
        )
    return rate_hz


def _common_step(times: Floats) -> int:
    return int(np.gcd.reduce(times.astype(np.int64)))


def _counts_samples(layout: Layout, times: Floats) -> bool:
    """Whether a time column of whole numbers holds sample numbers rather than times.

    Whole numbers are plausible as times only in a small unit, or in multiples of a sample period.
    """
    if layout.counts or (layout.unit_ns == NS_PER_S and times[-1] > times[0] + 100):
        return True
    if layout.unit_ns or _common_step(times) != 1:
        return False
    says_time = "time" in layout.time_heading.lower()
    return not says_time or bool(np.median(np.diff(times)) < _SHORTEST_PULSE_NS)


def _even_grid(source: Source, times_ns: Floats, numbers: Ticks) -> _Grid:
    """The grid of evenly spaced rows. They are counted, as their times often lack the digits."""
    span_ns = times_ns[-1] - times_ns[0]
    if span_ns < 1:
        raise source.error("has times that do not advance")
    step_ns = span_ns / numbers[-1]
    drift_ns = np.abs(times_ns - times_ns[0] - numbers * step_ns).max()
    if drift_ns > max(step_ns, span_ns / 1000):  # some rows are missing
        step_ns = float(np.median(np.diff(times_ns[:-1]) / np.diff(numbers[:-1]))) or step_ns
        numbers = np.rint((times_ns - times_ns[0]) / max(step_ns, 0.001)).astype(np.int64)
    rate_hz = source.rate_hz or Fraction(f"{NS_PER_S / step_ns:.5g}")
    return _Grid(numbers[:-1], int(numbers[-1]), rate_hz, float(times_ns[0]))


def _truncated_period(rate_hz: Fraction | int) -> int:
    """The sample period as sigrok writes it, truncated to whole units: 41 ns at 24 MHz."""
    return 1000 ** math.ceil(math.log10(rate_hz) / 3) // Fraction(rate_hz)


def _logic_unit(
    layout: Layout, times: Floats, rate_hz: Fraction | None, are_whole: bool
) -> tuple[float, Fraction | None]:
    """The nanoseconds in one unit of the time column, and the sample rate if it is now known."""
    if not are_whole or layout.unit_ns == NS_PER_S:
        return layout.unit_ns or NS_PER_S, rate_hz
    step = _common_step(times)
    if not rate_hz and layout.unit_ns in (1, None) and step and NS_PER_S % step:
        fitting = (hz for hz in RATES_HZ if hz > 10**6 and _truncated_period(hz) == step)
        rate_hz = Fraction(next(fitting, 0))
    if rate_hz and step % _truncated_period(rate_hz) == 0:
        return float(NS_PER_S / rate_hz / _truncated_period(rate_hz)), rate_hz
    return layout.unit_ns or 1, rate_hz


def _nearest_grid(source: Source, times_ns: Floats, rate_hz: Fraction) -> _Grid:
    """Put each change on its nearest sample. The first row is no change, so it sets no phase."""
    tick_ns = float(NS_PER_S / rate_hz)
    if (times_ns[-1] - times_ns[0]) / tick_ns > 1e18:
        raise source.error("has times far longer than any capture")
    ticks = np.rint((times_ns - times_ns[1]) / tick_ns).astype(np.int64)
    origin_ns = float(times_ns[1] + ticks[0] * tick_ns)
    ticks -= ticks[0]
    if (np.diff(ticks[1:-1]) == 0).any():
        raise source.error(
            "has changes that are less than a sample apart",
            "If a spreadsheet rounded the times, export it again. Or check --sample-rate.",
        )
    return _Grid(ticks[:-1], int(ticks[-1]), rate_hz, origin_ns)
