"""Each public type is taken wherever its text form is, and a wrong type gets the remedy."""

import pytest

from pixelwire import gateware
from pixelwire.datasheets import Rig, load_part, solve, solve_rig
from pixelwire.sim import prove
from tests.sheets import SUNLED

PART = load_part(SUNLED)
TIMING = solve(PART, "48MHz", tolerance="1%")
RIG_TIMING = solve_rig(Rig.plain(PART, pixels=2), 12e6)

TAKE_A_TIMING = {
    gateware.Transmitter: {},
    gateware.DmaController: {},
    gateware.WishboneController: {"pixels": 2},
    gateware.ApbController: {"pixels": 2},
    gateware.AxiLiteController: {"pixels": 2},
}
TAKE_A_PART = {
    gateware.Receiver: {"clock": 48e6},
    gateware.Pixel: {"clock": 48e6},
    gateware.color_layout: {},
    gateware.pixel_layout: {},
}


@pytest.mark.parametrize("make", TAKE_A_TIMING)
@pytest.mark.parametrize(
    "wrong", [SUNLED, PART, RIG_TIMING], ids=lambda value: type(value).__name__
)
def test_a_core_of_one_part_says_how_to_get_its_timing(make, wrong):
    remedy = rf"not a {type(wrong).__name__};.* solve\(part, clock\).* RigController"
    with pytest.raises(TypeError, match=remedy):
        make(wrong, **TAKE_A_TIMING[make])


@pytest.mark.parametrize("make", TAKE_A_PART)
@pytest.mark.parametrize("wrong", [SUNLED, TIMING], ids=lambda value: type(value).__name__)
def test_what_takes_a_part_says_how_to_get_one(make, wrong):
    with pytest.raises(TypeError, match=rf"not a {type(wrong).__name__};.* load_part\(name\)"):
        make(wrong, **TAKE_A_PART[make])


@pytest.mark.parametrize(
    ("make", "solved"), [(gateware.Receiver, "sampling"), (gateware.Pixel, "reshaping")]
)
def test_a_clock_is_taken_in_any_form_and_keeps_its_tolerance(make, solved):
    cores = [
        make(PART, "48MHz", tolerance="1%"),
        make(PART, 48_000_000, tolerance=0.01),
        make(PART, TIMING.clock),
    ]
    [counts] = {getattr(core, solved) for core in cores}
    assert counts != getattr(make(PART, "48MHz"), solved)
    with pytest.raises(TypeError, match=r"not a Timing;.*12MHz"):
        make(PART, TIMING)


@pytest.mark.parametrize("make", [make for make, options in TAKE_A_TIMING.items() if options])
def test_a_bus_controller_refuses_a_mistyped_option(make):
    with pytest.raises(TypeError, match="current_limit"):
        make(TIMING, pixels=2, current_limit=2000)


def test_a_proof_says_what_it_takes():
    with pytest.raises(TypeError, match=r"takes one of Transmitter, .*; not a str"):
        prove("transmitter")
    with pytest.raises(TypeError, match="give timeout_s in seconds"):
        prove(gateware.Transmitter(TIMING), timeout_s="10min")
