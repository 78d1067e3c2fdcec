"""Flags, rig files and Python lead to the same solved lanes, and to the same gateware."""

import re
from pathlib import Path

import pytest

from pixelwire.datasheets import Lane, Matrix, Rig, load_part, solve, solve_rig
from pixelwire.gateware import PatternEngine, Pixel, Receiver, SerialController, Transmitter
from pixelwire.platforms import BuildError, build, export
from pixelwire.sim import read_capture
from tests.conftest import ROOT
from tests.sheets import SHEETS, SUNLED, strict_decode
from tests.test_options import digest
from tests.tools import icarus

PLASMA = ROOT / "examples/plasma.py"
UNEQUAL = "ws2811-v1.4"  # its 0 and its 1 differ in period at 12 MHz, unless they must not


@pytest.mark.parametrize("size", ["--lanes 2 --pixels 4", "--lanes 1 --runtime-timing"])
def test_a_controller_that_would_lose_its_margin_is_refused(cli, size):
    line = ("export", "controller", "--part", UNEQUAL, *size.split(), "--json")
    assert cli(*line).json["margin_ns"] < 40
    assert "with 40 ns to spare" in cli(*line, "--margin", "40ns", status=2).err


@pytest.mark.parametrize("design", ["demo", "serial"])
@pytest.mark.parametrize("margin", ["0ns", "40ns"])
@pytest.mark.parametrize("size", ["--pixels 1", "--pixels 1 --lanes 2", "--pixels 1,2"])
def test_the_pins_have_the_widths_that_timing_prints(cli, design, margin, size):
    flags = ("--part", UNEQUAL, "--margin", margin, *size.split(), "--json")
    printed = cli("timing", *flags).json
    assert printed["margin_ns"] >= int(margin[:-2])
    link = ("--baud", "2M") if design == "serial" else ()
    pulses = cli("sim", design, *flags, *link, "--frames", 1).json["pulses"]
    for kind in ("t0h", "t0l", "t1h", "t1l"):
        for end in ("min_ns", "max_ns"):
            assert pulses[kind][end] == pytest.approx(printed["widths_ns"][kind])


def test_timing_says_when_a_framebuffers_counts_differ(cli, tmp_path):
    figures = 't0h = "200-300ns"\nt0l = "200-300ns"\nt1h = "450-550ns"\nt1l = "200-300ns"\n'
    (tmp_path / "odd.toml").write_text(f'{figures}reset = ">50us"\norder = "GRB"\n')
    flags = ("--part", "odd.toml", "--clock", "4MHz")
    assert "A core with a framebuffer cannot use these" in cli("timing", *flags).out
    assert "lockstep" in cli("export", "controller", *flags, status=2).err
    assert "framebuffer" not in cli("timing").out


def test_flags_a_rig_and_python_export_the_same_text(cli, tmp_path):
    part = load_part(SUNLED)
    cli("export", "serial", "--part", SUNLED, "--pixels", 3, "--lanes", 2, "-o", "flags.v")
    export(SerialController(solve(part, 12e6), pixels=3, lanes=2), "timing.v")
    export(SerialController(solve_rig(Rig.plain(part, pixels=3, lanes=2), 12e6)), "rig.v")
    assert len({Path(f"{name}.v").read_text() for name in ("flags", "timing", "rig")}) == 1


@pytest.mark.parametrize("size", ["--pixels 4", "--lanes 2", "--pixels 4,5"])
def test_a_pattern_with_nothing_to_dither_is_refused(cli, size):
    assert "Add --gamma" in cli("sim", PLASMA, "--dither", *size.split(), status=2).err


def test_a_controller_with_nothing_to_dither_says_what_it_does(cli):
    assert "--dither only repeats" in cli("export", "serial", "--dither").err
    assert "--dither" not in cli("export", "controller", "--dither", "--brightness").err


