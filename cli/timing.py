"""Show the cycles, pulse widths, margins and frame rate for a part and a clock.

pixelwire timing --part ws2812b --clock 48MHz --tolerance 2%
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from ..datasheets import Part, RigTiming, Timing
from ..datasheets.clock import Clock
from ..datasheets.part import PULSES
from ..datasheets.reshaping import Reshaping, solve_reshaping
from ..datasheets.rig import MAX_LANES, MAX_PIXELS
from ..datasheets.sampling import solve_sampling
from ..datasheets.units import format_time
from ..support.errors import InputError
from ..support.text import count
from . import options, output, strips

_KINDS = (*PULSES, "reset")


def add_arguments(parser: ArgumentParser) -> None:
    options.add_timing(parser)
    strips.add_rig(parser)
    options.add_json(parser)


def _attempt(solver: Callable, part: Part, clock: Clock) -> Any:
    """A clock that suits the transmitter may still be refused by the receiving cores."""
    try:
        return solver(part, clock)
    except InputError as refusal:
        return refusal


def _pixel_data(plan: Reshaping | InputError) -> dict:
    if isinstance(plan, InputError):
        return {"refused": str(plan)}
    needed = None if plan.meets_delay else plan.clock_for_delay()
    return {
        "delay_ns": plan.delay_ns,
        "meets_delay": plan.meets_delay,
        "clock_needed_hz": needed and needed.hz,
        "filters_spikes": plan.steady > 1,
        "pwm_hz": plan.pwm_hz,
    }


def _pulse_data(timing: Timing) -> dict:
    return {
        "cycles": {kind: getattr(timing, kind) for kind in _KINDS},
        "widths_ns": {kind: timing.width_ns(kind) for kind in _KINDS},
        "margins_ns": timing.margins_ns,
        "margin_ns": timing.margin_ns,
    }


def _show_pulses(timing: Timing) -> None:
    part = timing.part
    rows = [
        [
            kind.upper(),
            getattr(timing, kind),
            format_time(timing.width_ns(kind)),
            getattr(part, kind),
        ]
        for kind in _KINDS
    ]
    if part.period:
        periods = sorted(set(timing.periods))
        widths = (format_time(cycles * timing.clock.cycle_ns) for cycles in periods)
        rows.insert(-1, ["PERIOD", ", ".join(map(str, periods)), ", ".join(widths), part.period])
    for row, margin in zip(rows, timing.margins_ns.values(), strict=False):
        row.append(format_time(margin))
    output.table(rows, ("pulse", "cycles", "width", "datasheet", "margin"))
    output.say()


def _show_totals(margin_ns: Fraction, rate_hz: Fraction, pixels: int) -> None:
    output.say(f"Worst margin: {format_time(margin_ns)}")
    output.say(f"Frame rate: {float(rate_hz):.1f} frames a second for {count(pixels, 'pixel')}")


def _show_rig(timing: RigTiming, *, as_json: bool) -> None:
    rig, clock = timing.rig, timing.clock
    rate_hz = clock.hz / timing.frame_cycles
    if as_json:
        output.emit(
            {
                "part": timing.part.name,
                "clock_hz": clock.hz,
                "tolerance": clock.tolerance,
                "timers": [
                    {"lanes": bank.numbers, **_pulse_data(bank.timing)} for bank in timing.banks
                ],
                "margin_ns": timing.margin_ns,
                "pixels": rig.pixels,
                "frame_rate_hz": rate_hz,
                "notes": timing.part.notes,
            }
        )
        return
    for bank in timing.banks:
        output.say(f"A timer at {clock}, for:", "bold")
        for number in bank.numbers:
            output.say(f"  Lane {number}: {rig.lanes[number]}")
        output.say()
        _show_pulses(bank.timing)
    _show_totals(timing.margin_ns, rate_hz, rig.pixels)
    for note in timing.part.notes:
        output.say(f"Note: {note}")


def _show_strips(timing: Timing, lengths: list[int], *, as_json: bool) -> None:
    timing = timing.in_lockstep() if len(lengths) > 1 else timing
    part = timing.part
    pixels = max(lengths)
    rate_hz = timing.frame_rate_hz(pixels)
    receiving = {
        name: _attempt(solver, part, timing.clock)
        for name, solver in (("Receiver", solve_sampling), ("Pixel", solve_reshaping))
    }
    if as_json:
        output.emit(
            {
                "part": part.name,
                "order": part.order_name,
                "clock_hz": timing.clock.hz,
                "tolerance": timing.clock.tolerance,
                **_pulse_data(timing),
                "pixels": pixels,
                "frame_rate_hz": rate_hz,
                "pixel": _pixel_data(receiving["Pixel"]),
                "notes": part.notes,
            }
        )
        return
    output.say(f"{part.name} ({part.order_name}) at {timing.clock}\n", "bold")
    _show_pulses(timing)
    _show_totals(timing.margin_ns, rate_hz, pixels)
    for name, plan in receiving.items():
        lines = [str(plan)] if isinstance(plan, InputError) else plan.summary()
        output.say("\n  ".join([f"{name} core:", *lines]))
    for note in part.notes:
        output.say(f"Note: {note}")


def run(args: Namespace) -> int:
    if not (rig := strips.from_file(args)):
        timing = options.timing(args)
        lengths = strips.lengths(args, most_lanes=MAX_LANES, most_pixels=MAX_PIXELS)
        _show_strips(timing, lengths, as_json=args.json)
    elif rig.is_plain:
        timing = options.timing(args, of_part=rig.lanes[0].part)
        _show_strips(timing, [lane.pixels for lane in rig.lanes], as_json=args.json)
    else:
        _show_rig(strips.timing(args, rig), as_json=args.json)
    return 0
