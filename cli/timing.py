"""Show the cycles, pulse widths, margins and frame rate for a part and a clock.

pixelwire timing --part ws2812b --clock 48MHz --tolerance 2%
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any

from ..datasheets import Part, RigTiming, Timing
from ..datasheets.banks import encoder_timing
from ..datasheets.clock import Clock
from ..datasheets.part import PULSES
from ..datasheets.reshaping import Reshaping, solve_reshaping
from ..datasheets.sampling import solve_sampling
from ..datasheets.units import format_time
from ..platforms.request import Request, pop_clock
from ..support.errors import InputError
from ..support.text import count
from . import flags, output

_KINDS = (*PULSES, "reset")


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_json(parser)
    flags.add_options(parser, "timing")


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


def _data(solved: RigTiming, pixels: int, receiving: dict[str, Any]) -> dict:
    """The top-level counts are those of the timer with the least margin."""
    tightest = min(solved.banks, key=lambda bank: bank.timing.margin_ns)
    part = solved.rig.lanes[0].part if receiving else solved.input_part
    data = {
        "part": part.name,
        "clock_hz": solved.clock.hz,
        "tolerance": solved.clock.tolerance,
        **_pulse_data(tightest.timing),
        "timers": [{"lanes": bank.numbers, **_pulse_data(bank.timing)} for bank in solved.banks],
        "pixels": pixels,
        "frame_rate_hz": solved.frame_rate_hz,
        "notes": part.notes,
    }
    if receiving:
        data |= {"order": part.order_name, "pixel": _pixel_data(receiving["Pixel"])}
    return data


def _show_timers(solved: RigTiming) -> None:
    for bank in solved.banks:
        if solved.is_plain:
            part = solved.input_part
            lanes = f", on {len(bank.numbers)} lanes" if len(bank.numbers) > 1 else ""
            polarity = ", resting high" if part.inverted else ""
            output.say(
                f"{part.name} ({part.order_name}) at {solved.clock}{lanes}{polarity}", "bold"
            )
        else:
            output.say(f"A timer at {solved.clock}, for:", "bold")
            for number in bank.numbers:
                output.say(f"  Lane {number}: {solved.rig.lanes[number]}")
        output.say()
        _show_pulses(bank.timing)


def _show_exception(timing: Timing) -> None:
    """Say so if a core with a framebuffer cannot use the counts of this single lane."""
    try:
        other = encoder_timing(timing, 1)
    except InputError as refusal:
        output.say(f"A core with a framebuffer cannot use these counts: {refusal}")
        return
    if other != timing:
        output.say("A core with a framebuffer needs equal periods here, and uses:\n")
        _show_pulses(other)


def run(args: Namespace) -> int:
    part, options = flags.strips_and_options(args)
    clock = pop_clock(options)
    request = Request(part, clock, options, command="timing", target="timing", what="`timing`")
    solved = request.solved
    lanes = solved.rig.lanes
    # A rig file of strips that differ is reported as one run of pixels. Anything else, by lane.
    is_by_lane = solved.rig.is_plain or not args.rig
    pixels = max(lane.pixels for lane in lanes) if is_by_lane else solved.rig.pixels
    solvers = {"Receiver": solve_sampling, "Pixel": solve_reshaping} if is_by_lane else {}
    receiving = {name: _attempt(solver, request.part, clock) for name, solver in solvers.items()}
    if args.json:
        output.emit(_data(solved, pixels, receiving))
        return 0

    _show_timers(solved)
    output.say(f"Worst margin: {format_time(solved.margin_ns)}")
    rate = f"{float(solved.frame_rate_hz):.1f} frames a second"
    output.say(f"Frame rate: {rate} for {count(pixels, 'pixel')}")
    if solved.rig.is_plain:
        _show_exception(solved.lane_timing(0))
    for name, plan in receiving.items():
        lines = [str(plan)] if isinstance(plan, InputError) else plan.summary()
        output.say("\n  ".join([f"{name} core:", *lines]))
    for note in solved.input_part.notes:
        output.say(f"Note: {note}")
    return 0
