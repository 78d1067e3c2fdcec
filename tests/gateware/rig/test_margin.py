"""The margin that was asked of the solver is kept by every controller, or the core is refused.

Lanes that share a bit timer need a 0 and a 1 of equal period, so a controller may have to solve
its timing again. The margins here are measured against the figures in tests/sheets.py.
"""

from fractions import Fraction
from itertools import product

import pytest

from pixelwire.datasheets import InputError, Lane, Rig, load_part, solve, solve_rig
from pixelwire.gateware import (
    ApbController,
    AxiLiteController,
    Controller,
    NetworkController,
    PatternEngine,
    RigController,
    SerialController,
    WishboneController,
)
from pixelwire.sim import Simulation
from tests.sheets import KINGBRIGHT, SHEETS, SUNLED

# At 12 MHz, one lane of this part has 46.7 ns to spare, but lanes in lockstep have only 3.3 ns.
UNEVEN = "ws2811-v1.4"
PARTS = [UNEVEN, "ws2812b", SUNLED]


def margin_of(sheet, bits):
    """The least distance from the limits of `sheet`, of some (high, low) pairs in nanoseconds."""
    distances = []
    for high, low in bits:
        windows = (sheet.t1h, sheet.t1l) if high > sheet.t0h[1] else (sheet.t0h, sheet.t0l)
        for ns, (least, most) in zip(
            (high, low, high + low), (*windows, sheet.period), strict=True
        ):
            distances += [ns - least, most - ns]
    return min(distances)


def margin_of_counts(name, timing):
    ns = 10**9 / Fraction(timing.clock.hz)
    bits = [(timing.t0h * ns, timing.t0l * ns), (timing.t1h * ns, timing.t1l * ns)]
    return margin_of(SHEETS[name], bits)


def rig_timing(name, lengths, clock, **wanted):
    lanes = [Lane(part=load_part(name), pixels=pixels) for pixels in lengths]
    return solve_rig(Rig(lanes), clock, **wanted)


def pattern(m, led):
    return 0


# Each makes a core and returns the controller in it, from a `Timing` and a number of lanes...
FROM_TIMING = {
    "plain": lambda t, n: Controller(t, pixels=2, lanes=n),
    "run-time timing": lambda t, n: Controller(t, pixels=2, lanes=n, runtime_timing=True),
    "wishbone": lambda t, n: WishboneController(t, pixels=2, lanes=n).controller,
    "apb": lambda t, n: ApbController(t, pixels=2, lanes=n).controller,
    "axi-lite": lambda t, n: AxiLiteController(t, pixels=2, lanes=n).controller,
    "serial": lambda t, n: SerialController(t, pixels=2, lanes=n).controller,
    "network": lambda t, n: NetworkController(t, pixels=2, lanes=n, phy="rmii").controller,
    "pattern": lambda t, n: PatternEngine(t, pattern, pixels=2, lanes=n, spram=True).sender,
}
# ...or from a `RigTiming`.
FROM_RIG = {
    "rig": RigController,
    "serial": lambda t: SerialController(t).controller,
    "serial, run-time timing": lambda t: SerialController(t, runtime_timing=True).controller,
    "network": lambda t: NetworkController(t, phy="rmii").controller,
    "pattern": lambda t: PatternEngine(t, pattern, spram=True).sender,
}


def margin_in_use(name, make, *arguments):
    """The least margin of any of a controller's timers, or None if the core is refused."""
    try:
        controller = make(*arguments)
    except InputError:
        return None
    return min(margin_of_counts(name, scanout.timing) for scanout in controller.scanouts)


def requests():
    """(part, clock, the solver's options), with about the most margin that one lane can keep."""
    for name, (clock, fastest) in product(PARTS, [(12e6, False), (20e6, True), (27e6, False)]):
        margin = int(margin_of_counts(name, solve(load_part(name), clock)))
        yield name, clock, {"margin_ns": margin, "fastest": fastest}


def cores(table):
    quick = ("plain", "run-time timing", "rig", "serial")
    return [name if name in quick else pytest.param(name, marks=pytest.mark.slow) for name in table]


