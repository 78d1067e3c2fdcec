"""The checker's result as a self-contained HTML page of bounded size.

These functions compute the geometry, and report.html.jinja draws it. Positions are fractions of a
drawing's width or height.
"""

import base64
import math
from collections.abc import Sequence
from pathlib import Path

import jinja2
import numpy as np

from ...datasheets.units import format_frequency, format_time
from ...support.errors import require_type
from ...support.text import count
from ..waveform import Analogue
from .animation import STEP_MS, Animation
from .causes import remarks
from .result import Pulses, Result, Violation
from .strip import screen_colors

# Limits on what is drawn and played, which keep the page small however long the capture is.
_BINS = 60
_DRAWN_VIOLATIONS = 3
_DRAWN_EDGES = 200
_DRAWN_SAMPLES = 400
_FIRST_BITS = 8
_ANIMATED_PIXELS = 150_000
_SLOW_STEP_MS = 600
_PLAYED_FRAMES, _PLAYED_PIXELS, _PLAYED_TOTAL_PIXELS = 240, 600, 12_000


def _bit(result: Result, bit: int) -> dict | None:
    """The drawing of an average 0 or 1, with the windows of its falling and next rising edges."""
    high, low = result.pulses.get(f"t{bit}h"), result.pulses.get(f"t{bit}l")
    if not high:
        return None
    window = getattr(result.part, f"t{bit}l")
    end = high.mean_ns + (low.mean_ns if low else float(window.min_ns))
    span = 1.35 * max(end, float(result.part.t1h.limit_ns + result.part.t1l.min_ns))
    latest = span if window.max_ns is None else min(span, high.mean_ns + float(window.max_ns))
    return {
        "value": bit, "high": high, "low": low, "low_window": window,
        "fall": high.mean_ns / span, "end": end / span,
        "windows": [
            (float(high.window.min_ns) / span, float(high.window.limit_ns) / span),
            ((high.mean_ns + float(window.min_ns)) / span, latest / span),
        ],
    }  # fmt: skip


def _histogram(pulses: Pulses) -> dict:
    """The bars of a histogram of widths. Their heights are logarithmic, so one outlier shows."""
    least, most = float(pulses.window.min_ns), float(pulses.window.max_ns or math.inf)
    left = min(pulses.min_ns, least)
    right = max(pulses.max_ns, most if most < 3 * pulses.max_ns else least)
    pad = max(right - left, 10) / 10
    left, width = left - pad, right - left + 2 * pad
    widths, counts = np.array(pulses.histogram).T
    bins = np.minimum((widths - left) / width * _BINS, _BINS - 1).astype(int)
    totals = np.bincount(bins, counts, _BINS)
    outside = np.bincount(bins, (widths < least) | (widths > most), _BINS)
    heights = np.log1p(totals) / np.log1p(totals.max())
    bars = [(n / _BINS, heights[n], int(totals[n]), outside[n] > 0) for n in np.flatnonzero(totals)]
    return {"bars": bars, "window": ((least - left) / width, min(1, (most - left) / width))}


