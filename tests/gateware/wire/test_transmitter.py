"""The transmitter, whose pin is decoded against the datasheets' own windows."""

import dataclasses
import itertools
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pixelwire.datasheets import InputError, Window, load_part, solve
from pixelwire.gateware import Transmitter
from pixelwire.sim import Simulation, Strip, check
from tests.sheets import CORE, EVERY, KINGBRIGHT, SHEETS, SUNLED, distinct, strict_decode, to_bits


class Bench:
    def __init__(self, name, clock=12e6, *, order=None, part=None, engine="amaranth"):
        part, self.sheet = part or load_part(name), SHEETS[name]
        if order:
            part, self.sheet = part.with_order(order), dataclasses.replace(self.sheet, order=order)
        self.timing = solve(part, clock)
        self.dut = dut = Transmitter(self.timing)
        self.sim = Simulation(
            dut, clock=clock, watch=[dut.o, dut.underrun, dut.busy], engine=engine
        )

    def offer(self, color, last):
        self.sim.send(self.dut.i, {"color": color, "last": last})

    def send(self, *frames):
        for frame in frames:
            for n, color in enumerate(frame):
                self.offer(color, n == len(frame) - 1)
        return self

    def waveform(self):
        self.sim.run(self.timing.frame_cycles(1) - self.timing.reset + 20)
        return self.sim.waveform(self.dut.o)

    def frames(self):
        return strict_decode(self.sheet, self.waveform())

    def underruns(self):
        return [
            ns / self.sim.cycle_ns
            for level, ns in self.sim.waveform(self.dut.underrun).pulses()
            if level
        ]


def assert_exact(name, clock, **options):
    """Send two frames back to back, and check each pulse against the solver and the datasheet."""
    bench = Bench(name, clock, **options)
    frames, t = [distinct(bench.sheet, 2), distinct(bench.sheet, 1, seed=1)], bench.timing
    waveform = bench.send(*frames).waveform()
    assert strict_decode(bench.sheet, waveform) == frames

    expected = []
    for frame in frames:
        for bit in to_bits(bench.sheet, frame):
            expected += [t.t1h, t.t1l] if bit == "1" else [t.t0h, t.t0l]
        expected[-1] += t.reset
    assert waveform.durations.tolist()[1:-1] == expected[:-1]
    return bench, waveform, frames


def is_solvable(sheet, mhz):
    windows = (sheet.t0h, sheet.t0l, sheet.t1h, sheet.t1l)
    fits = [[n for n in range(1, 250) if a <= Fraction(1000 * n, mhz) <= b] for a, b in windows]
    return all(fits) and fits[0][0] < fits[2][-1]


@pytest.mark.parametrize("name", CORE)
@pytest.mark.parametrize(
    "megahertz",
    [
        (3, 4, 5, 6, 7, 12),
        pytest.param((*range(8, 26), 27, 48, 50, 100, 200), marks=pytest.mark.slow),
    ],
)
def test_every_pulse_is_exact_or_the_clock_is_refused(name, megahertz):
    for mhz in megahertz:
        if is_solvable(SHEETS[name], mhz):
            assert_exact(name, mhz * 10**6)
        else:
            with pytest.raises(InputError, match="cannot meet"):
                Bench(name, mhz * 10**6)


def test_pulses_of_one_cycle():
    bench, _, _ = assert_exact(KINGBRIGHT, 3e6)
    assert bench.timing.t0h == bench.timing.t1l == 1


@pytest.mark.parametrize("name", EVERY)
def test_the_whole_catalogue_passes_the_checker_and_lights_the_strip(name):
    bench, waveform, frames = assert_exact(name, 12e6)
    result = check(waveform, bench.timing.part)
    assert result.verdict == "pass"
    assert [list(frame.pixels) for frame in result.frames] == frames
    bench.sim.run(bench.timing.reset)
    strip = Strip(bench.timing.part, 2).feed(bench.sim.waveform(bench.dut.o))
    assert strip.frames == [tuple(frames[0]), (frames[1][0], frames[0][1])]


@pytest.mark.needs("c++")
def test_no_pixel_is_lost_at_any_length():
    bench = Bench(KINGBRIGHT, 3e6, engine="cxxrtl")
    frames = [distinct(bench.sheet, length) for length in (1, 2, 8, 9, 256, 300)]
    assert bench.send(*frames).frames() == frames


@pytest.mark.parametrize("order", ["".join(order) for order in itertools.permutations("rgb")])
def test_bit_and_channel_order(order):
    assert Bench(SUNLED, order=order).send([0x8001C9]).frames() == [[0x8001C9]]


