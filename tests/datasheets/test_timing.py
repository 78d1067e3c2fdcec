import itertools
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pixelwire.datasheets import InputError, Part, Window, load_part, solve
from tests.sheets import BRIGHTEK, CORE, KINGBRIGHT, SHEETS, SUNLED


def counts(timing):
    return timing.t0h, timing.t0l, timing.t1h, timing.t1l


@st.composite
def parts(draw):
    def window(low, high):
        start = draw(st.integers(low, high))
        return Window(Fraction(start), Fraction(start + draw(st.integers(0, 600))))

    t0h = window(100, 400)
    return Part(
        name="drawn",
        t0h=t0h,
        t1h=window(int(t0h.max_ns), int(t0h.max_ns) + 300),
        t0l=window(300, 900),
        t1l=window(100, 700),
        period=window(700, 1500) if draw(st.booleans()) else None,
        reset=Window(Fraction(draw(st.integers(20, 300)) * 1000)),
        order=("r", "g", "b"),
    )


def brute_force(part, hz, tolerance):
    """Every legal (t0h, t0l, t1h, t1l), with its worst margin."""
    short, long = 10**9 / (hz * (1 + tolerance)), 10**9 / (hz * (1 - tolerance))

    def margin(window, n):
        return min(n * short - window.min_ns, window.max_ns - n * long) if window else 10**6

    def bits(high_window, low_window):
        highs, lows = (
            [n for n in range(1, 50) if margin(w, n) >= 0] for w in (high_window, low_window)
        )
        for high, low in itertools.product(highs, lows):
            worst = min(
                margin(high_window, high), margin(low_window, low), margin(part.period, high + low)
            )
            if worst >= 0:
                yield (high, low), worst

    pairs = itertools.product(bits(part.t0h, part.t0l), bits(part.t1h, part.t1l))
    return {zero + one: min(a, b) for (zero, a), (one, b) in pairs if zero[0] < one[0]}


clocks = st.integers(2_000_000, 20_000_000) | st.integers(2, 20).map(lambda n: n * 10**6)
tolerances = st.sampled_from([Fraction(0), Fraction(1, 100), Fraction(1, 10)])


@settings(max_examples=150)
@given(parts(), clocks, tolerances)
def test_widest_margin_and_refusals_match_brute_force(part, hz, tolerance):
    legal = brute_force(part, hz, tolerance)
    if not legal:
        with pytest.raises(InputError, match="cannot meet"):
            solve(part, hz, tolerance=tolerance)
        return
    timing = solve(part, hz, tolerance=tolerance)
    assert legal[counts(timing)] == timing.margin_ns == max(legal.values())
    shortest_ns = 10**9 / (hz * (1 + tolerance))
    assert (timing.reset - 1) * shortest_ns <= part.reset.min_ns < timing.reset * shortest_ns

    even = {c: margin for c, margin in legal.items() if c[0] + c[1] == c[2] + c[3]}
    if even:
        assert even[counts(timing.in_lockstep())] == max(even.values())
    else:
        with pytest.raises(InputError, match="lockstep"):
            timing.in_lockstep()


@settings(max_examples=60)
@given(parts(), clocks, st.integers(0, 60))
def test_fastest_matches_brute_force(part, hz, margin):
    legal = [c for c, worst in brute_force(part, hz, Fraction(0)).items() if worst >= margin]
    if legal:
        timing = solve(part, hz, fastest=True, margin_ns=margin)
        assert counts(timing) in legal
        assert sum(counts(timing)) == min(map(sum, legal))
    else:
        with pytest.raises(InputError):
            solve(part, hz, fastest=True, margin_ns=margin)


@pytest.mark.parametrize("name", CORE)
def test_known_answers_at_12_mhz(name):
    expected = (4, 11, 7, 7) if name == SUNLED else (4, 11, 11, 4)
    timing = solve(load_part(name), 12e6)
    assert counts(timing) == expected
    assert timing.reset == SHEETS[name].reset_us * 12 + 1


def test_a_pulse_exactly_on_the_limit_is_legal():
    assert counts(solve(load_part(KINGBRIGHT), 5e6, fastest=True)) == (1, 4, 4, 1)


def test_a_refusal_names_the_window_and_clocks_that_work():
    with pytest.raises(InputError, match=r"T0L 850–950 ns \(nearest: 833.3 ns\).*try 7 MHz"):
        solve(load_part(BRIGHTEK), "6MHz")
    with pytest.raises(InputError, match="try 4 MHz or 6 MHz"):
        solve(load_part("ws2812b"), "5MHz")


def test_a_margin_out_of_reach_is_refused():
    with pytest.raises(InputError, match="with 80 ns to spare"):
        solve(load_part(KINGBRIGHT), 12e6, margin_ns=80)


def test_a_tolerance_that_no_clock_meets_says_so():
    with pytest.raises(InputError, match="Use a crystal"):
        solve(load_part(BRIGHTEK), 48e6, tolerance="10%")


def test_a_mixed_reel_meets_each_part_and_warns_of_their_orders():
    timing = solve([load_part(name) for name in CORE[1:]], 12e6)
    assert (*counts(timing), timing.reset) == (4, 11, 11, 4, 3001)
    assert any("colours will be swapped" in note for note in timing.part.notes)


@pytest.mark.parametrize(
    ("names", "cause"), [(CORE, "T1H"), (["ws2812", "sk6812rgbw"], "differ in pixel bits")]
)
def test_parts_that_share_no_waveform_are_refused(names, cause):
    with pytest.raises(InputError, match=cause):
        solve([load_part(name) for name in names], 12e6)


def test_a_very_wide_window_does_not_slow_the_wire():
    assert max(solve(load_part("sk6812-2025"), 100e6).periods) <= 135


@pytest.mark.parametrize("clock", ["12MHz", "12 mhz", "12M", "12e6", "12000 kHz", 12000000.048])
def test_a_clock_may_be_typed_many_ways(clock):
    assert solve(load_part(KINGBRIGHT), clock).clock.hz == 12_000_000


@pytest.mark.parametrize(
    ("clock", "remedy"),
    [
        ("12", "12MHz"),
        ("fast", "12MHz"),
        ("0", "12MHz"),
        ("9GHz", "1 GHz"),
        (float("nan"), "finite"),
    ],
)
def test_a_bad_clock_gets_a_remedy(clock, remedy):
    with pytest.raises(InputError, match=remedy):
        solve(load_part(KINGBRIGHT), clock)
