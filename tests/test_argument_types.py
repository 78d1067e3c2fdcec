"""A public type is taken wherever its text form is, and a wrong type is refused with the remedy."""

import io
from dataclasses import replace
from fractions import Fraction
from ipaddress import IPv4Address
from pathlib import Path

import numpy as np
import pytest
from amaranth import Module
from amaranth.lib import data

from pixelwire.datasheets import InputError, Window, list_parts, load_part, solve
from pixelwire.datasheets.catalogue import find_part
from pixelwire.gateware import (
    Dither,
    Gain,
    Gamma,
    NetworkController,
    Transmitter,
    White,
    color_layout,
    hsv,
    palette,
    pixel_layout,
    rgb,
)
from pixelwire.platforms import build
from pixelwire.sim import Simulation, Strip, Waveform, check, read_capture, report_html
from tests.sheets import KINGBRIGHT, SHEETS, encode

PART = load_part(KINGBRIGHT)
TIMING = solve(PART, "24MHz")
WAVEFORM = Waveform.from_pulses(encode(SHEETS[KINGBRIGHT], [[0x123456]]))


def test_a_part_is_taken_wherever_its_name_or_file_is():
    path = find_part(KINGBRIGHT)
    assert load_part(PART) == load_part(path) == load_part(str(path)) == PART


def test_a_path_may_start_at_home_as_its_text_may(monkeypatch):
    monkeypatch.setenv("HOME", str(find_part(KINGBRIGHT).parent))
    assert load_part(Path(f"~/{KINGBRIGHT}.toml")) == load_part(f"~/{KINGBRIGHT}.toml") == PART


def test_an_order_is_taken_as_text_or_as_a_tuple():
    assert all(part.with_order(part.order) == part for part in list_parts())
    assert PART.with_order(("b", "r", "g")) == PART.with_order("BRG") == replace(PART, order="BRG")


def test_a_clock_is_taken_wherever_its_text_is(tmp_path):
    clock, cycle_ns = TIMING.clock, Fraction(1000, 24)
    assert Waveform.from_levels([0, 1], clock).tick_ns == cycle_ns

    sim = Simulation(Transmitter(TIMING), clock=clock, clocks={"other": clock})
    sim.run(5, domain="other")
    assert (sim.cycle_ns, sim.cycle) == (cycle_ns, 5)

    (path := tmp_path / "a.csv").write_text("logic\n" + "0\n1\n" * 10)
    for name in (path, str(path)):
        [waveform] = read_capture(name, sample_rate=clock).values()
        assert waveform.tick_ns == cycle_ns


def test_an_address_is_taken_wherever_its_text_is():
    core = NetworkController(TIMING, pixels=1, phy="rmii", ip=IPv4Address("10.0.0.7"))
    assert core.node.address == "10.0.0.7"


def test_a_waveform_may_be_made_of_plain_numbers():
    plain = Waveform(0, WAVEFORM.edges.tolist(), WAVEFORM.end, 0.001)
    assert check(plain, PART).frames == check(WAVEFORM, PART).frames
    assert Strip(PART, np.int64(1)).feed(plain).pixels == (0x123456,)


def test_a_report_takes_a_path_for_its_title_and_a_lone_problem():
    result = check(WAVEFORM, PART)
    assert report_html(result, Path("a.vcd"), problems="Too dim") == report_html(
        result, "a.vcd", problems=["Too dim"]
    )


def simulated(use):
    design = Transmitter(TIMING)
    use(Simulation(design, clock="24MHz"), design)


WRONG = {
    "Strip's part": (lambda: Strip("ws2812b", 3), "load_part"),
    "Strip's length": (lambda: Strip(PART, "3"), "number of LEDs"),
    "Strip's latch": (lambda: Strip(PART, 3, latch_ns="9us"), "with no unit"),
    "Strip.feed": (lambda: Strip(PART, 3).feed([0, 1]), "read_capture"),
    "check's part": (lambda: check(WAVEFORM, "ws2812b"), "load_part"),
    "check's timing": (lambda: check(WAVEFORM, TIMING), "load_part"),
    "check's channels": (lambda: check({"o": WAVEFORM}, PART), "one channel"),
    "report_html": (lambda: report_html(WAVEFORM, "title"), r"check\(waveform, part\)"),
    "read_capture's file": (lambda: read_capture(io.BytesIO()), "name of the capture's file"),
    "read_capture's rate": (lambda: read_capture("a.csv", sample_rate=TIMING), "timing.clock"),
    "from_levels": (lambda: Waveform.from_levels([0], TIMING), "timing.clock"),
    "from_pulses": (lambda: Waveform.from_pulses([(1, "300ns")]), "with no unit"),
    "Simulation's clock": (lambda: Simulation(Module(), clock=TIMING), "timing.clock"),
    "Simulation's clocks": (lambda: Simulation(Module(), clock=1e6, clocks=[1e6]), "each domain"),
    "Simulation's watch": (lambda: Simulation(Module(), clock=1e6, watch=["o"]), "signal itself"),
    "Simulation's port": (lambda: simulated(lambda sim, design: sim[design.i]), "signal itself"),
    "send": (lambda: simulated(lambda sim, design: sim.send(design.i.valid, 1)), "design.i"),
    "play": (lambda: simulated(lambda sim, design: sim.play(sim.rst, [0, 1])), "from_pulses"),
    "load_part": (lambda: load_part(TIMING), "name or file"),
    "Part's window": (lambda: replace(PART, t0l="900ns"), r"t0l=Window\("),
    "Part's period": (lambda: replace(PART, period=1250), r"period=Window\("),
    "with_order": (lambda: PART.with_order(PART), "another part's order"),
    "Window": (lambda: Window(220, "380ns"), "nanoseconds"),
    "Gamma's exponent": (lambda: Gamma(pixel_layout(PART), "2.2"), "gamma=2.2"),
    "rgb": (lambda: rgb(0.5, 0, 0), "whole number"),
    "hsv": (lambda: hsv(85, 255), "takes `m` first"),
    "palette": (lambda: palette(Module(), 0xFF0000, 0), "as a list"),
    "a MAC address": (lambda: NetworkController(TIMING, pixels=1, phy="rmii", mac=2), "as text"),
    "a board": (lambda: build("demo", PART, board=3), "icebreaker"),
}


@pytest.mark.parametrize("case", WRONG)
def test_a_wrong_type_gets_the_remedy(case):
    call, remedy = WRONG[case]
    with pytest.raises(TypeError, match=f"expected .*; .*{remedy}"):
        call()


@pytest.mark.parametrize("stage", [White, Gain, Dither, lambda layout: Gamma(layout, 2.2)])
@pytest.mark.parametrize("layout", [PART, 24, color_layout(PART), data.StructLayout({"color": 24})])
def test_a_colour_stage_names_the_layout_that_it_needs(stage, layout):
    with pytest.raises(TypeError, match=r"pixel_layout\(part\)"):
        stage(layout)


def test_dithering_needs_the_end_of_a_frame():
    with pytest.raises(InputError, match="the field `last`"):
        Dither(data.StructLayout({"color": data.StructLayout({"r": 16})}))