def test_each_public_type_is_taken_where_its_text_is():
    part = load_part("ws2812b")
    timing = solve(part, "48MHz", tolerance="2%")

    def pattern(m, led):
        return led.x + 256 * led.y

    for straight in (False, True):
        typed = PatternEngine(timing, pattern, matrix=Matrix(4, 4, straight))
        assert digest(typed) == digest(
            PatternEngine(timing, pattern, matrix="4x4", straight=straight)
        )
    for kind in (Receiver, Pixel):
        assert digest(kind(part, timing.clock)) == digest(kind(part, "48MHz", tolerance="2%"))
    assert solve(part, timing.clock) == timing == timing.at(timing.clock)
    assert solve_rig(Rig.plain(part, pixels=1), timing.clock).clock == timing.clock
    assert timing.at("24MHz") == solve(part, "24MHz")


@pytest.mark.parametrize(
    ("call", "remedy"),
    [
        (lambda part: solve(Rig.plain(part, pixels=1), 12e6), "solve_rig"),
        (lambda part: solve(["ws2812b"], 12e6), "load_part"),
        (lambda part: solve(part, None), "12MHz"),
        (lambda part: solve_rig(part, 12e6), "load_rig"),
        (lambda part: Rig([part]), r"Lane\(part="),
        (lambda part: Lane(part="ws2812b", pixels=1), "load_part"),
        (lambda part: SerialController(part, pixels=1), r"solve\(part, clock\)"),
        (lambda part: PatternEngine(part, lambda m, led: 0, pixels=1), r"solve\(part, clock\)"),
        (lambda part: PatternEngine(solve(part, 12e6), 0xFF, pixels=1), r"pattern\(m, led\)"),
        (lambda part: PatternEngine(solve(part, 12e6), lambda m, led: 0, matrix=16), "16x8"),
        (lambda part: build(None, part), "a pattern or a class"),
    ],
)
def test_a_wrong_type_gets_its_remedy(call, remedy):
    with pytest.raises(TypeError, match=remedy):
        call(load_part("ws2812b"))


@pytest.mark.parametrize("error", ["ZeroDivisionError", "TypeError", "AssertionError"])
@pytest.mark.parametrize("method", ["__init__", "elaborate"])
def test_a_bug_of_ours_is_not_laid_on_the_users_line(cli, tmp_path, monkeypatch, method, error):
    bug = {"ZeroDivisionError": "1 / 0", "TypeError": "1 + ''", "AssertionError": "assert not self"}
    names = {"__name__": Transmitter.__module__}
    exec(f"def broken(self, _):\n    {bug[error]}", names)
    monkeypatch.setattr(Transmitter, method, names["broken"])
    (tmp_path / "mine.py").write_text(
        "from pixelwire.gateware import Transmitter\n"
        "def design(timing):\n    return Transmitter(timing)\n"
    )
    said = cli("sim", "mine.py", status=1).err
    assert f"pixelwire itself failed in {Transmitter.__module__}, line 2: {error}" in said
    assert "mine.py, line" not in said
    with pytest.raises(BuildError, match="a bug in pixelwire"):
        build("mine.py", "ws2812b")


@pytest.mark.parametrize(
    "call", ["Transmitter('ws2812b')", "WishboneController(timing, pixel=1)", "Controller(timing)"]
)
def test_a_wrong_call_of_ours_is_still_the_users(cli, tmp_path, call):
    text = f"from pixelwire.gateware import *\ndef design(timing):\n    return {call}\n"
    (tmp_path / "mine.py").write_text(text)
    assert "mine.py, line 3: TypeError" in cli("sim", "mine.py", status=2).err


@pytest.mark.parametrize(
    ("line", "suggestion"),
    [
        ("sim --fps 30", ""),
        ("sim --leds 60", " Did you mean --pixels?"),
        ("sim --pixles 60", " Did you mean --pixels?"),
        ("build --current_limit 2A", " Did you mean --current-limit?"),
        ("build --gif a.gif", " It is for `sim`."),
        ("export serial --board icebreaker", " It is for `build` and `sim`."),
    ],
)
def test_an_unknown_flag_gets_a_suggestion_by_meaning_or_none(cli, line, suggestion):
    said = cli(*line.split(), status=2).err
    assert re.search(r"there is no option \S+\.(.*) See `", said)[1] == suggestion


