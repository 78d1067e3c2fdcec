"""The proofs that CI runs, and the simulations that show that no property is vacuous."""

import bisect
import dataclasses
import itertools
from fractions import Fraction

import pytest

from pixelwire.cli import cores
from pixelwire.cli.command import parse
from pixelwire.datasheets import InputError, Lane, Rig, Window, load_part, solve, solve_rig
from pixelwire.gateware import Controller, RigController
from pixelwire.sim import prove
from pixelwire.sim.formal.proof import specify
from pixelwire.sim.formal.trial import try_out
from pixelwire.sim.running.runner import Runner
from tests.faults.cores import part, timing
from tests.sheets import CORE, KINGBRIGHT, SUNLED

STAGES = "--gamma 2.2 --dither --current-limit 2A"
GAINS = "--brightness --white-balance"
# RGBW, five channels, 16 bits, 400 kHz, very wide windows, and inverted with a preamble.
SHAPES = ["sk6812rgbw", "ws2805", "ws2816b", "ws2811-400khz", "ws2813-2016", "tm1814"]

QUICK = [
    f"{core} --part {SUNLED}"
    for core in ("transmitter", "receiver", "pixel", "controller --pixels 2")
]
SLOW = [
    *(
        f"{core} --part {name} --clock {clock}"
        for core in ("transmitter", "receiver", "pixel")
        for name in CORE
        for clock in ("12MHz", "48MHz")
    ),
    *(
        f"controller --lanes 8 --part {name} --clock {clock}"
        for name, clock in zip(CORE, itertools.cycle(["12MHz", "48MHz"]))
    ),
    *(
        f"{core} --part {name} --clock 24MHz"
        for core in ("transmitter", "receiver", "pixel", "controller --lanes 2 --pixels 5")
        for name in SHAPES
        if (core, name) != ("pixel", "tm1814")
    ),
    "transmitter --clock 3MHz",
    "transmitter --part ws2812b --clock 500MHz",
    "transmitter --clock 48MHz --tolerance 10%",
    "transmitter --clock 100MHz --fastest --margin 20ns",
    "pixel --part ws2812b --clock 500MHz",
    "receiver --clock 48MHz --tolerance 10%",
    "controller --part ws2812b --clock 500MHz --lanes 2",
    "controller --lanes 64",
    "controller --lanes 27 --clock 3.3MHz",
    f"controller --lanes 3 --pixels 5 {STAGES} {GAINS}",
    f"controller --part tm1814 --lanes 2 --pixels 5 --spram {STAGES}",
    "controller --bus apb --lanes 8",
    "controller --bus axi-lite --lanes 8",
    "controller --bus axi-lite --part ws2816b --pixels 2",
    "controller --runtime-timing --lanes 8 --clock 48MHz",
    "controller --runtime-timing --bus axi-lite --part sm16803pb --pixels 2 --gamma 2",
    "dma",
    "dma --part ucs8904 --clock 48MHz",
    *(f"{core} --asic" for core in ("transmitter", "receiver", "pixel", "dma")),
    "serial --asic --pixels 2 --baud 2M",
    f"controller --asic --part tm1814 --lanes 2 --pixels 2 {STAGES}",
    "serial --lanes 3 --pixels 3 --spram --baud 2M --current-limit 1A",
]


def exported(line):
    return cores.chosen(parse(["export", *line.split()]))


@pytest.mark.parametrize(
    "line", [*QUICK, *(pytest.param(line, marks=pytest.mark.slow) for line in SLOW)]
)
def test_it_is_proved(line):
    proof = prove(exported(line), asic="--asic" in line)
    assert [found for found in proof.properties if found.status != "proved"] == []
    assert proof.verdict == "pass" and len(proof.properties) >= 3


def rig(*lanes, **stages):
    lanes = [Lane(part=part(name), **keys) for name, keys in lanes]
    return RigController(solve_rig(Rig(lanes), 12e6), **stages)


def refreshed_rig(**stages):
    lanes = [Lane(part=load_part("tm1814"), pixels=pixels) for pixels in (1, 2)]
    return RigController(solve_rig(Rig(lanes), 12e6), **stages)


WITH_NO_BUS = {
    "lanes": lambda: Controller(timing(), pixels=5, lanes=3),
    "commands": lambda: Controller(timing("tm1829"), pixels=1, gamma=2),
    "a trailer at run time": lambda: Controller(timing("sm16803pb"), pixels=3, runtime_timing=True),
    "16 bits in SPRAM": lambda: Controller(timing("ws2816b"), pixels=2, spram=True),
    "unlike lengths": lambda: rig(*(("ws2812b", {"pixels": n}) for n in (20, 7, 1))),
    "unlike lanes": lambda: rig(
        ("ws2812b", {"pixels": 3, "skip": 1, "reverse": True}),
        ("sk6812rgbw", {"pixels": 2, "white": "extract"}),
    ),
    "unlike depths": lambda: rig(("ws2816b", {"pixels": 2}), ("tm1829", {"pixels": 1})),
    "a deferred bank": lambda: refreshed_rig(current_limit_ma=500),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_NO_BUS)
def test_a_controller_with_no_bus_is_proved(name):
    proof = prove(WITH_NO_BUS[name](), asic=name == "unlike lengths")
    assert [found for found in proof.properties if found.status != "proved"] == []
    assert any(found.text.startswith("Each LED is sent") for found in proof.properties)


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        *QUICK,
        f"receiver --part {SUNLED} --clock 48MHz",
        "transmitter --part tm1814",
        f"serial --part {SUNLED} --pixels 2,1 --baud 2M",
        "receiver --part tm1814 --clock 24MHz",
        "controller --part tm1814 --lanes 3",
    ],
)
def test_real_traffic_reaches_every_property_and_breaks_none(line):
    trial = try_out(spec := specify(exported(line)), Runner())
    assert (trial.broken, trial.covered) == ({}, set(spec.claims))


@pytest.mark.parametrize("options", [{"lanes": 1}, {"lanes": 40, "gamma": 2}, {"spram": True}])
@pytest.mark.slow
def test_the_narrowest_reset_window_that_a_controller_accepts_is_proved(options):
    def controller(most_ns):
        reset = Window(Fraction(4000), Fraction(most_ns))
        part = dataclasses.replace(load_part(KINGBRIGHT), reset=reset)
        try:
            return Controller(solve(part, 12e6), pixels=2, **options)
        except InputError:
            return None

    narrowest = bisect.bisect(range(2_000_000), False, lo=4100, key=lambda ns: bool(controller(ns)))
    assert narrowest > 4100 and prove(controller(narrowest)).verdict == "pass"
