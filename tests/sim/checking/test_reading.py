"""Decoding a signal whose timing is wrong, and predicting whether the part would misread it."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from pixelwire.datasheets import load_part
from pixelwire.sim import Waveform, check
from tests.sheets import KINGBRIGHT, SHEETS, distinct, encode, to_bits

PLAIN = [name for name, sheet in SHEETS.items() if not sheet.preamble + sheet.trailer]
FRAME = [0x00FF00, 0x0F0F0F, 0x123456]


def sent(bits, t0h, t0l, t1h, t1l, frames=2, gap_ns=400_000):
    one, zero, gap = [(1, t1h), (0, t1l)], [(1, t0h), (0, t0l)], [(0, gap_ns)]
    return gap + ([pulse for bit in bits for pulse in (one if bit == "1" else zero)] + gap) * frames


def sampled(pulses, hz, phase=0.3):
    ends = np.ceil(np.cumsum([float(ns) for _, ns in pulses]) * hz / 1e9 + phase).astype(int)
    levels = np.repeat([level for level, _ in pulses], np.diff(ends, prepend=0))
    edges = np.flatnonzero(np.diff(levels)) + 1
    return Waveform(int(levels[0]), edges, len(levels), Fraction(10**9, hz), sampled=True)


def wire_bits(result, name):
    return [to_bits(SHEETS[name], frame.pixels) for frame in result.frames]


@settings(max_examples=600)
@given(st.data(), st.sampled_from(PLAIN), st.floats(0, 1))
def test_the_pixels_are_right_or_ambiguous(data, name, phase):
    t0h = data.draw(st.integers(60, 2500))
    t1h = round(t0h * data.draw(st.floats(1.2, 5)))
    t0l, t1l = (data.draw(st.integers(t0h // 2, 2 * t1h)) for _ in "01")
    size = load_part(name).pixel_bits
    bits = f"{data.draw(st.integers(1, 2**size - 2)):0{size}b}"
    gap_ns = max(400_000, 1100 * SHEETS[name].reset_us)  # a shorter one may be a legal low
    pulses = sent(bits, t0h, t0l, t1h, t1l, gap_ns=gap_ns)
    hz = data.draw(st.none() | st.integers(10**6, 10**8))
    assume(hz is None or (t1h - t0h) * hz >= 3e9)
    waveform = sampled(pulses, hz, phase) if hz else Waveform.from_pulses(pulses)
    result = check(waveform, load_part(name))

    is_right = wire_bits(result, name) == [bits] * 2
    assert is_right or result.ambiguous
    assert is_right or not any("decodable" in finding.summary for finding in result.findings)
    sheet = SHEETS[name]
    if t0h > sheet.t1h[0] or t1h < sheet.t0h[1]:
        assert result.ambiguous
    # The checker must not call everything ambiguous: well-separated highs have to decode clearly.
    is_resolved = min(t0h, t0l, t1l) > 101 + 2e9 / (hz or 10**9) and max(t0l, t1l) < 9000
    if is_resolved and (hz or 10**9) * sheet.t0h[1] > 1e9 and t1h > 3.5 * t0h:
        assert is_right and result.bits_are_clear


@settings(max_examples=200)
@example("ws2811-400khz", 193, 1_552_742)  # a run of lost 0s looks like a short reset
@given(st.sampled_from(PLAIN), st.integers(0, 2**32), st.none() | st.integers(10**6, 10**8))
def test_jitter_within_the_windows_never_fails(name, seed, hz):
    sheet, rng = SHEETS[name], np.random.default_rng(seed)
    frames = [distinct(sheet, 4, seed)] * 2
    pulses = encode(sheet, frames, choose=lambda a, b: int(rng.integers(min(a + 1, b - 1), b)))
    result = check(sampled(pulses, hz) if hz else Waveform.from_pulses(pulses), load_part(name))
    assert result.verdict != "fail"
    assert [list(frame.pixels) for frame in result.frames] == frames or (hz and result.ambiguous)


def test_a_slow_sender_is_not_taken_for_an_inverted_line():
    bits = f"{3:024b}"
    result = check(Waveform.from_pulses(sent(bits, 1800, 900, 9000, 900)), load_part(KINGBRIGHT))
    assert wire_bits(result, KINGBRIGHT) == [bits] * 2


def test_coarse_samples_are_decoded_by_clustering():
    bits = f"{0x00000000_113F7FFF_22334455_66778899:0128b}"
    result = check(sampled(sent(bits, 410, 850, 860, 400), 4_000_000), load_part("sk6812rgbw"))
    assert (result.verdict, wire_bits(result, "sk6812rgbw")) == ("fail", [bits] * 2)
    assert result.bits_are_clear and not result.part_reads_alike
    summaries = " ".join(finding.summary for finding in result.findings)
    assert "may read some 0s as 1s" in summaries and "decodable" not in summaries


@pytest.mark.parametrize(
    ("factor", "words"),
    [(4, "4 times too long"), (25, "25 times too long"), (1.5, "1.5 times too long"),
     (0.25, "4 times too short")],
)  # fmt: skip
@pytest.mark.parametrize("frame", [FRAME, [0, 0]])
def test_a_wrong_clock_is_named(factor, words, frame):
    bits = to_bits(SHEETS["ws2812b"], frame)
    pulses = sent(bits, *(ns * factor for ns in (315, 850, 850, 450)))
    result = check(Waveform.from_pulses(pulses), load_part("ws2812b"))
    [finding] = result.findings
    assert f"about {words}: check the clock" in finding.message
    assert finding.ambiguous or factor == 1.5
    assert wire_bits(result, "ws2812b") == [bits] * 2


def test_a_line_with_no_reset_gap_does_not_pass():
    pulses = encode(SHEETS[KINGBRIGHT], [FRAME * 10])[:-2]
    result = check(Waveform.from_pulses(pulses), load_part(KINGBRIGHT))
    assert (result.verdict, result.latched) == ("inconclusive", False)
    assert "a strip would show nothing" in result.doubt


@pytest.mark.parametrize("bit", [0, 8])
def test_a_stretched_high_is_ambiguous(bit):
    pulses = encode(SHEETS[KINGBRIGHT], [FRAME])
    pulses[1 + 2 * bit] = (1, pulses[1 + 2 * bit][1] + 5000)
    result = check(Waveform.from_pulses(pulses), load_part(KINGBRIGHT))
    assert result.findings[0].ambiguous and not result.bits_are_clear
    assert not any("decodable" in finding.summary for finding in result.findings)


def test_a_fault_that_changes_no_bit_is_decodable():
    pulses = sent(to_bits(SHEETS[KINGBRIGHT], FRAME), 420, 900, 900, 300)
    result = check(Waveform.from_pulses(pulses), load_part(KINGBRIGHT))
    assert "but decodable" in result.findings[0].summary and not result.ambiguous


def test_a_tiny_excess_is_spelled_out():
    pulses = sent(to_bits(SHEETS[KINGBRIGHT], FRAME), 300, 1000.008, 900, 300)
    [finding] = check(Waveform.from_pulses(pulses), load_part(KINGBRIGHT)).findings
    assert "8 ps outside" in finding.message and "rounds" in finding.message


def test_a_or_an_agrees_with_the_channel_order():
    [finding] = check(
        Waveform.from_pulses(encode(SHEETS["sk6812-2015"], [FRAME])), load_part("sk6812rgbw")
    ).findings
    assert "to a GRBW part" in finding.message
