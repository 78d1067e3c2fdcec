"""The user's own patterns and components, through `sim` and `build`."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from pixelwire.datasheets import InputError
from pixelwire.platforms import build
from tests.conftest import ROOT
from tests.sheets import SHEETS, SUNLED, strict_decode
from tests.tools import call, icarus, read_back

compiled = pytest.mark.needs("c++")
slow = pytest.mark.slow
PART = ("--part", SUNLED)

PATTERN = """
from pixelwire.gateware import rgb

def pattern(m, led):
    print("a debugging aid")
    return rgb(led.x, led.y, led.frame)
"""
COMPONENT = """
from amaranth import *
from amaranth.lib import io, wiring
from pixelwire.datasheets import solve
from pixelwire.gateware import Controller, Transmitter

class Lamp(wiring.Component):
    o: wiring.Out(2)

    def __init__(self, timing):
        self.timing = timing
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        m.submodules.leds = leds = Transmitter(self.timing)
        pressed = Signal()
        if platform is not None:
            m.submodules.button = button = io.Buffer("i", platform.request("button", dir="-"))
            m.d.comb += pressed.eq(button.i)
        m.d.comb += [leds.i.p.color.eq(Mux(pressed, 0xFF0000, 0x123456)), leds.i.valid.eq(1)]
        m.d.comb += [leds.i.p.last.eq(1), self.o.eq(leds.o.replicate(2))]
        return m

design = Lamp
"""
THREE_LANES = "Controller(self.timing, pixels=1, lanes=3)"
RIG_FOR_48_MHZ = """
        from pixelwire.datasheets import Rig, solve_rig
        from pixelwire.gateware import RigController
        m.submodules.rig = RigController(solve_rig(Rig.plain(self.timing.part, pixels=1), 48e6))
        return m
"""
BRANCHES = """
from amaranth import Signal

def pattern(m, led):
    color = Signal(24)
    with m.If(led.x == 1):
        def red():
            return 0xFF0000
        m.d.comb += color.eq(red())
    return color
