import re

import pytest

from tests.recorders import sample, scope, session
from tests.sheets import DIALIGHT, KINGBRIGHT, SHEETS, distinct, encode
from tests.tools import call

SHEET = SHEETS[KINGBRIGHT]


def capture(tmp_path, frames, rate_hz=100_000_000, name="data", sheet=SHEET, **options):
    levels = sample(encode(sheet, frames, **options), rate_hz)
    return session(tmp_path / "a.sr", {1: (name, levels)}, rate_hz, chunk=1 << 20)


def pixels(data):
    return [frame["pixels"] for frame in data["frames"]]


def test_only_fail_exits_with_1(cli, tmp_path):
    for options, verdict in [
        ({}, "pass"), ({"rate_hz": 5_000_000}, "inconclusive"), ({"gap_ns": 60_000}, "fail"),
    ]:  # fmt: skip
        path = capture(tmp_path, [[0x0A0B0C], [1]], **options)
        data = cli("check", path, "--part", KINGBRIGHT, "--json", status=verdict == "fail").json
        assert (data["verdict"], pixels(data)) == (verdict, [["0a0b0c"], ["000001"]])
        assert bool(data["settling_rate_hz"]) == (verdict == "inconclusive")


def test_without_a_part_it_lists_those_that_are_met(cli, tmp_path):
    path = capture(tmp_path, [[0x0A0B0C]] * 2)
    data = cli("check", path, "--json").json
    assert {KINGBRIGHT, DIALIGHT} <= set(data["parts"]["pass"])
    assert {"ws2812b", "tm1814", "sk6812rgbw"} <= set(data["parts"]["fail"])
    assert pixels(data)[0] == ["0b0a0c"]
    assert pixels(cli("check", path, "--order", "grb", "--json").json)[0] == ["0a0b0c"]
    assert re.search(f"Meets: .*{KINGBRIGHT}", cli("check", path).out)


def test_a_thousand_violations_are_one_line(cli, tmp_path):
    path = capture(tmp_path, [[0] * 50], choose=lambda low, high: 450 if low == 200 else 900)
    out = cli("check", path, "--part", KINGBRIGHT, status=1).out
    assert "1200 times" in out and len(out.splitlines()) < 15


def test_the_simulation_s_own_dump_passes(cli):
    made = cli("sim", "--pixels", 2, "--json").json
    assert pixels(cli("check", made["vcd"], "--part", KINGBRIGHT, "--json").json) == pixels(made)


def test_the_report_does_not_replace_the_capture(cli, tmp_path):
    before = (path := capture(tmp_path, [[1]])).read_bytes()
    cli("check", path, "--report", path, status=2)
    assert path.read_bytes() == before


@pytest.mark.slow
def test_the_report_stays_small(cli, tmp_path):
    path = capture(
        tmp_path, [distinct(SHEET, 100, n) for n in range(180)], 8_000_000, gap_ns=30_000
    )
    cli("check", path, "--part", KINGBRIGHT, "--report", status=1)
    assert (tmp_path / "report.html").stat().st_size < 120_000


@pytest.mark.needs("chromium")
def test_the_report_plays_in_a_browser_and_names_stay_text(cli, tmp_path):
    name = "</title><img src=x><script>document.body.remove()</script>"
    path = capture(tmp_path, [[0xFF0000, 0], [0x00FF00, 0x0000FF]], name=name, gap_ns=60_000)
    cli("check", path, "--part", KINGBRIGHT, "--report", "page.html", status=1)
    assert not re.search(r"https?:|<link|<img", (tmp_path / "page.html").read_text())
    flags = ["--headless", "--no-sandbox", f"--user-data-dir={tmp_path / 'profile'}"]
    page = call(
        "chromium", *flags, "--virtual-time-budget=900", "--dump-dom", "page.html", cwd=tmp_path
    )
    assert "&lt;img src=x&gt;" in page and "<img" not in page
    assert re.findall(r'<i style="background: rgb\((.*?)\)', page) == ["0, 255, 0", "0, 0, 255"]
    assert page.count('class="histogram"') == 5 and "reset is too short" in page


def test_the_24_mhz_recording(cli, reference):
    path = reference / "captures/ws2812b_neopixel24_24mhz.sr"
    data = cli("check", path, "--part", "ws2812b", "--order", "rgb", "--json").json
    *whole, cut = data["frames"]
    assert [(len(f["pixels"]), f["complete"]) for f in whole] == [(24, True)] * 857
    assert (24 * len(cut["pixels"]) + cut["leftover_bits"], cut["complete"]) == (367, False)
    assert (data["verdict"], whole[0]["pixels"][:3]) == ("pass", ["170000", "230000", "320000"])


def test_the_coarse_recordings(cli, reference):
    path = reference / "captures/ws2812b_neopixel24_4mhz_snippet.sr"
    data = cli("check", path, "--part", "ws2812b", "--json").json
    assert (data["verdict"], list(map(len, pixels(data)))) == ("inconclusive", [24] * 6)
    path = reference / "captures/ws281x_4ch_5mhz_snippet.sr"
    assert "UNI1, UNI2, UNI3, UNI4" in cli("check", path, status=2).err
    for n, color in enumerate(["ffff00", "ff00ff", "0000ff", "00ff00"], 1):
        for part in ([], ["--part", "ws2812b", "--order", "rgb"]):
            data = cli("check", path, "--channel", f"UNI{n}", *part, "--json").json
            assert pixels(data) == [[color] * 255] * 2


def test_strict_takes_only_a_pass(cli, tmp_path):
    for rate_hz, status in ((100_000_000, 0), (5_000_000, 1)):
        path = capture(tmp_path, [[1]], rate_hz)
        cli("check", path, "--part", KINGBRIGHT, "--strict", status=status)


def test_a_failure_names_the_parts_that_are_met(cli, tmp_path):
    path = capture(tmp_path, [[0x0A0B0C]] * 2)
    assert re.search(f"Meets: .*{KINGBRIGHT}", cli("check", path, "--part", "ws2812", status=1).out)


def test_an_oscilloscope_s_level_is_told_and_its_trace_drawn(cli, tmp_path):
    volts = scope(encode(SHEET, [[0x0A0B0C]]), 40e6, high_v=3.3, noise_v=0.02)
    (tmp_path / "a.csv").write_text("".join(f"{n / 40e6},{v}\n" for n, v in enumerate(volts)))
    said = cli("check", "a.csv", "--part", "ws2813-2016", "--threshold", "1.5").out
    assert "cut at 1.5 V" in said and "The high level is 3.3 V" in said and "level shifter" in said
    data = cli("check", "a.csv", "--part", KINGBRIGHT, "--report", "--json", status=1).json
    assert data["levels"]["high_v"] == pytest.approx(3.3, abs=0.05)
    page = (tmp_path / "report.html").read_text()
    assert page.count('class="trace"') == page.count('class="needed"') == 4 and len(page) < 60_000


@pytest.mark.parametrize(
    ("name", "frame"),
    [
        *((name, ["221133"]) for name in ("ghdl.vcd", "ghdl.fst")),
        *((f"{name}.csv", ["221133", "554466"])
          for name in ("rigol", "siglent", "saleae_analog", "waveforms_raw")),
    ],
)  # fmt: skip
def test_other_tools_files(cli, reference, name, frame):
    data = cli("check", reference / "inputs" / name, "--part", "ws2812b", "--json").json
    assert (data["verdict"], pixels(data)) == ("pass", [frame] * 2)
