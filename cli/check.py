"""Decode a capture of an LED pin, and judge it against a datasheet.

pixelwire check capture.sr --part ws2812b --report report.html
pixelwire check capture.csv          (with no --part, lists the parts that it meets)
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..datasheets.units import format_frequency, format_number
from ..platforms.lanes import matrix_of, part_of
from ..platforms.options import refuse
from ..sim import Waveform, check, read_capture
from ..sim.captures.channels import choose_channel
from ..sim.checking.animation import Animation
from ..sim.checking.report import page
from ..sim.checking.survey import survey
from ..support.errors import InputError
from ..support.files import require_folder, write_files
from . import flags, output, results

_LEAST_RATE_HZ = 10**6


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="VCD, FST, GHW, sigrok .sr, or an analyser's or oscilloscope's CSV",
    )
    parser.add_argument("--channel", help="its name (default: the one that carries pixels)")
    parser.add_argument(
        "--sample-rate", metavar="RATE", help="such as 24MHz (default: stated or inferred)"
    )
    parser.add_argument(
        "--threshold",
        metavar="VOLTS",
        help="for an oscilloscope's file, such as 1.5V (default: midway between its levels)",
    )
    parser.add_argument("--strict", action="store_true", help="exit with 1 unless it passes")
    parser.add_argument(
        "--report",
        type=Path,
        nargs="?",
        const=Path("report.html"),
        metavar="FILE.html",
        help="write a page with the waveforms and the strip (default: report.html)",
    )
    flags.add_json(parser)
    flags.add_options(parser, "check")


def run(args: Namespace) -> int:
    options = flags.given(args)
    part = part_of(options["part"], options) if args.part else None
    if not part:
        refuse(options, "a search of the catalogue, only to a --part", "invert")
    matrix = matrix_of(options)
    if args.report and args.report.exists():
        if args.file.exists() and args.report.samefile(args.file):
            raise InputError(f"the report would replace {args.file}. Give it another name.")
    elif args.report:
        require_folder(args.report.parent)
    with output.progress(f"Reading {args.file}") as progress:
        channels = read_capture(
            args.file, sample_rate=args.sample_rate, threshold=args.threshold, progress=progress
        )
    channel = choose_channel(channels, args.channel)
    waveform = channels[channel]
    del channels

    parts: dict = {}
    if not part:
        part, parts = survey(waveform, args.order)
    result = check(waveform, part)
    if not parts and any(finding.kind != "level" for finding in result.findings):
        _, parts = survey(waveform)
    title = f"{args.file.name}, channel {channel}"
    animation = Animation([part], matrix) if matrix else None
    if animation:
        animation.add(0, result.frames)
    if args.report:
        write_files({args.report: page(result, title, problems=(), animation=animation)})
        output.tell(f"Wrote {args.report}")

    is_refused = result.verdict != "pass" if args.strict else result.verdict == "fail"
    status = 1 if is_refused else 0
    if args.json:
        output.emit(
            results.data(result) | {"channel": channel} | ({"parts": parts} if parts else {})
        )
        return status
    _show_source(waveform)
    results.show(result, animation)
    if not args.part and any(frame.pixels for frame in result.frames):
        order = "" if args.order else ", with pixels in the wire's order"
        output.say(f"{_met(parts)}\nThe figures above are for the closest part{order}.\n")
    elif args.part and parts and (parts["pass"] or parts["inconclusive"]):
        output.say(f"Are the LEDs another part? {_met(parts)}")
    results.show_verdict(result.verdict, f"{title}, against {result.part.name}")
    return status


def _show_source(waveform: Waveform) -> None:
    if trace := waveform.analogue:
        low, high, threshold = (
            format_number(volts, 2) for volts in (trace.low_v, trace.high_v, trace.threshold_v)
        )
        output.say(f"From {low} V to {high} V, cut at {threshold} V; --threshold moves that.")
    if rate_hz := waveform.sample_rate_hz:
        output.say(f"Sampled at {format_frequency(rate_hz)}; if not, give --sample-rate.")
        if rate_hz < _LEAST_RATE_HZ:
            output.say("That is too slow to show a bit. Are the file's times not in seconds?")
        output.say()


def _met(parts: dict) -> str:
    text = f"Meets: {', '.join(parts['pass']) or 'no part in the catalogue for certain'}."
    if parts["inconclusive"]:
        text += f" May meet: {', '.join(parts['inconclusive'])}."
    return text