"""


@pytest.fixture
def mine(tmp_path):
    def save(text, old="", new="", *, encoding="utf-8"):
        assert old in text
        (tmp_path / "mine.py").write_text(text.replace(old, new), encoding)
        return "mine.py"

    return save


def frames(done):
    return [frame["pixels"] for frame in done.json["frames"]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_pattern_is_simulated_and_checked_however_it_was_saved(cli, mine, encoding):
    file = mine(PATTERN, encoding=encoding)
    done = cli("sim", file, *PART, "--matrix", "2x2", "--frames", 2, "--json")
    assert frames(done) == [
        [f"{place}0{n}" for place in ("0000", "0100", "0101", "0001")] for n in (0, 1)
    ]
    assert done.json["verdict"] == "pass" and done.json["report"] == "build/mine.html"


@pytest.mark.parametrize("name", ["", ":Lamp"])
def test_a_component_is_simulated_without_its_button(cli, mine, name):
    done = cli("sim", mine(COMPONENT) + name, *PART, "--engine", "amaranth", "--json")
    assert frames(done) == [["123456"]] * 3


def test_a_pattern_may_choose_with_branches(cli, mine):
    done = cli("sim", mine(BRANCHES), *PART, "--pixels", 2, "--frames", 1, "--json")
    assert frames(done) == [["000000", "ff0000"]]


def test_a_matrix_is_laid_out_in_the_terminal(cli, mine):
    file = mine(PATTERN, "rgb(led.x, led.y, led.frame)", "(led.x == 0).replicate(24)")
    out = cli("sim", file, *PART, "--matrix", "3x2", "--lanes", 2, "--frames", 1).out
    assert "\n@@....\n@@....\n" in out
    flags = ("--channel", "dout[1]", "--matrix", "1x3", "--report")
    assert "\n..\n..\n@@\n" in cli("check", "build/mine.vcd", *PART, *flags).out
    assert "1 × 3" in Path("report.html").read_text("utf-8")


@compiled
def test_a_gif_shows_the_pins_at_their_true_speed(cli, mine, tmp_path):
    blink = "rgb(255 * (led.x == 0) * (led.y == 1), 0, 255 * (led.ms >= 100))"
    file = mine(PATTERN, "rgb(led.x, led.y, led.frame)", blink)
    cli("sim", file, *PART, "--matrix", "3x2", "--gif", "a.gif", "--seconds", "0.3")
    shown = []
    with Image.open(tmp_path / "a.gif") as gif:
        for n in range(gif.n_frames):
            gif.seek(n)
            dots = np.array(gif.convert("RGB"))[10::20, 10::20].tolist()
            shown.append((gif.info["duration"], dots))
    assert [ms for ms, _ in shown] == [100, 200]
    for (_, dots), blue in zip(shown, (0, 255), strict=True):
        assert dots == [[[0, 0, blue]] * 3, [[255, 0, blue], [0, 0, blue], [0, 0, blue]]]


@compiled
def test_a_fault_late_in_a_long_run_is_found(cli, mine, monkeypatch):
    monkeypatch.setattr("pixelwire.sim.running.watch._KEPT_EDGES", 1000)
    spike = "m.d.sync += (t := Signal(24)).eq(t + 1); "
    spike += "m.d.comb += self.o[1].eq(leds.o ^ (t == 5_000_000))"
    file = mine(COMPONENT, "        return m", f"        {spike}\n        return m")
    assert cli("sim", file, *PART, "--seconds", 0.4, "--json").json["verdict"] == "pass"
    [finding, *_] = cli("sim", file, *PART, "--seconds", 0.5, "--json", status=1).json["findings"]
    assert finding["violations"][0]["time_ns"] == pytest.approx(5e6 / 12e6 * 1e9, abs=2000)


@pytest.mark.parametrize("command", ["sim", "build"])
@pytest.mark.parametrize(
    ("text", "old", "new", "messages"),
    [
        (PATTERN, "led.y,", "led.y +,", ["mine.py, line 6: SyntaxError", "return rgb(led.x"]),
        (PATTERN, "led.frame", "led.frames", ["mine.py, line 6", "Did you mean frame?"]),
        (PATTERN, "rgb(led.x,", "hsv(m,", ["line 6", "from pixelwire.gateware import hsv"]),
        (PATTERN, "led.frame)", "1 if led.x else 0)", ["line 6: TypeError", "Write Mux("]),
        (PATTERN, "led.frame", "led.x / 2", ["line 6", "Divide with //"]),
        (PATTERN, "led.frame", "0.5", ["line 6", "from 0 to 255"]),
        (PATTERN, "led.frame", "led.time", ["line 6", "has index, x, y, frame, ms"]),
        (PATTERN, "rgb(led.x,", "rgb(m, led.x,", ["line 6", "Leave out `m`"]),
        (PATTERN, "return", "with m.If(led.x):\n        return", ["line 7", "for every LED"]),
        (COMPONENT, "        return m", RIG_FOR_48_MHZ, ["RigController", "48 MHz", "12 MHz"]),
        (PATTERN, "print(", "m.d.sync += led.x.eq(0); print(", ["mine.py", "DriverConflict"]),
        (PATTERN, "import rgb", "import hsv as rgb", ["line 6", "takes `m` first"]),
        (PATTERN, "import rgb", "import rgb, sine; sine(1)", ["line 2", "takes `m` first"]),
        (COMPONENT, "m.submodules.leds = leds", "leds", ["nothing in the design is clocked"]),
        (COMPONENT, "Transmitter(self.timing)", THREE_LANES, ["has 3 lanes", "2 bits wide"]),
        (PATTERN, "return rgb", "rgb", ["returns nothing"]),
        (PATTERN, "led.frame)", "0, 255)", ["32 bits wide", "takes 24"]),
        (PATTERN, "def pattern", "def plasma", ["no `design` or `pattern`", "mine.py:plasma"]),
        (PATTERN, "(m, led)", "(led)", ["`pattern(m, led)`"]),
        (PATTERN, "from pix", "exit(3)\nfrom pix", ["line 2: SystemExit"]),
        (COMPONENT, "o: wiring", "pins: wiring", ["Lamp has no signal `o`"]),
        (COMPONENT, "Out(2)", "Out(99)", ["99 bits wide", "one bit for each"]),
        (COMPONENT, "(self.timing)", "(solve(self.timing.part, 48e6))", ["48 MHz", "12 MHz"]),
        (COMPONENT, "if platform is not None", "if True", ["line 19", "`platform` is None"]),
        (COMPONENT, "m.d.comb += [leds.i.p.l", "m.d.fast += [leds.i.p.l", ["domain `fast`"]),
        (
            COMPONENT,
            "return m",
            "m.d.sync += leds.o.eq(0); return m",
            ["mine.py", "DriverConflict"],
        ),
        (COMPONENT, "design = Lamp", "design = lambda timing: None", ["gives nothing"]),
    ],
    ids=lambda value: "" if value in (PATTERN, COMPONENT) else None,
)
def test_a_mistake_shows_their_line_or_its_remedy(cli, mine, command, text, old, new, messages):
    done = cli(command, mine(text, old, new), *PART, "--pixels", 1, status=2)
    assert all(message in done.err for message in messages), done.err
    assert "Traceback" not in done.err and not done.out


@compiled
@pytest.mark.parametrize(
    ("old", "new", "flags", "message"),
    [
        ("last.eq(1)", "last.eq(0)", (), "never ended the frame"),
        pytest.param("valid.eq(1)", "valid.eq(pressed)", (), "waits for a button", marks=slow),
        ("", "", ("--matrix", "2x2"), "frames of 1 pixel, not 2"),
    ],
)
def test_a_design_that_would_show_nothing_right_is_not_built(cli, mine, old, new, flags, message):
    assert message in cli("build", mine(COMPONENT, old, new), *PART, *flags, status=1).err


@slow
@pytest.mark.needs("icebox_vlog", "iverilog")
def test_a_components_bitstream_has_its_button_and_its_lanes(cli, mine, tmp_path):
    built = cli("build", mine(COMPONENT), *PART, "--json").json
    assert (built["design"], built["pins"]) == ("mine", ["4", "2"])
    body = "chip chip(.pin_35(clk), .pin_10(1'b0), .pin_4(dout[0]), .pin_2(dout[1]));"
    lanes = icarus(tmp_path, [read_back(tmp_path / built["bitstream"])], body, cycles=2000, pins=2)
    assert [strict_decode(SHEETS[SUNLED], lane) for lane in lanes] == [[[0xFF0000]]] * 2


@slow
@pytest.mark.needs("icebox_vlog", "iverilog")
def test_python_builds_a_pattern_and_warns_of_usb_power(tmp_path):
    def ramp(m, led):
        return led.index + 0x100

    built = build(ramp, "ws2812b", matrix=(4, 3), out=tmp_path)
    assert built.bitstream == tmp_path / "ramp-icebreaker.bin" and built.fmax_mhz > 12
    assert 1500 < float(built.frame_rate.split()[0]) < 1e6 / (12 * 24 * 1.16 + 300)
    assert any("USB" in text and "--current-limit" in text for text in built.warnings)
    body = "chip chip(.pin_35(clk), .pin_4(dout));"
    [pin] = icarus(tmp_path, [read_back(built.bitstream)], body, cycles=9000)
    assert strict_decode(SHEETS["ws2812b"], pin) == [list(range(0x100, 0x10C))]

    limited = build(ramp, "ws2812b", matrix=(4, 3), current_limit_ma=450, out=tmp_path)
    assert not any("USB" in text for text in limited.warnings)
    with pytest.raises(InputError, match="baud does not apply"):
        build(ramp, "ws2812b", baud=9600)


@slow
@compiled
@pytest.mark.parametrize("name", ["plasma", "fire", "comets"])
def test_each_example_runs_as_its_first_line_says_and_moves(cli, name):
    path = ROOT / "examples" / f"{name}.py"
    flags = path.read_text().partition(f"{name}.py")[2].partition('"""')[0].split()
    first, *_, last = frames(cli("sim", path, *flags, "--seconds", 0.3, "--json"))
    assert first != last and len(set(last)) > 8


