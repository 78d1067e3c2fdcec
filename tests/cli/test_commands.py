import os
import subprocess
import sys

import pytest
from rich.console import Console

from pixelwire.datasheets import load_part
from tests.sheets import BRIGHTEK, KINGBRIGHT, SHEETS, SUNLED


def test_timing_shows_cycles_widths_margins_and_frame_rate(cli):
    out = cli("timing", "--clock", "12 mhz", "--pixels", 100).out
    assert "T0H    4       333.3 ns    200–400 ns   66.7 ns" in out and "312.5 frames" in out
    data = cli("timing", "--part", SUNLED.upper(), "--json").json
    assert data["cycles"] == {"t0h": 4, "t0l": 11, "t1h": 7, "t1l": 7, "reset": 961}


def test_timing_takes_every_kind_of_request(cli):
    def cycles(*flags):
        return list(cli("timing", "--json", *flags).json["cycles"].values())

    assert cycles("--part", KINGBRIGHT, "--part", BRIGHTEK) == [4, 11, 11, 4, 3001]
    assert cycles("--clock", "100M", "--fastest", "--margin", "20ns") == [22, 82, 82, 22, 20003]
    assert cycles("--clock", "48M", "--tolerance", "±10%") == [14, 43, 43, 14, 10561]
    assert cycles("--part", SUNLED, "--lanes", 2) == [3, 11, 7, 7, 961]


def test_in_lockstep_a_tie_goes_to_the_highs(cli):
    data = cli("timing", "--part", "ws2812b-v5", "--lanes", 2, "--json").json
    assert [round(ns) for ns in data["widths_ns"].values()][:4] == [333, 917, 667, 583]


def test_parts_lists_the_catalogue_and_shows_where_figures_came_from(cli):
    assert [part["name"] for part in cli("parts", "--json").json] == sorted(SHEETS)
    assert all(name in cli("parts").out for name in (KINGBRIGHT, "quoted"))
    out = cli("parts", "587-2056-147F").out
    assert "read from the sheet" in out and "250–350 ns (assumed)" in out


@pytest.mark.parametrize("name", [BRIGHTEK, "ws2805", "tm1814"])
def test_a_printed_part_file_loads_as_the_same_part(cli, tmp_path, name):
    (tmp_path / "mine.toml").write_bytes(cli("parts", name, "--toml").out.encode("ascii"))
    mine, original = vars(load_part("mine.toml")), vars(load_part(name))
    assert mine | {"notes": ()} == original | {"notes": ()}
    assert cli("timing", "--part", "mine.toml", "--json").json["part"] == name


def test_sim_checks_the_demo_and_writes_its_waveforms(cli, tmp_path):
    data = cli("sim", "--pixels", 3, "--frames", 2, "--order", "BGR", "--out", "o", "--json").json
    assert (data["verdict"], data["order"], len(data["frames"])) == ("pass", "BGR", 2)
    assert data["frames"][0]["pixels"] == ["1f0000", "001f00", "00001f"]
    assert " dout " in (tmp_path / "o/demo.vcd").read_text()
    assert '"demo.vcd"' in (tmp_path / "o/demo.gtkw").read_text()


def test_sim_shows_the_strip_in_colour(cli, monkeypatch):
    for name, value in {"FORCE_COLOR": "1", "COLORTERM": "truecolor", "TERM": "xterm"}.items():
        monkeypatch.setenv(name, value)
    monkeypatch.delenv("NO_COLOR", raising=False)
    assert "\x1b[38;2;98;0;0m●" in cli("sim", "--pixels", 1, "--frames", 1).out


