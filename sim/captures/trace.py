"""Conversion of a dump's variables, which may be buses and may be x or z, to one-bit waveforms."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ...datasheets.units import NS_PER_S
from ..waveform import Ticks, Waveform
from .grid import as_sampled
from .source import Source, unique

WIDEST_BUS = 64

Words = NDArray[np.unsignedinteger]


@dataclass
class Trace:
    """The value changes of one variable in a dump.

    Parameters
    ----------
    width : int
        The variable's width in bits.
    names : list of list of str
        For each alias of the variable, the channel name of each bit, least significant first.
    """

    width: int
    names: list[list[str]] = field(default_factory=list)
    _pieces: list[tuple[Ticks, Words, Words]] = field(default_factory=list)

    def name(self, name: str, numbers: Iterable[int]) -> None:
        """Add an alias. `numbers` are the declared indices of its bits, least significant first."""
        self.names.append([name] if self.width == 1 else [f"{name}[{n}]" for n in numbers])

    def add(self, times: Ticks, values: Words, unknown: Words) -> None:
        """Append changes. A bit of `unknown` is set where that bit of the value is x or z."""
        kind = np.min_scalar_type((1 << self.width) - 1)
        self._pieces.append((times, values.astype(kind), unknown.astype(kind)))

    def take(self) -> tuple[Ticks, Words, Words]:
        """Return the changes and release them, dropping zero-width glitches, which no LED sees."""
        pieces, self._pieces = self._pieces, []
        if not pieces:
            return np.zeros(0, np.int64), np.zeros(0, np.uint64), np.zeros(0, np.uint64)
        times, values, unknown = (np.concatenate(column) for column in zip(*pieces, strict=True))
        del pieces
        lasting = np.append(times[1:] != times[:-1], True)[: len(times)]
        return times[lasting], values[lasting], unknown[lasting]


def _waveform(
    times: Ticks, levels: NDArray[np.bool_], unknown: NDArray[np.bool_], end: int, tick_ns: Fraction
) -> Waveform:
    """Build one bit's waveform.

    x and z are normal before reset, so the waveform starts after the last of them that precedes its
    first edge. Any later ones are recorded as `undriven`.
    """
    known = ~unknown
    if not known.any():
        return Waveform.from_changes([], [], end, tick_ns)
    first_edge = np.argmax(known & (levels != levels[np.argmax(known)]))
    early = np.flatnonzero(unknown[:first_edge])
    if len(early):
        known[: early[-1]] = False
    start = int(times[np.argmax(known)])
    clean = Waveform.from_changes(times[known] - start, levels[known], end - start, tick_ns)
    lost = times[1:][unknown[1:] & ~unknown[:-1]] - start
    return replace(clean, origin_ns=float(start * tick_ns), undriven=lost[lost > 0])


def channels_of(
    source: Source, traces: Iterable[Trace], end: int, tick_ns: Fraction, rate_hz: Fraction | None
) -> dict[str, Waveform]:
    """Split the traces into one-bit channels. With `rate_hz`, they are marked as sampled at it."""
    if rate_hz and end * tick_ns * rate_hz / NS_PER_S >= 1 << 62:
        raise source.error("has times far longer than any capture", "Check its timescale.")
    channels: dict[str, Waveform] = {}
    edges = 0
    for trace in traces:
        times, values, unknown = trace.take()
        for bit in range(trace.width):
            mask = values.dtype.type(1 << bit)
            waveform = _waveform(times, (values & mask) != 0, (unknown & mask) != 0, end, tick_ns)
            source.require_edges(edges := edges + len(waveform.edges))
            if rate_hz:
                waveform = as_sampled(waveform, rate_hz)
            for names in trace.names:
                channels[unique(names[bit], channels)] = waveform
    return channels
