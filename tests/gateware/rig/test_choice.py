"""A core takes its strips as a `Timing` or as a rig, and treats its options alike either way."""

from functools import partial

import pytest
from amaranth.back import rtlil

from pixelwire.datasheets import InputError, Lane, Rig, load_part, solve, solve_rig
from pixelwire.gateware import (
    Controller,
    NetworkController,
    PatternEngine,
    RigController,
    SerialController,
)
from tests.sheets import KINGBRIGHT

PART = load_part(KINGBRIGHT)
TIMING = solve(PART, 25e6)
CORES = {
    "serial": SerialController,
    "network": partial(NetworkController, phy="rmii"),
    "pattern": partial(PatternEngine, pattern=lambda m, led: led.index),
}


def rig_timing(*lengths):
    return solve_rig(Rig([Lane(part=PART, pixels=pixels) for pixels in lengths]), 25e6)


@pytest.mark.parametrize("core", CORES)
@pytest.mark.parametrize(
    "strips",
    [
        {"timing": TIMING, "pixels": 3},
        {"timing": rig_timing(3, 3)},
        {"timing": rig_timing(3, 4)},
    ],
    ids=["no rig", "like strips", "unlike strips"],
)
def test_a_mistyped_option_is_refused(core, strips):
    with pytest.raises(TypeError, match="unexpected keyword argument 'current_limit'"):
        CORES[core](**strips, current_limit=2000)


@pytest.mark.parametrize("core", ["serial", "network"])
def test_a_mistyped_option_gets_the_right_name(core):
    with pytest.raises(TypeError, match="Did you mean current_limit_ma"):
        CORES[core](rig_timing(3, 4), current_limit=2000)


@pytest.mark.parametrize("core", ["serial", "network"])
@pytest.mark.parametrize("option", ["brightness", "white_balance", "runtime_timing"])
def test_an_option_that_unlike_strips_cannot_have_is_refused(core, option):
    with pytest.raises(InputError, match=f"{option} needs identical strips"):
        CORES[core](rig_timing(3, 4), **{option: True})


@pytest.mark.parametrize(
    ("core", "lanes"),
    [
        ("serial", 2),
        ("pattern", 1),
        ("pattern", 2),
        pytest.param("network", 2, marks=pytest.mark.slow),
    ],
)
def test_a_rig_of_like_strips_gets_the_same_gateware_as_no_rig(core, lanes):
    plain = CORES[core](TIMING, pixels=3, lanes=lanes)
    from_rig = CORES[core](rig_timing(*[3] * lanes))
    is_same = rtlil.convert(from_rig, emit_src=False) == rtlil.convert(plain, emit_src=False)
    assert is_same  # pytest would take minutes to show the difference


@pytest.mark.parametrize("wrong", [PART, KINGBRIGHT, rig_timing(3).rig, rig_timing(3)])
def test_a_controller_names_the_remedy_for_a_wrong_timing(wrong):
    with pytest.raises(TypeError, match=r"expected a Timing, .*solve\(part, clock\)"):
        Controller(wrong, pixels=3)


@pytest.mark.parametrize("wrong", [PART, "rig.toml", rig_timing(3).rig, TIMING])
def test_a_rig_controller_names_the_remedy_for_a_wrong_timing(wrong):
    with pytest.raises(TypeError, match=r"expected a RigTiming, .*solve_rig\(rig, clock\)"):
        RigController(wrong)


@pytest.mark.parametrize(
    "controller",
    [partial(Controller, TIMING, pixels=3), partial(RigController, rig_timing(3, 4))],
    ids=["Controller", "RigController"],
)
@pytest.mark.parametrize(
    ("option", "remedy"),
    [
        ({"gamma": "2.2"}, r"gamma=2\.2"),
        ({"dither": 4}, "dither must be True or False"),
        ({"spram": "no"}, "spram must be True or False"),
    ],
)
def test_an_option_of_the_wrong_type_gets_the_remedy(controller, option, remedy):
    with pytest.raises(TypeError, match=remedy):
        controller(**option)
