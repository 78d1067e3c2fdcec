"""A software comparator with hysteresis, which turns an oscilloscope's trace into a waveform."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..waveform import Analogue, Ticks, Waveform

Volts = NDArray[np.float32]

# An edge must go this far beyond the threshold, as a fraction of the swing.
_HYSTERESIS = 0.2
# Pure noise also splits into two levels, about three times its mean deviation apart. A real
# signal's levels must be further apart than this.
_MIN_SWING_TO_NOISE = 4.5
_OUTLIERS = 10  # samples at each extreme that the first guess at a threshold ignores
_MAX_REPEATS = 16
# An oscilloscope writes a value of at least this for a sample that is beyond its range.
_OVERRANGE_V = 1e6


def _levels(volts: Volts, threshold_v: float) -> tuple[float, float]:
    """The median voltage on each side of the threshold. Edges and ringing do not move a median."""
    is_high = volts > threshold_v
    sides = [side for side in (volts[~is_high], volts[is_high]) if len(side)]
    return float(np.median(sides[0])), float(np.median(sides[-1]))


def _find_threshold(volts: Volts) -> float | None:
    """Iterate to the voltage midway between the two levels. Return None if there is only noise."""
    outliers = min(_OUTLIERS, len(volts) // 20)
    ranks = [outliers, len(volts) - 1 - outliers]
    threshold_v = float(np.partition(volts, ranks)[ranks].mean())
    for _ in range(4):
        low_v, high_v = _levels(volts, threshold_v)
        threshold_v = (low_v + high_v) / 2
    noise_v = np.minimum(np.abs(volts - low_v), np.abs(volts - high_v)).mean()
    return threshold_v if high_v - low_v > _MIN_SWING_TO_NOISE * noise_v else None


def _with_hysteresis(volts: Volts, threshold_v: float, band_v: float) -> NDArray[np.bool_]:
    """Compare with the threshold, ignoring each excursion that stays within `band_v` of it.

    An excursion that does leave the band counts from where it crossed the threshold, so the
    hysteresis does not shift any edge.
    """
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
    """Turn a trace into a waveform, at `threshold_v` or else midway between its two levels.

    `waveform` is called with the logic level at each of `ticks`, and supplies the time base.
    """
    in_range = volts[np.abs(volts) < _OVERRANGE_V]
    volts = np.clip(volts, in_range.min(initial=0), in_range.max(initial=0))
    # A run of equal samples was stored once. Restore its weight, but only up to a limit, so that a
    # long idle time does not swamp the statistics.
    samples = np.repeat(volts, np.clip(np.diff(ticks, append=ticks[-1]), 1, _MAX_REPEATS))
    middle_v = _find_threshold(samples)
    if threshold_v is None:
        threshold_v = float(volts.max()) if middle_v is None else middle_v
    low_v, high_v = _levels(samples, threshold_v if middle_v is None else middle_v)
    headroom_v = max(0.0, min(threshold_v - low_v, high_v - threshold_v))
    band_v = min(_HYSTERESIS * (high_v - low_v), headroom_v / 2)
    levels = _with_hysteresis(volts, threshold_v, band_v)
    return replace(waveform(levels), analogue=Analogue(ticks, volts, low_v, high_v, threshold_v))