def _surroundings(result: Result, violation: Violation) -> dict:
    """The drawing of the waveform around a violation."""
    waveform, tick_ns = result.waveform, float(result.waveform.tick_ns)
    start, length = (violation.time_ns - waveform.origin_ns) / tick_ns, violation.width_ns / tick_ns
    pad = max(4000 / tick_ns, length / 3)
    left, right = max(0, start - pad), min(waveform.end, start + length + pad)
    first, last = np.searchsorted(waveform.edges, [math.floor(left), math.ceil(right)])
    edges = waveform.edges[first:last]
    if len(edges) > _DRAWN_EDGES:  # too many to see, so drop whole pulses evenly
        keep = np.arange(len(edges)) // 2 % (len(edges) // _DRAWN_EDGES + 1) == 0
        keep[len(edges) // 2 * 2 :] = True
        edges = edges[keep]
    width = max(right - left, 1)
    return {
        "violation": violation,
        "initial": (waveform.initial + int(first)) % 2,
        "edges": ((edges - left) / width).tolist(),
        "mark": ((start - left) / width, (start + length - left) / width),
        "trace": waveform.analogue and _trace(result, waveform.analogue, left, left + width),
    }


def _trace(result: Result, trace: Analogue, left: float, right: float) -> dict:
    """The drawing of an oscilloscope's trace between two ticks. Heights count from the top."""
    first, end = np.searchsorted(trace.ticks, [left, right], "right")
    first = max(first - 1, 0)
    ticks, volts = trace.ticks[first : end + 1], trace.volts[first : end + 1]
    # A run of equal samples was stored once, so its last sample is put back.
    ticks = np.column_stack([ticks, np.append(ticks[1:] - 1, max(ticks[-1], right))]).ravel()
    volts = np.repeat(volts, 2)
    if len(ticks) > 2 * _DRAWN_SAMPLES:  # keep each column's extremes, so that ringing shows
        columns = np.linspace(0, len(ticks), _DRAWN_SAMPLES, endpoint=False).astype(int)
        extremes = [np.minimum.reduceat(volts, columns), np.maximum.reduceat(volts, columns)]
        is_falling = volts[columns] > volts[np.append(columns[1:], len(volts)) - 1]
        ticks = np.repeat(ticks[columns], 2)
        volts = np.where(is_falling, extremes[::-1], extremes).T.ravel()

    needed_v = result.part.input_high_v and float(result.part.input_high_v)
    bottom_v = min(float(volts.min()), trace.low_v)
    top_v = max(float(volts.max()), trace.high_v, trace.threshold_v, needed_v or 0)

    def height(volts: float) -> float:
        return 0.95 - 0.9 * (volts - bottom_v) / max(top_v - bottom_v, 1e-6)

    positions = np.clip((ticks - left) / (right - left), 0, 1).tolist()
    return {
        "points": list(dict.fromkeys(zip(positions, map(height, volts.tolist()), strict=True))),
        "threshold": height(trace.threshold_v),
        "needed": needed_v and height(needed_v),
    }


def _first_bits(result: Result) -> dict | None:
    """The drawing of the first few bits of an oscilloscope's trace, if there is one."""
    waveform = result.waveform
    if not waveform.analogue:
        return None
    edges = waveform.edges[: 2 * _FIRST_BITS + 1]
    left, right = (edges[0], edges[-1]) if len(edges) > 1 else (0, max(waveform.end, 1))
    pad = (right - left) / 20
    return _trace(result, waveform.analogue, max(0, left - pad), right + pad)


def _frames(result: Result) -> list[tuple[int, int, str]]:
    """The number, length and screen colours of frames taken evenly from the whole capture."""
    frames = [(n, frame.pixels) for n, frame in enumerate(result.frames) if frame.pixels]
    longest = min(_PLAYED_PIXELS, max((len(pixels) for _, pixels in frames), default=1))
    step = math.ceil(len(frames) / min(_PLAYED_FRAMES, _PLAYED_TOTAL_PIXELS // longest)) or 1
    return [
        (n, len(pixels), screen_colors(result.part, pixels[:longest]).tobytes().hex())
        for n, pixels in frames[::step]
    ]


def _animation(animation: Animation) -> dict:
    """Pictures taken evenly from the whole animation."""
    layout = animation.layout()
    times = animation.times_ns()
    step = math.ceil(len(times) / max(1, _ANIMATED_PIXELS // (layout.width * layout.height)))
    in_real_time = isinstance(times, range)
    return {
        "width": layout.width,
        "height": layout.height,
        "step_ms": step * STEP_MS if in_real_time else _SLOW_STEP_MS,
        "pictures": [
            (format_time(time), base64.b64encode(animation.at(time).tobytes()).decode())
            for time in times[::step]
        ],
    }


def report_html(result: Result, title: str, *, problems: Sequence[str] = ()) -> str:
    """Render a checker's result as one HTML page, which needs no network to view.

    The page shows the verdict, the frames, a histogram for each kind of pulse, and the waveform
    around the first violations of each finding.

    Parameters
    ----------
    result : Result
        What :func:`check` returned.
    title : str
        The page's heading, such as the name of the capture.
    problems : sequence of str
        Faults that were found by other means, such as a wrong colour. They are listed on the page,
        and make its verdict `fail`.

    Returns
    -------
    str
        The HTML.
    """
    require_type(result, Result, "get one from check(waveform, part)")
    problems = [problems] if isinstance(problems, str) else problems
    return page(result, str(title), problems=problems, animation=None)


def page(
    result: Result, title: str, *, problems: Sequence[str], animation: Animation | None
) -> str:
    """Render the report. An animation, if given, is played instead of the frames of `result`."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"time": format_time, "frequency": format_frequency, "counted": count}
    return environment.get_template("report.html.jinja").render(
        title=title.encode(errors="replace").decode(),
        result=result,
        verdict="fail" if problems else result.verdict,
        problems=problems,
        remarks=remarks(result),
        first_bits=_first_bits(result),
        bits=[drawn for bit in (0, 1) if (drawn := _bit(result, bit))],
        histograms={kind: _histogram(pulses) for kind, pulses in result.pulses.items()},
        bins=_BINS,
        findings=[
            (finding, [_surroundings(result, v) for v in finding.violations[:_DRAWN_VIOLATIONS]])
            for finding in result.findings
        ],
        frames=[] if animation else _frames(result),
        animation=animation and _animation(animation),
    )
