import subprocess
import sys

import pytest

from pixelwire.platforms.host.pictures import test_pattern as pattern_for
from pixelwire.sim import read_capture
from tests.conftest import ROOT
from tests.rigs import MIXED, expected, saved, sheet_of
from tests.sheets import strict_decode


def frames_in(vcd, lanes):
    channels = read_capture(vcd)
    names = [f"top.dout[{n}]" for n in range(len(lanes))] if lanes[1:] else ["top.dout"]
    return [
        strict_decode(sheet_of(lane), channels[n]) for lane, n in zip(lanes, names, strict=True)
    ]


@pytest.mark.needs("c++")
@pytest.mark.parametrize(
    "design", ["demo", "serial", ROOT / "examples/plasma.py"], ids=["demo", "serial", "pattern"]
)
@pytest.mark.slow
def test_each_design_runs_a_rig(cli, tmp_path, design):
    said = cli("sim", design, "--rig", saved(tmp_path, MIXED), "--frames", 2, "--gif", "a.gif").out
    assert "PASS" in said and "The rig, after" in said


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "lanes"),
    [
        ("--part ws2812b --pixels 3,1 --order GRB,RGB --skip 0,2",
         [{"pixels": 3}, {"pixels": 1, "order": "RGB", "skip": 2}]),
        ("--part ws2812b --pixels 3 --order B,G,R --reverse --invert",
         [{"pixels": 3, "order": "BGR", "reverse": True, "invert": True}]),
    ],
)  # fmt: skip
@pytest.mark.needs("c++")
def test_the_simple_cases_need_no_file(cli, flags, lanes):
    lanes = [{"part": "ws2812b"} | lane for lane in lanes]
    made = cli("sim", "serial", *flags.split(), "--frames", 1, "--baud", "1M", "--json").json
    run = (
        [0xFF0000, 0x00FF00, 0x0000FF]
        if len(lanes) == 1
        else [0xFF0000, 0x80FF00, 0xFFFF, 0x8000FF]
    )
    assert frames_in(made["vcd"], lanes) == [[frame] for frame in expected(lanes, run)]


def test_a_rig_of_like_strips_gets_the_plain_gateware(cli, tmp_path):
    cli("export", "serial", "--rig", saved(tmp_path, [MIXED[0]] * 2), "-o", "a.v")
    cli("export", "serial", "--part", "ws2812b", "--pixels", 3, "--lanes", 2, "-o", "b.v")
    assert (tmp_path / "a.v").read_text() == (tmp_path / "b.v").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sim --rig rig.toml --part ws2812b", "--part does not apply to a --rig"),
        ("build --rig rig.toml --pins 4", "--pins does not apply to a --rig"),
        ("sim pixel --rig rig.toml", "--rig does not apply to the pixel design"),
        ("export controller --pixels 3,4", "all alike"),
        ("export controller --reverse", "--reverse does not apply"),
        ("sim --pixels 3,4 --lanes 3", "--pixels gives 2, and --lanes gives 3"),
        ("build serial --pixels 3,4 --pins 4,2,47", "--pins gives 3, and --pixels gives 2"),
        ("sim --part ws2812b,sk6812rgbw", "its own in a --rig"),
        ("sim --part rig", "give rig.toml"),
        ("timing --rig rig.toml --pixels 3", "--pixels does not apply to a --rig"),
        ("timing ws2812b", "See `pixelwire timing --help`"),
        ("sim --pixels 3,4 --order GRB,RGX", "lane 1: "),
        ("sim --pixels 1,000", "without one"),
        ("sim --white extract", "lane 0: white: "),
        ("sim --rig rig.toml --matrix 3x3", "these lanes have 11"),
        ("build serial --pixels 12000,12000,1", "too little memory for this rig"),
        ("build --rig pins.toml", "lane 1: pin: iCEBreaker has no pin pmod_0:99"),
    ],
)
def test_mistakes(cli, tmp_path, line, message):
    saved(tmp_path, [MIXED[0], MIXED[0] | {"pin": "pmod_0:99"}]).rename("pins.toml")
    saved(tmp_path, MIXED)
    assert message in cli(*line.split(), status=2).err


def test_an_export_names_the_orders_that_are_on_the_wires(cli, tmp_path):
    told = cli("export", "serial", "--rig", saved(tmp_path, MIXED[:3]), "-o", "a.v").err
    assert "(GRB, GRBW, BRG)" in told
    assert "GRB, GRBW, BRG on the wire" in (tmp_path / "a.v").read_text()


def test_timing_shows_each_timer_of_a_rig(cli, tmp_path):
    lanes = [MIXED[0], {"part": "ws2811-400khz", "pixels": 4}]
    timers = cli("timing", "--rig", saved(tmp_path, lanes), "--json").json["timers"]
    for number, (timer, lane) in enumerate(zip(timers, lanes, strict=True)):
        alone = cli("timing", "--part", lane["part"], "--json").json
        assert (timer["lanes"], timer["cycles"]) == ([number], alone["cycles"])
    assert "Lane 1: 4 pixels of ws2811-400khz" in cli("timing", "--rig", "rig.toml").out


def test_timing_takes_a_rig_of_like_strips_as_export_does(cli, tmp_path):
    plain = cli("timing", "--part", "ws2812b", "--pixels", 3, "--lanes", 2).out
    assert cli("timing", "--rig", saved(tmp_path, [MIXED[0]] * 2)).out == plain


def test_the_test_pattern_tells_the_lanes_apart():
    run = pattern_for([12] * 13 + [4])
    lanes = [run[start : start + 12] for start in range(0, len(run), 12)]
    counts = [(lane.count(0x002020), lane.count(0x200020)) for lane in lanes]
    assert counts[:-1] == [divmod(n, 10) for n in range(13)]
    assert all(lane[0] == 0x200000 for lane in lanes)
    assert len(set(map(tuple, lanes))) == len(lanes)


@pytest.mark.slow
@pytest.mark.needs("c++")
def test_send_drives_an_emulated_rig(cli, tmp_path):
    path = saved(tmp_path, MIXED)
    command = [sys.executable, "-m", "pixelwire.cli", "emulate", "--rig", path, "--frames", "1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=tmp_path) as board:
        cli("send", "302010", "--rig", path, "--port", board.stdout.readline().strip())
        out, _ = board.communicate(timeout=60)
    seen = [[int(word, 16) for word in line.split()[2:]] for line in out.splitlines()]
    assert seen == expected(MIXED, [0x302010] * 11)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lanes", "flags"),
    [(MIXED, ""), (MIXED[::2], "--gamma 2.2 --dither --current-limit 1A")],
    ids=["mixed", "stages"],
)
def test_a_rig_is_proved(cli, tmp_path, lanes, flags):
    cli("prove", "serial", "--rig", saved(tmp_path, lanes), *flags.split())


@pytest.mark.slow
def test_a_rig_builds_with_its_own_pins(cli, tmp_path):
    lanes = [*MIXED[:3], MIXED[3] | {"pin": "pmod_0:1"}]
    built = cli("build", "serial", "--rig", saved(tmp_path, lanes), "--json").json
    assert built["pins"] == ["2", "47", "45", "4"]