@pytest.mark.parametrize("core", cores(FROM_TIMING))
def test_a_margin_given_to_solve_is_kept_or_refused(core):
    built = set()
    for (name, clock, wanted), lanes in product(requests(), (1, 3)):
        timing = solve(load_part(name), clock, **wanted)
        if (margin := margin_in_use(name, FROM_TIMING[core], timing, lanes)) is not None:
            assert margin >= wanted["margin_ns"], (name, clock, lanes)
            built.add(lanes)
    assert built == {1, 3}


@pytest.mark.parametrize("core", cores(FROM_RIG))
def test_a_margin_given_to_solve_rig_is_kept_or_refused(core):
    built = set()
    for (name, clock, wanted), lengths in product(requests(), ([2, 2], [1, 2, 3])):
        timing = rig_timing(name, lengths, clock, **wanted)
        if (margin := margin_in_use(name, FROM_RIG[core], timing)) is not None:
            assert margin >= wanted["margin_ns"], (name, clock, lengths)
            built.add(len(lengths))
    assert built == ({2} if "run-time" in core else {2, 3})  # that needs identical strips


@pytest.mark.parametrize("options", [{"lanes": 2}, {"runtime_timing": True}])
def test_a_margin_that_lockstep_cannot_keep_is_refused_with_a_clock_that_can(options):
    with pytest.raises(InputError, match=r"lockstep.* 40 ns to spare.* try .*MHz"):
        Controller(solve(load_part(UNEVEN), 12e6, margin_ns=40), pixels=1, **options)


def margins_at_the_pins(name, dut, clock):
    sim = Simulation(dut, clock=clock, watch=[dut.o])
    for index in range(len(dut.o)):
        sim.send(dut.i, {"index": index, "color": 0x5A5A5A, "last": index == len(dut.o) - 1})
    sim.run(2 * dut.frame_cycles)
    for pin in dut.o:
        # The first low is the wait after power-up, and the last bit's low runs into the reset gap.
        widths = [ns for _, ns in sim.waveform(pin).pulses()[1:-2]]
        assert len(widths) == 2 * 23
        yield margin_of(SHEETS[name], zip(widths[::2], widths[1::2], strict=True))


@pytest.mark.parametrize("core", ["plain", "run-time timing"])
@pytest.mark.parametrize(("clock", "lanes"), [(12e6, 1), (12e6, 2), (16e6, 2)])
def test_the_pins_of_a_controller_keep_the_margin(core, clock, lanes):
    timing = solve(load_part(UNEVEN), clock, margin_ns=40)
    try:
        dut = Controller(timing, pixels=1, lanes=lanes, runtime_timing=core != "plain")
    except InputError:
        assert clock == 12e6 and (core, lanes) != ("plain", 1)
    else:
        assert min(margins_at_the_pins(UNEVEN, dut, clock)) >= 40


def test_like_strips_get_a_timer_each_if_that_keeps_the_margin():
    dut = RigController(rig_timing(UNEVEN, [1, 1], 12e6, margin_ns=40))
    assert min(margins_at_the_pins(UNEVEN, dut, 12e6)) >= 40


def served(clock, **wanted):
    """The timing of each part in the C header of a controller with run-time timing."""
    timing = solve(load_part(KINGBRIGHT), clock, **wanted)
    controller = Controller(timing, pixels=1, runtime_timing=True)
    return {timing.part.name: timing for timing in controller.runtime_limits.served()}


@pytest.mark.parametrize("fastest", [False, True])
def test_every_part_that_firmware_can_choose_keeps_the_margin(fastest):
    timings = served(12e6, margin_ns=40, fastest=fastest)
    assert len(timings) > 5 and UNEVEN in served(12e6) and UNEVEN not in timings
    assert all(margin_of_counts(name, timing) >= 40 for name, timing in timings.items())


def test_fastest_shortens_the_bits_of_the_other_parts_and_loses_none():
    usual, fastest = served(48e6), served(48e6, fastest=True)
    assert fastest.keys() == usual.keys()
    assert all(fastest[name].periods <= usual[name].periods for name in usual)
    assert fastest["apa106"].periods < usual["apa106"].periods