def test_emulate_sends_a_users_design_to_sim(cli):
    said = cli("emulate", "plasma.py", status=2).err
    assert "pixelwire sim plasma.py" in said and "ends in .py" not in said


def test_sim_takes_the_line_of_a_build_and_runs_at_its_boards_clock(cli):
    line = ("--part", "ws2812b", "--pixels", 1, "--board", "tang-nano-9k", "--pins", "25,26")
    done = cli("sim", *line, "--program", "--frames", 1)
    assert "PASS: demo for ws2812b at 27 MHz" in done.out and "--program is left" in done.err
    assert {"top.dout[0]", "top.dout[1]"} <= set(read_capture("build/demo.vcd"))
    assert "has no pin" in cli("sim", "--pins", "pmod_0:5", status=2).err


def test_straight_changes_how_sim_draws_any_design(cli):
    line = ("sim", "--matrix", "2x2", "--frames", 1)
    assert cli(*line).out != cli(*line, "--straight").out


COMPONENT = """
from amaranth import Module
from amaranth.lib import wiring
from pixelwire.gateware import Transmitter

class design(wiring.Component):
    color: wiring.In(24)
    o: wiring.Out(1)

    def __init__(self, timing):
        self.transmitter = Transmitter(timing)
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        m.submodules.transmitter = t = self.transmitter
        m.d.comb += [t.i.p.color.eq(self.color), t.i.p.last.eq(1), t.i.valid.eq(1), self.o.eq(t.o)]
        return m
"""


@pytest.mark.needs("iverilog")
@pytest.mark.parametrize(
    ("text", "flags", "ports", "frame"),
    [
        (None, "--pixels 2", "", [0x1F0000, 0x001F00]),
        ("pattern = lambda m, led: led.x + 16 * led.y", "--matrix 2x2", "", [0, 1, 0x11, 0x10]),
        (COMPONENT, "", ".color(24'h123456),", [0x123456]),
    ],
    ids=["demo", "pattern", "component"],
)
def test_what_can_be_built_can_be_exported(cli, tmp_path, text, flags, ports, frame):
    (tmp_path / "mine.py").write_text(text or "")
    design = "mine.py" if text else "demo"
    cli("export", design, "--part", SUNLED, *flags.split(), "--name", "leds")
    body = f"leds leds(.clk(clk), .rst(1'b0), {ports} .dout(dout));"
    [pin] = icarus(tmp_path, ["leds.v"], body, cycles=1500 + 360 * len(frame))
    assert strict_decode(SHEETS[SUNLED], pin)[0] == frame


@pytest.mark.parametrize(
    "line",
    [
        "component.py",
        *(
            pytest.param(line, marks=pytest.mark.slow)
            for line in ("demo --lanes 4", "plasma.py --matrix 4x4", "plasma.py --pixels 2,3")
        ),
    ],
)
def test_what_can_be_built_can_be_proved(cli, tmp_path, line):
    (tmp_path / "component.py").write_text(COMPONENT)
    (tmp_path / "plasma.py").write_text(PLASMA.read_text())
    out = cli("prove", *line.split(), "--part", SUNLED).out
    assert "proved  Each high" in out and "proved  Each bit of `o`" in out


@pytest.mark.slow
def test_a_core_that_is_clocked_at_half_speed_loses_its_proof(cli, tmp_path):
    slowed = (
        "t = self.transmitter; from amaranth import EnableInserter, Signal; tick = Signal(); "
        "m.d.sync += tick.eq(~tick); m.submodules.transmitter = EnableInserter(tick)(t)"
    )
    text = COMPONENT.replace("m.submodules.transmitter = t = self.transmitter", slowed)
    (tmp_path / "mine.py").write_text(text)
    assert "FAIL" in cli("prove", "mine.py", "--part", SUNLED, status=1).out