def test_sim_fails_on_broken_gateware(cli, monkeypatch):
    monkeypatch.setattr("pixelwire.gateware.wire.counters.Lfsr.next", lambda self, count: count + 1)
    assert "FAIL" in cli("sim", "--pixels", 1, status=1).out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("biuld", "Did you mean build?"),
        ("build --pixel 3", "Did you mean --pixels?"),
        ("build --pixels 0", "from 1 to 65535"),
        ("build --pixels many", "not a whole number"),
        ("build --board icebraker", "Did you mean icebreaker?"),
        ("build --lanes 25", "at most --lanes 24"),
        ("build --pins 35", "the board's clock"),
        ("build --pins pmod_0:5", "has no pin"),
        ("build --lanes 2 --pins 4,pmod_0:1", "named twice"),
        ("sim --frames 0", "frames must be"),
        ("sim --frames 10000", "at most --frames 2777"),
        ("sim --lanes 64 --pixels 65535", "fewer pixels or lanes"),
        ("sim serial --pixels 9000 --baud 9600", "at most --frames 1"),
        ("sim pixel --pixels 200 --frames 99", "at most --frames 4"),
        ("export controller --lanes 64 --pixels 65535", "at most 174762 pixels"),
        ("export serial --pause 2s", "from 1 to 1000"),
        ("export serial --pause 20ms --blank-after 30ms", "from 40 to"),
        ("export controller --pause 20ms", "--pause does not apply"),
        ("sim --seconds 99", "at most 60"),
        ("sim serial --seconds 1", "Use --frames"),
        ("sim pixel --matrix 2x2", "--matrix does not apply"),
        ("sim --straight", "only to a --matrix"),
        ("sim --gif a.png", "End its name with .gif"),
        ("sim missing.py", "cannot read missing.py"),
        ("build demos", "Did you mean demo?"),
        ("build --out /proc/version/x", "is not a folder"),
        ("build --out /proc/x", "cannot write in /proc/x"),
        ("sim --order RGBW", "has 3 channels"),
        ("timing --part ws2812c", "Did you mean"),
        ("timing --part missing.toml", "cannot read missing.toml"),
        ("timing --tolerance 10", "10%"),
        (f"timing --part {BRIGHTEK} --clock 6MHz", "try 7 MHz"),
        ("send off --port loop://", "Did you mean black?"),
        ("parts --toml", "name a part"),
    ],
)
def test_bad_input_gets_a_remedy_and_writes_nothing(cli, tmp_path, line, message):
    done = cli(*line.split(), status=2)
    assert message in done.err and not done.out and not list(tmp_path.iterdir())


def test_a_folder_in_the_way_of_one_file_stops_them_all(cli, tmp_path):
    (tmp_path / "leds.h").mkdir()
    assert "it is a folder" in cli("export", "dma", "-o", "leds.v", status=2).err
    assert [path.name for path in tmp_path.iterdir()] == ["leds.h"]


@pytest.mark.parametrize("line", ["parts", "parts --json", "timing"])
def test_a_full_disk_is_told(line):
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-P", "-m", "pixelwire.cli", *line.split()]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1 and "No space" in done.stderr and done.stderr.count("\n") == 1


@pytest.mark.parametrize("columns", [30, 40, 60, 80])
def test_a_narrow_terminal_splits_no_figure(cli, monkeypatch, columns):
    monkeypatch.setattr("pixelwire.cli.output.console", lambda **_: Console(width=columns))
    assert all(text in cli("timing").out for text in ("333.3 ns", "800–1000 ns", "200.083 µs"))
    assert KINGBRIGHT in cli("parts").out and "48 MHz ±10%" in cli("boards").out


@pytest.mark.parametrize(
    ("line", "shown", "hidden"),
    [
        ("build", "--matrix", "--gamma"),
        ("build mine.py", "--gamma", "--baud"),
        ("build serial", "--baud", "--ip"),
        ("sim --pixels 8 network", "--ip", "--baud"),
        ("emulate", "--pause", "--listen"),
        ("export", "--asic", "--pixels"),
        ("prove controller", "--bus", "--rig"),
    ],
)
def test_help_has_only_the_options_of_what_is_named(cli, line, shown, hidden):
    text = cli(*line.split(), "--help").out
    assert f"  {shown} " in text
    assert f"  {hidden} " not in text
    assert "Name one, as in" in text


def test_timing_takes_a_length_for_each_lane_as_build_does(cli):
    unlike = cli("timing", "--part", "ws2812b", "--pixels", "30,60", "--json").json
    assert unlike == cli("timing", "--part", "ws2812b", "--pixels", 60, "--lanes", 2, "--json").json


def test_figures_keep_their_meaning_where_the_output_is_ascii():
    command = [sys.executable, "-m", "pixelwire.cli", "timing", "--part", "ws2812b"]
    env = os.environ | {"PYTHONIOENCODING": "ascii"}
    out = subprocess.run(command, env=env, capture_output=True, check=True).stdout
    assert b"250-380 ns" in out and b">=300 us" in out
