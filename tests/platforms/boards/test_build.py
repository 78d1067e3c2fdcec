import os
import re
import sys

import pytest

from pixelwire.datasheets import Rig, load_part
from pixelwire.platforms.designs.advice import strip_advice
from pixelwire.sim import check
from tests.sheets import BRIGHTEK, KINGBRIGHT, SHEETS, strict_decode
from tests.tools import call, icarus, read_back

OVERCLOCKED = """
from amaranth.build import *
from amaranth_boards.icebreaker import ICEBreakerPlatform

class Overclocked(ICEBreakerPlatform):
    resources = [Resource("clk12", 0, Pins("35", dir="i"), Clock(200e6))]
"""


@pytest.mark.needs("icebox_vlog", "iverilog", "sigrok-cli")
def test_the_finished_bitstream_meets_the_datasheet(cli, tmp_path):
    built = cli("build", "--pixels", 4, "--json").json
    assert built["pins"] == ["4"] and built["fmax_mhz"] > 12 and built["logic_cells"] > 50
    assert built["worst_case_ma"] == 4 * 36.5 and "level shifter" in built["warnings"][0]

    body = """
        chip chip(.pin_35(clk), .pin_4(dout));
        initial begin $dumpfile("pin.vcd"); $dumpvars(0, dout); end
    """
    [waveform] = icarus(tmp_path, [read_back(tmp_path / built["bitstream"])], body, cycles=9500)
    expected = [[0x1F0000, 0x001F00, 0x00001F, 0]] * 2
    assert strict_decode(SHEETS[KINGBRIGHT], waveform) == expected
    result = check(waveform, load_part(KINGBRIGHT))
    assert (result.verdict, [list(frame.pixels) for frame in result.frames]) == ("pass", expected)

    decoder = ["-P", "rgb_led_ws281x:din=dout", "-A", "rgb_led_ws281x=rgb"]
    text = call("sigrok-cli", "-I", "vcd:downsample=10000", "-i", "pin.vcd", *decoder, cwd=tmp_path)
    assert [int(color, 16) for color in re.findall("#(......)", text)] == expected[0] * 2


def test_a_missed_clock_fails_and_keeps_the_last_bitstream(cli, tmp_path):
    (tmp_path / "fast.py").write_text(OVERCLOCKED)
    (old := tmp_path / "demo-overclocked.bin").write_text("old")
    flags = ["--board", "fast:Overclocked", "--pins", 4, "--pixels", 1, "--out", "."]
    assert "short of the clock's 200 MHz" in cli("build", *flags, status=1).err
    assert old.read_text() == "old"


def test_a_failed_check_builds_nothing(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("pixelwire.gateware.wire.counters.Lfsr.next", lambda self, count: count + 1)
    assert "failed its check" in cli("build", "--pixels", 1, status=1).err
    assert not list(tmp_path.iterdir())


def stand_in(folder, name, status=0):
    (path := folder / name).write_text(
        f"#!{sys.executable}\nimport pathlib, sys\n"
        f"pathlib.Path('called').write_text('|'.join([{name!r}, *sys.argv[1:]]))\nexit({status})\n"
    )
    os.chmod(path, 0o755)


def test_program_flashes_what_was_built(cli, tmp_path, monkeypatch):
    stand_in(tmp_path, "iceprog")
    monkeypatch.setenv("PATH", str(tmp_path))
    done = cli("build", "--part", BRIGHTEK, "--pixels", 1, "--out", "a b;c", "--program")
    out = done.out
    assert "Wrote flash" in done.err and "PMOD 1A pin 1" in out
    assert (tmp_path / "called").read_text() == f"iceprog|{tmp_path}/a b;c/demo-icebreaker.bin"
    assert "pin 4" in out and "62 mA at worst" in out and "--order GRB" in out
    assert "level shifter" not in out


@pytest.mark.slow
def test_flash_reaches_the_programmer(cli, tmp_path, monkeypatch):
    stand_in(tmp_path, "openFPGALoader")
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "Wrote flash" in cli("build", "--board", "ulx3s-85f", "--pixels", 1, "--flash").err
    assert (tmp_path / "called").read_text().startswith("openFPGALoader|-b|ulx3s|-f|")


@pytest.mark.parametrize(("pixels", "is_advised"), [(898, True), (899, False)])
def test_a_current_limit_is_advised_only_if_it_would_leave_some_light(pixels, is_advised):
    [warning] = strip_advice(Rig.plain(load_part(KINGBRIGHT), pixels=pixels)).warnings
    assert ("--current-limit 450mA" in warning) == is_advised


def test_the_pixel_design_warns_of_5_volts(cli):
    built = cli("build", "pixel", "--json").json
    assert built["pins"] == ["4"] and "divider" in built["wiring"]["2"]
    assert any("5 V" in warning and "divider" in warning for warning in built["warnings"])


def test_the_margin_that_is_told_is_that_of_what_is_built(cli, monkeypatch):
    monkeypatch.setattr(
        "pixelwire.platforms.designs.serial.SerialDesign.check_in_simulation",
        lambda *_: sys.exit(0),
    )
    assert (
        "with 3.3 ns to spare" in cli("build", "serial", "--part", "ws2812b-v5", "--lanes", 2).err
    )
