"""Oscilloscope CSVs. They are synthetic, in layouts rebuilt from descriptions of each maker's."""

import numpy as np
import pytest

from pixelwire.datasheets import InputError, load_part
from pixelwire.sim import check, read_capture
from pixelwire.sim.captures.channels import choose_channel
from tests.recorders import scope
from tests.sheets import KINGBRIGHT, SHEETS, encode

FRAMES = [[0x800001, 0xC91234], [0x00FF00]]
PULSES = [(level, min(ns, 201_000)) for level, ns in encode(SHEETS[KINGBRIGHT], FRAMES)][1:]
PULSES.insert(0, (0, 12_000))
STEP = 25e-9
VOLTS = scope(PULSES, 1 / STEP)
NOISE = scope([(0, 600_000)], 1 / STEP)


def table(header, row, volts=VOLTS):
    lines = (row(n, n * STEP - 1e-4, v) for n, v in enumerate(volts))
    return "\n".join([*header, *lines, ""])


def beside(n, t, v):
    header = ["Record Length,2500", f"Sample Interval,{STEP}", "Source,CH1", "Yzero,0.0", ","]
    return f"{header[min(n, 4)]},,{t:.9f},{v:.2f},"


LAYOUTS = {
    "increment below": (
        ["X,CH1,CH2,Start,Increment,", f"Sequence,Volt,Volt,-1e-4,{STEP:e},"],
        lambda n, t, v: f"{n},{NOISE[n]:.2e},{v:.2e},",
        "CH2",
    ),
    "increment beside": ([f"CH1V,t0 =-1e-4, tInc = {STEP},"], lambda n, t, v: f"{v:e},,", "CH1V"),
    "interval and index": (
        ["Time interval:,0.025us", "", "index,CH1_Voltage(mV)"],
        lambda n, t, v: f"{n + 1},{1000 * v:.0f}",
        "CH1_Voltage(mV)",
    ),
    "long header": (
        [f"Setting {n},{n}" for n in range(3000)] + ["Source,CH1", "Second,Value"],
        lambda n, t, v: f"{t:.11f},{v:.5f}",
        "CH1",
    ),
    "numbers for names": (
        ["x-axis,1,2", "second,Volt,Volt", "-100.05E-06,,", "-100.025E-06,,"],
        lambda n, t, v: f"{t:+.6E},{v:+.3E},{NOISE[n]:+.3E}",
        "1",
    ),
    "header beside": ([], beside, "0"),
    "units and decimal commas": (
        ["Time;Channel A", "(us);(mV)", ""],
        lambda n, t, v: f"{t * 1e6:.5f};{1000 * v:.1f}".replace(".", ","),
        "Channel A",
    ),
    "short times": (["Time,Ampl"], lambda n, t, v: f"{t:.3e},{v:.3f}", "0"),
    "spaces": ([], lambda n, t, v: f"{t:.8e} {v:.3f}", "0"),
    "overrange": (["TIME,CH3"], lambda n, t, v: f"{t:.9f},{9.9e37 if v > 5.9 else v}", "CH3"),
}  # fmt: skip


def read(tmp_path, text, **options):
    (tmp_path / "a.csv").write_text(text)
    channels = read_capture(tmp_path / "a.csv", **options)
    return channels[name := choose_channel(channels)], name


def plain(volts):
    return table(["Time (s),CH1 (V)"], lambda n, t, v: f"{t:.9f},{v:.2f}", volts)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_layout_is_detected(tmp_path, layout):
    header, row, channel = LAYOUTS[layout]
    waveform, name = read(tmp_path, table(header, row))
    result = check(waveform, load_part(KINGBRIGHT))
    assert (result.verdict, [list(frame.pixels) for frame in result.frames]) == ("pass", FRAMES)
    assert name == channel and waveform.sample_rate_hz == pytest.approx(1 / STEP, rel=1e-3)
    assert waveform.analogue.high_v == pytest.approx(5, abs=0.15)


def test_noise_on_slow_edges_makes_no_spikes(tmp_path):
    volts = scope(PULSES, 1 / STEP, noise_v=0.4, rise_ns=200, ringing=0)
    assert np.count_nonzero(np.diff(volts > 2.5)) > 2 * 72
    assert len(read(tmp_path, plain(volts))[0].edges) == 2 * 72


def test_noise_alone_has_no_edges(tmp_path):
    (tmp_path / "a.csv").write_text(plain(NOISE))
    assert [len(line.edges) for line in read_capture(tmp_path / "a.csv").values()] == [0]


def test_a_3v3_pin_is_too_low_for_a_part_that_needs_more(tmp_path):
    waveform, _ = read(tmp_path, plain(scope(PULSES, 1 / STEP, high_v=3.3, noise_v=0.02)))
    [finding] = check(waveform, load_part(KINGBRIGHT)).findings
    assert finding.kind == "level" and finding.ambiguous
    assert "3.3 V" in finding.message and "needs 3.5 V" in finding.message
    assert check(waveform, load_part("n0m45s29ic")).verdict == "fail"
    assert "level" not in [f.kind for f in check(waveform, load_part("587-2056-147f")).findings]


def test_the_threshold_can_be_moved(tmp_path):
    text = plain(scope(PULSES, 1 / STEP, noise_v=0.01, rise_ns=200, ringing=0))
    low, high = (
        check(read(tmp_path, text, threshold=volts)[0], load_part(KINGBRIGHT)).pulses["t1h"]
        for volts in ("1V", 4)
    )
    assert low.mean_ns - high.mean_ns == pytest.approx(2 * 200 * 3 / 5, abs=25)
    (tmp_path / "a.vcd").write_text("$timescale 1ns $end")
    with pytest.raises(InputError, match="holds no voltages"):
        read_capture(tmp_path / "a.vcd", threshold=1)


def test_rows_that_are_missing_from_a_reset_gap_do_not_shorten_it(tmp_path):
    whole = plain(VOLTS)
    lines = whole.split("\n")
    del lines[4000:8000]
    assert np.array_equal(read(tmp_path, "\n".join(lines))[0].edges, read(tmp_path, whole)[0].edges)


def test_a_threshold_that_the_trace_never_crosses_is_reported(tmp_path):
    with pytest.raises(InputError, match="never crosses 15 V"):
        read(tmp_path, plain(VOLTS), threshold=15)


@pytest.mark.parametrize("rate", ["40MS/s", "40 MSa/s", "40Msps"])
def test_the_rate_and_the_channel_may_be_typed_as_the_scope_shows_them(cli, tmp_path, rate):
    (tmp_path / "a.csv").write_text(plain(VOLTS))
    flags = ["--part", KINGBRIGHT, "--channel", "CH1", "--sample-rate", rate]
    assert cli("check", "a.csv", *flags, "--json").json["verdict"] == "pass"


def test_times_in_microseconds_with_no_unit_are_suspected(cli, tmp_path):
    (tmp_path / "a.csv").write_text(table(["Time,CH1"], lambda n, t, v: f"{t * 1e6:.3f},{v:.2f}"))
    assert "times not in seconds?" in cli("check", "a.csv", "--part", KINGBRIGHT).out
