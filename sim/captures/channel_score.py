"""A heuristic score of how much a waveform resembles an LED's data line, even a faulty one."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ...datasheets import list_parts
from ..waveform import Waveform

_EDGES = 4000  # only the start of a waveform is scored
_MIN_BITS = 8
# A width matches an LED's if the natural logarithm of their ratio is within this.
_MAX_LOG_ERROR = 0.3
_MAX_CLOCK_ERROR = 20  # the largest factor by which a sender's clock may be off


@dataclass(frozen=True)
class ChannelScore:
    """How much a waveform resembles an LED's data line.

    Parameters
    ----------
    score : int
        From 0, for no resemblance, to 8.
    distance : float
        The logarithm of the worst ratio between its pulse widths and those of the nearest part.
    has_both_bits : bool
        Whether it has two kinds of bit, in the proportions of some part's 0 and 1.
    """

    score: int = 0
    distance: float = np.inf
    has_both_bits: bool = False


@cache
def _timings() -> np.ndarray:
    """The logarithms of the typical T0H, T0L, T1H and T1L, in a row for each part."""
    rows = []
    for part in list_parts():
        for high, low in ((part.t0h, part.t0l), (part.t1h, part.t1l)):
            high_ns = (high.min_ns + high.limit_ns) / 2
            least_low_ns = low.min_ns or (part.period.min_ns - high_ns if part.period else high_ns)
            most_low_ns = min(low.max_ns or least_low_ns, 2 * least_low_ns)
            rows += [float(high_ns), float(least_low_ns + most_low_ns) / 2]
    return np.log(rows).reshape(-1, 4)


def score_channel(waveform: Waveform) -> ChannelScore:
    """Score a waveform.

    It gets 1 point for regular pulses at a plausible rate, and 0 in all without them. It gets 3
    more for two kinds of bit in an LED's proportions, 2 for an LED's bit rate, 1 for a reset gap,
    and 1 for frames of whole bytes. Widths are compared as logarithms, in which a wrong clock is a
    constant offset.
    """
    durations_ns = waveform.durations[:_EDGES] * float(waveform.tick_ns)
    if len(durations_ns) < 2 * _MIN_BITS + 1:
        return ChannelScore()
    gaps = np.flatnonzero(durations_ns > max(5 * np.quantile(durations_ns[1:-1], 0.9), 5000))
    # Pulses are paired into bits starting from a gap, which works for an inverted line too.
    gaps_are_odd = np.count_nonzero(gaps % 2) > len(gaps) / 2 if len(gaps) else waveform.initial
    pulses_ns = durations_ns[2 if gaps_are_odd else 1 : -1]
    bits = np.log(np.maximum(pulses_ns[: len(pulses_ns) // 2 * 2], 1e-3)).reshape(-1, 2)
    shortest, longest = np.quantile(bits[:, 0], [0.005, 0.995], method="nearest")
    is_one = bits[:, 0] > (shortest + longest) / 2
    sample_ns = float(waveform.tick_ns) if waveform.sampled else 0
    has_both_bits = np.exp(longest) > 1.4 * np.exp(shortest) + sample_ns

    if has_both_bits:
        medians = [np.median(bits[which], axis=0) for which in (~is_one, is_one)]
        errors = np.concatenate(medians) - _timings()
        is_steady = np.mean(np.abs(bits - np.where(is_one[:, None], *medians[::-1])) < 0.75) > 0.9
    else:
        errors = np.median(bits, axis=0) - _timings().reshape(-1, 2)
        is_steady = np.mean(np.abs(bits - np.median(bits, axis=0)) < 0.75) > 0.9
    clock_errors = errors.mean(axis=1, keepdims=True)
    near = _MAX_LOG_ERROR + sample_ns / 500
    distance = float(np.abs(errors).max(axis=1).min())
    has_shape = has_both_bits and np.abs(errors - clock_errors).max(axis=1).min() < near
    max_clock_error = _MAX_CLOCK_ERROR if len(gaps) else 1.5
    has_plausible_clock = np.abs(clock_errors).min() < np.log(max_clock_error)
    is_plausible = distance < near or (has_plausible_clock and (has_shape or len(gaps) > 1))
    if not is_steady or not is_plausible:
        return ChannelScore()

    has_whole_bytes = len(gaps) > 1 and not (np.diff(gaps) % 16).any()
    points = [(3, has_shape), (2, distance < near), (1, len(gaps) > 0), (1, has_whole_bytes)]
    score = 1 + sum(worth for worth, is_earned in points if is_earned)
    return ChannelScore(score, distance, bool(has_shape))
