import dataclasses
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pixelwire.datasheets import load_part
from pixelwire.sim import Waveform, check
from tests.sheets import KINGBRIGHT, SHEETS, distinct, encode, to_bits

SHEET, PART = SHEETS[KINGBRIGHT], load_part(KINGBRIGHT)
FRAME = [0x00FF00, 0x0F0F0F, 0x123456]  # the wire starts with eight ones, then zeros


def checked(pulses, part=PART):
    return check(Waveform.from_pulses(pulses), part)


def pixels_of(result):
    return [list(frame.pixels) for frame in result.frames]


def altered(bit, *, high=None, low=None):
    pulses = encode(SHEET, [FRAME])
    for index, level, ns in ((1 + 2 * bit, 1, high), (2 + 2 * bit, 0, low)):
        pulses[index] = (level, ns) if ns else pulses[index]
    return pulses


def sample(pulses, hz, phase=0):
    exact, tick_ns = Waveform.from_pulses(pulses), Fraction(10**9, hz)
    ticks = np.ceil(np.append(exact.edges, exact.end) / float(tick_ns * 1000) + phase).astype(int)
    return Waveform(exact.initial, ticks[:-1], int(ticks[-1]), tick_ns, sampled=True)


@pytest.mark.parametrize("name", SHEETS)
@pytest.mark.parametrize(
    "choose", [lambda a, b: a + Fraction(1, 100), lambda a, b: b - Fraction(1, 100)]
)
def test_every_part_passes_at_both_ends_of_its_windows(name, choose):
    frames = [distinct(SHEETS[name], 3), distinct(SHEETS[name], 1)]
    result = checked(encode(SHEETS[name], frames, choose=choose), load_part(name))
    assert (result.verdict, pixels_of(result)) == ("pass", frames)
    assert all(frame.complete for frame in result.frames)


def test_each_kind_of_pulse_gets_its_range_and_margin():
    t0h = checked(altered(8, high=380)).pulses["t0h"]
    assert (t0h.min_ns, t0h.max_ns, t0h.margin_ns) == (300, 380, 20)
    assert t0h.count == to_bits(SHEET, FRAME).count("0")