@slow
@compiled
@pytest.mark.parametrize("size", ["--matrix 16x16", "--lanes 24 --pixels 900"])
def test_the_plasma_builds(cli, size):
    built = cli("build", ROOT / "examples/plasma.py", "--part", "ws2812b", *size.split(), "--json")
    assert built.json["fmax_mhz"] > 12


@slow
def test_one_line_lets_amaranth_build_and_convert_by_itself(tmp_path):
    (tmp_path / "mine.py").write_text(f"""{COMPONENT}
from amaranth.back import verilog
from amaranth_boards.icebreaker import ICEBreakerPlatform
from pixelwire.datasheets import load_part
from pixelwire.platforms import use_pypi_tools

use_pypi_tools()
timing = solve(load_part("ws2812b"), 12e6)
assert "module top" in verilog.convert(Lamp(timing))
ICEBreakerPlatform().build(Lamp(timing))
""")
    call(sys.executable, "mine.py", cwd=tmp_path, env={"PATH": "/bin", "HOME": str(Path.home())})
    assert (tmp_path / "build/top.bin").stat().st_size > 100_000


@slow
def test_building_from_python_warns_of_nothing(tmp_path):
    code = "from pixelwire.platforms import build; build(lambda m, led: 1, 'ws2812b', pixels=1)"
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


def test_python_keeps_to_a_margin_and_warns_before_it_builds_what_it_will_program():
    told = []
    with pytest.raises(InputError, match="with 900 ns to spare"):
        flags = {"board": "colorlight-5a-75b", "program": True, "margin_ns": 900}
        build("demo", "ws2812b", progress=told.append, **flags)
    assert any("v8" in text for text in told)
