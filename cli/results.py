"""The checker's result, printed as text or as JSON."""

import dataclasses

from ..datasheets.units import format_time
from ..sim import Result
from ..sim.checking.animation import Animation
from ..sim.checking.causes import remarks
from ..support.text import count
from . import output

_STYLES = {"pass": "bold green", "fail": "bold red", "inconclusive": "bold yellow"}
_LEVELS = ("low_v", "high_v", "threshold_v")
_FRAMES_SHOWN = 6
_VIOLATIONS_LISTED = 100


def data(result: Result) -> dict:
    digits = result.part.pixel_bits // 4
    trace = result.waveform.analogue
    return {
        "verdict": result.verdict,
        "part": result.part.name,
        "order": result.part.order_name,
        "sample_rate_hz": result.waveform.sample_rate_hz,
        "settling_rate_hz": result.settling_rate_hz,
        "latched": result.latched,
        "ambiguous": result.ambiguous,
        "bits_are_clear": result.bits_are_clear,
        "part_reads_alike": result.part_reads_alike,
        "levels": trace and {key: round(getattr(trace, key), 3) for key in _LEVELS},
        "pulses": {
            kind: {k: v for k, v in vars(pulses).items() if k not in ("window", "histogram")}
            for kind, pulses in result.pulses.items()
        },
        "findings": [
            {
                **vars(finding),
                "count": len(finding.violations),
                "violations": list(
                    map(dataclasses.asdict, finding.violations[:_VIOLATIONS_LISTED])
                ),
            }
            for finding in result.findings
        ],
        "frames": [
            vars(frame) | {"pixels": [f"{pixel:0{digits}x}" for pixel in frame.pixels]}
            for frame in result.frames
        ],
    }


def show(result: Result, animation: Animation | None = None) -> None:
    """Print a result. The last picture of an `animation` is shown in place of its frames."""
    rows = [
        (
            kind.upper(),
            pulses.count,
            format_time(pulses.min_ns),
            format_time(pulses.max_ns),
            pulses.window,
            format_time(pulses.margin_ns),
            f"{pulses.undecided} undecided" if pulses.undecided else "",
        )
        for kind, pulses in result.pulses.items()
    ]
    output.table(rows, ("pulse", "count", "shortest", "longest", "datasheet", "margin", ""))
    output.say()
    if animation:
        output.say(
            f"The {'matrix' if animation.matrix else 'rig'}, after {format_time(animation.end_ns)}:"
        )
        output.say(output.grid(animation.at(animation.end_ns)))
        output.say()
    else:
        _show_frames(result)
    for finding in result.findings:
        output.say(f"{finding.summary}\n", "red")
    for remark in remarks(result):
        output.say(f"{remark}\n")


def show_verdict(verdict: str, subject: str) -> None:
    output.say(f"{verdict.upper()}: {subject}", _STYLES[verdict])


def _show_frames(result: Result) -> None:
    for number, frame in enumerate(result.frames[:_FRAMES_SHOWN]):
        label = f"frame {number}, {count(len(frame.pixels), 'pixel')}"
        line = output.strip(result.part, frame.pixels)
        output.say(output.Text(f"{label}{'' if frame.complete else ', cut off'}: ") + line)
    if len(result.frames) > _FRAMES_SHOWN:
        output.say(f"… {count(len(result.frames), 'frame')} in all")
    output.say()