def test_sixteen_bit_channels_go_high_byte_first():
    assert Bench("ws2816b").send([0x12F4_0000_8001]).frames() == [[0x12F4_0000_8001]]


@pytest.mark.parametrize("name", [SUNLED, "tm1814"])
def test_the_pin_rests_at_its_idle_level_in_reset_and_after(name):
    bench = Bench(name)
    for rst in (1, 0):
        bench.sim[bench.sim.rst] = rst
        bench.sim.run(3000)
    assert [level for level, _ in bench.waveform().pulses()] == [bench.sheet.inverted]


@pytest.mark.parametrize("name", [SUNLED, "tm1814"])
@pytest.mark.parametrize("stall_us", [4, 60, 400])
def test_a_late_pixel_drops_the_rest_of_its_frame(name, stall_us):
    bench = Bench(name)
    bench.offer(0x111111, last=False)
    bench.sim.wait(bench.dut.i.ready)
    bench.sim.run(12 * stall_us)
    assert bench.send([0x222222, 0x333333], [0x444444]).frames() == [[0x111111], [0x444444]]
    assert bench.underruns() == [1]


@pytest.mark.parametrize("stall_us", [15, 400])  # it returns during the trailer, or after the gap
def test_a_frame_that_is_cut_short_ends_with_its_trailer(stall_us):
    bench = Bench("sm16803pb")
    bench.offer(0x111111, last=False)
    bench.sim.run(12 * stall_us)
    assert bench.send([0x222222, 0x333333], [0x444444]).frames() == [[0x111111], [0x444444]]
    assert bench.underruns() == [1]


def test_the_source_has_a_whole_pixel_time_and_not_a_cycle_more():
    for delay, frames, underruns in [(359, [[0, 1]], []), (360, [[0]], [1])]:
        bench = Bench(KINGBRIGHT)
        bench.offer(0, last=False)
        bench.sim.run(delay)
        assert (bench.send([1]).frames(), bench.underruns()) == (frames, underruns)


def test_busy_covers_the_frame_and_its_gap():
    bench = Bench(SUNLED)
    bench.sim.run(1100)
    bench.send([0]).sim.run(1500)
    levels, cycles = zip(
        *(
            (level, ns / bench.sim.cycle_ns)
            for level, ns in bench.sim.waveform(bench.dut.busy).pulses()
        ),
        strict=True,
    )
    assert levels == (1, 0, 1, 0) and cycles[2] == 24 * 15 + 960


@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.integers(0, 0xFFFFFF), st.booleans(), st.integers(0, 130)), max_size=8)
)
def test_under_random_stalls_each_frame_is_a_prefix_of_what_was_sent(offers):
    bench, expected, opening, dropping, late = Bench(SUNLED, 3e6), [], True, False, 0
    pixel_cycles = 0
    for color, last, stall in [*offers, (0, True, 0)]:
        bench.sim.run(stall)
        bench.offer(color, last)
        if opening:
            expected.append([])
            dropping = False
        elif not dropping and stall >= pixel_cycles:
            dropping, late = True, late + 1
        if not dropping:
            expected[-1].append(color)
        pixel_cycles = sum(bench.timing.periods[int(bit)] for bit in f"{color:024b}")
        opening = last
    assert bench.frames() == expected
    assert bench.underruns() == [1] * late


@settings(max_examples=40)
@given(st.lists(st.tuples(st.integers(0, 400), st.integers(1, 20)), min_size=1, max_size=3))
def test_a_whole_gap_follows_a_reset_at_any_moment(resets):
    bench = Bench(SUNLED, 3e6)
    sim, dut = bench.sim, bench.dut
    for wait, length in resets:
        sim[dut.i.payload], sim[dut.i.valid] = 0xA5F00F, 1
        sim.run(wait)
        sim[sim.rst] = 1
        sim.run(length)
        sim[sim.rst] = 0
    sim.forget()
    assert bench.send([0x123456, 0xABCDEF]).frames() == [[0x123456, 0xABCDEF]]


@pytest.mark.needs("c++")
@pytest.mark.parametrize(("clock", "reset_us"), [(500e6, 300), (150e6, 1000)])
def test_a_reset_gap_too_long_for_the_shift_register_gets_its_own_counter(clock, reset_us):
    part = dataclasses.replace(load_part("ws2812b"), reset=Window(Fraction(1000 * reset_us)))
    assert_exact("ws2812b", clock, part=part, engine="cxxrtl")
