"""Recovering the sample clock from a list of edge times, and resampling a waveform onto it."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ...datasheets.units import NS_PER_S
from ..checking.checker import SAMPLE_RATES_HZ
from ..waveform import Waveform

_SLOW_RATES_HZ = [khz * 1000 for khz in (10, 20, 25, 50, 100, 200, 250, 400, 500, 800)]
_ODD_RATES_HZ = [mhz * 10**6 for mhz in range(1, 301)]
RATES_HZ = sorted({*_SLOW_RATES_HZ, *SAMPLE_RATES_HZ, *_ODD_RATES_HZ})


def infer_rate_hz(times_ns: NDArray[np.float64], rounding_ns: float) -> Fraction:
    """The lowest usual sample rate whose samples fall on all of `times_ns`, or else 1 GHz.

    The times may have been rounded by up to `rounding_ns`. Any multiple of the true rate fits too,
    so the lowest is the one that claims the least precision.
    """

    def fits(times_ns: NDArray[np.float64], rate_hz: int) -> bool:
        samples = (times_ns - times_ns[:1]) * rate_hz / NS_PER_S
        slack = min(1.01 * rounding_ns * rate_hz / NS_PER_S, 0.25)
        return not len(samples) or float(np.ptp(samples - np.rint(samples))) <= slack

    fitting = (hz for hz in RATES_HZ if fits(times_ns[:1000], hz) and fits(times_ns, hz))
    return Fraction(next(fitting, NS_PER_S))


def as_sampled(waveform: Waveform, rate_hz: Fraction) -> Waveform:
    """Resample `waveform` at `rate_hz`, with the phase that puts a sample on its first edge."""
    tick_ns = NS_PER_S / rate_hz
    samples = np.append(waveform.edges, waveform.end) * float(waveform.tick_ns / tick_ns)
    phase = samples[0] - np.rint(samples[0])
    ticks = np.rint(samples - phase).astype(np.int64)
    # Two edges that fall on the same sample cancel: that pulse is lost between samples.
    edges, counts = np.unique(ticks[:-1], return_counts=True)
    return replace(
        waveform,
        edges=edges[counts % 2 == 1],
        end=int(ticks[-1]),
        tick_ns=tick_ns,
        sampled=True,
        origin_ns=waveform.origin_ns + float(phase * tick_ns),
        undriven=np.rint(waveform.undriven * float(waveform.tick_ns / tick_ns)).astype(np.int64),
    )