@pytest.mark.parametrize(
    ("kind", "bit", "inside", "outside"),
    [
        ("t0h", 8, 200, 199.999),
        ("t0h", 8, 400, 400.001),
        ("t0l", 8, 800, 799.999),
        ("t0l", 8, 1000, 1000.001),
        ("t1h", 30, 800, 799.999),
        ("t1h", 30, 1000, 1000.001),
        ("t1l", 30, 200, 199.999),
        ("t1l", 30, 400, 400.001),
    ],
)
def test_a_picosecond_outside_a_window_is_found_and_placed(kind, bit, inside, outside):
    side = "high" if kind[-1] == "h" else "low"
    assert checked(altered(bit, **{side: inside})).verdict == "pass"
    result = checked(altered(bit, **{side: outside}))
    [violation] = result.violations
    assert (result.verdict, violation.kind, violation.width_ns) == ("fail", kind, outside)
    assert (violation.frame, violation.pixel, violation.bit) == (0, bit // 24, bit % 24)
    assert violation.time_ns == 202_000 + 1200 * bit + (side == "low") * (300 if bit == 8 else 900)
    assert not result.findings[0].ambiguous and pixels_of(result) == [FRAME]


def test_the_period_is_checked_too():
    sheet = dataclasses.replace(SHEETS["ws2805"], period=(0, 10**9))
    result = checked(encode(sheet, [[0]]), load_part("ws2805"))
    assert [finding.kind for finding in result.findings] == ["period"]


def test_a_high_near_the_middle_is_ambiguous():
    [finding] = checked(altered(8, high=590)).findings
    assert finding.ambiguous and "Ambiguous" in finding.summary


def test_a_short_reset_is_named_and_still_separates_frames():
    result = checked(encode(SHEET, [FRAME] * 3, gap_ns=55_000))
    [finding] = result.findings
    assert "reset is too short" in finding.message and len(finding.violations) == 2
    assert pixels_of(result) == [FRAME] * 3
    assert checked(encode(SHEET, [FRAME] * 2, gap_ns=199_999)).verdict == "fail"


@pytest.mark.parametrize(("bit", "ns", "ambiguous"), [(23, 4000, False), (30, 30_000, True)])
def test_a_pause_is_named_and_does_not_split_the_frame(bit, ns, ambiguous):
    result = checked(altered(bit, low=ns))
    assert [(f.kind, f.ambiguous) for f in result.findings] == [("pause", ambiguous)]
    assert pixels_of(result) == [FRAME]


@pytest.mark.parametrize("index", [1, 18], ids=["in a high", "in a low"])
def test_a_spike_is_named_and_left_out_of_the_data(index):
    pulses = encode(SHEET, [FRAME])
    level = pulses[index][0]
    pulses[index : index + 1] = [(level, 400), (1 - level, 30), (level, 470)]
    result = checked(pulses)
    assert [(v.kind, v.width_ns) for v in result.violations] == [("spike", 30)]
    assert pixels_of(result) == [FRAME]


def test_a_stuck_line_is_named():
    assert [v.kind for v in checked([*encode(SHEET, [FRAME]), (1, 50_000)]).violations] == ["stuck"]


def test_rgb_data_on_an_rgbw_strip_leaves_eight_bits():
    sheet = SHEETS["sk6812-2015"]
    result = checked(encode(sheet, [distinct(sheet, 7)]), load_part("sk6812rgbw"))
    [finding] = result.findings
    assert "8 leftover bits" in finding.message and "RGB data" in finding.message
    assert (len(result.frames[0].pixels), result.frames[0].leftover_bits) == (5, 8)
    assert "may have meant them as other pixels" in result.reading


@pytest.mark.parametrize("name", [KINGBRIGHT, "tm1814"])
def test_an_inverted_line_is_named_and_decoded(name):
    result = checked(
        [(1 - level, ns) for level, ns in encode(SHEETS[name], [FRAME])], load_part(name)
    )
    assert [finding.kind for finding in result.findings] == ["inverted"]
    assert pixels_of(result) == [FRAME]


@pytest.mark.parametrize(
    ("preamble", "kinds"), [(0x01020304FEFDFCFB, []), (0x17171717E8E8E8E9, ["preamble"])]
)
def test_a_preamble_may_set_any_current_but_must_end_in_its_complement(preamble, kinds):
    sheet = dataclasses.replace(SHEETS["tm1814"], preamble=f"{preamble:064b}")
    assert [f.kind for f in checked(encode(sheet, [FRAME]), load_part("tm1814")).findings] == kinds


def test_a_part_that_needs_refreshing_may_not_idle_too_long():
    result = checked(encode(SHEETS["tm1814"], [FRAME] * 2, gap_ns=21e6), load_part("tm1814"))
    assert "rests too long" in result.findings[0].message


@pytest.mark.parametrize("start", [11, 12])
@pytest.mark.parametrize("stop", [-12, -13])
def test_starting_and_ending_in_mid_frame_is_no_violation(start, stop):
    pulses = encode(SHEET, [FRAME] * 3)[start:stop]
    for end in (0, -1):
        pulses[end] = (pulses[end][0], 20)
    result = checked(pulses)
    assert (result.verdict, pixels_of(result)) == ("pass", [FRAME[1:], FRAME, FRAME[:2]])
    assert [frame.complete for frame in result.frames] == [False, True, False]


@pytest.mark.parametrize("pulses", [[], [(0, 1e6)], [(1, 1e6)]])
def test_a_dead_pin_does_not_pass(pulses):
    assert checked(pulses).verdict == "inconclusive"


def test_coarse_samples_are_inconclusive_until_the_suggested_rate():
    pulses = encode(SHEET, [FRAME] * 2)
    coarse = check(sample(pulses, 8_000_000), PART)
    assert (coarse.verdict, pixels_of(coarse)) == ("inconclusive", [FRAME] * 2)
    assert check(sample(pulses, int(coarse.settling_rate_hz)), PART).verdict == "pass"


@pytest.mark.parametrize(
    ("ns", "verdict"),
    [
        (190, "fail"),
        (200, "inconclusive"),
        (210, "pass"),
        (390, "pass"),
        (400, "inconclusive"),
        (410, "fail"),
    ],
)
def test_one_sample_either_way_decides(ns, verdict):
    assert check(sample(altered(8, high=ns), 100_000_000), PART).verdict == verdict


@settings(max_examples=150)
@given(st.integers(160, 500), st.sampled_from([12, 24, 50, 100]), st.floats(0, 1))
def test_sampling_never_gives_a_wrong_verdict(ns, mhz, phase):
    verdict = check(sample(altered(8, high=ns), mhz * 10**6, phase), PART).verdict
    assert verdict != ("fail" if 200 <= ns <= 400 else "pass")
