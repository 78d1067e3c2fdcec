"""From an oscilloscope's voltages to a pin's levels."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..waveform import Analogue, Ticks, Waveform

Volts = NDArray[np.float32]

# The share of the swing, on each side of the threshold, that an edge must cross.
_HYSTERESIS = 0.2
# Noise alone splits into two levels about three of its own spreads apart.
_MIN_SWING_TO_NOISE = 4.5
_OUTLIERS = 10
_MAX_REPEATS = 16
# What an oscilloscope writes for a sample beyond its range is at least this.
_OVERRANGE_V = 1e6


def _levels(volts: Volts, threshold_v: float) -> tuple[float, float]:
    """The usual voltage on each side. Medians take no notice of edges and ringing."""
    sides = [
        side for side in (volts[volts <= threshold_v], volts[volts > threshold_v]) if len(side)
    ]
    return float(np.median(sides[0])), float(np.median(sides[-1]))


def _find_threshold(volts: Volts) -> float | None:
    """Midway between the two levels, or None if there is only noise."""
    outliers = min(_OUTLIERS, len(volts) // 20)
    ranks = [outliers, len(volts) - 1 - outliers]
    threshold_v = float(np.partition(volts, ranks)[ranks].mean())
    for _ in range(4):
        low_v, high_v = _levels(volts, threshold_v)
        threshold_v = (low_v + high_v) / 2
    noise_v = np.minimum(np.abs(volts - low_v), np.abs(volts - high_v)).mean()
    return threshold_v if high_v - low_v > _MIN_SWING_TO_NOISE * noise_v else None


def _with_hysteresis(volts: Volts, threshold_v: float, band_v: float) -> NDArray[np.bool_]:
    """A stretch beyond the threshold counts, from its start, only if it also leaves the band."""
    above = volts > threshold_v
    starts = np.append(0, np.flatnonzero(above[1:] != above[:-1]) + 1)
    is_real = np.logical_or.reduceat(np.abs(volts - threshold_v) >= band_v, starts)
    first = int(np.argmax(is_real))
    latest = np.maximum.accumulate(np.where(is_real, np.arange(len(starts)), first))
    return np.repeat(above[starts[latest]], np.diff(starts, append=len(volts)))


def digitise(
    ticks: Ticks,
    volts: Volts,
    waveform: Callable[[np.ndarray], Waveform],
    threshold_v: float | None,
) -> Waveform:
    """`waveform` makes one from a level for each of `ticks`."""
    in_range = volts[np.abs(volts) < _OVERRANGE_V]
    volts = np.clip(volts, in_range.min(initial=0), in_range.max(initial=0))
    # Repeated samples were read as one. They count again here, but a long rest must not swamp all.
    samples = np.repeat(volts, np.clip(np.diff(ticks, append=ticks[-1]), 1, _MAX_REPEATS))
    middle_v = _find_threshold(samples)
    if threshold_v is None:
        threshold_v = float(volts.max()) if middle_v is None else middle_v
    low_v, high_v = _levels(samples, threshold_v if middle_v is None else middle_v)
    headroom_v = max(0.0, min(threshold_v - low_v, high_v - threshold_v))
    levels = _with_hysteresis(
        volts, threshold_v, min(_HYSTERESIS * (high_v - low_v), headroom_v / 2)
    )
    return replace(waveform(levels), analogue=Analogue(ticks, volts, low_v, high_v, threshold_v))
