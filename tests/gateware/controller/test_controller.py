"""The controller for identical strips, judged at its pins against the datasheets."""

import dataclasses
import re
from fractions import Fraction

import pytest
from amaranth.back import rtlil

from pixelwire.datasheets import InputError, Window, load_part, solve
from pixelwire.gateware import Controller
from pixelwire.sim import Simulation, Strip
from tests import models
from tests.sheets import EVERY, KINGBRIGHT, SHEETS, SUNLED, distinct, strict_decode, to_bits

compiled = pytest.mark.needs("c++")


class Bench:
    """A controller in simulation. A picture is a list of packed colours for each lane."""

    def __init__(self, name=KINGBRIGHT, clock=12e6, *, engine="amaranth", **options):
        self.part, self.sheet = load_part(name), SHEETS[name]
        self.dut = dut = Controller(solve(self.part, clock), **options)
        self.sim = Simulation(dut, clock=clock, watch=[dut.o, dut.frame_start], engine=engine)
        self.frame_cycles = dut.timing.frame_cycles(dut.pixels)

    def picture(self, seed=0):
        n = self.dut.pixels
        colors = distinct(self.sheet, n * self.dut.lanes, seed)
        return [colors[start : start + n] for start in range(0, len(colors), n)]

    def write(self, index, color, *, keep=0, last=False):
        self.sim.send(self.dut.i, {"index": index, "color": color, "keep": keep, "last": last})

    def wait_until(self, port, value=1):
        for _ in range(4 * self.frame_cycles // 20):
            if self.sim[port] == value:
                return
            self.sim.run(20)
        raise TimeoutError

    def show(self, *pictures):
        for picture in pictures:
            self.wait_until(self.dut.ready)
            colors = [color for lane in picture for color in lane]
            for index, color in enumerate(colors):
                self.write(index, color, last=index == len(colors) - 1)
        return self

    def pictures(self):
        """Each frame on the wire, by lane. A controller that refreshes is stopped in a gap."""
        if self.dut.refreshes:
            self.sim.run(2 * self.frame_cycles)
            while self.sim.waveform(self.dut.o[0]).pulses()[-1][1] < 10_000:
                self.sim.run(100)
        else:
            self.wait_until(self.dut.busy, 0)
        lanes = [strict_decode(self.sheet, self.sim.waveform(pin)) for pin in self.dut.o]
        return [list(picture) for picture in zip(*lanes, strict=True)]


def assert_exact(bench):
    """Frames follow each other at the wire's limit, with every pulse as the solver chose it."""
    pictures, t = [bench.picture(), bench.picture(1)], bench.dut.timing
    seen = bench.show(*pictures).pictures()
    assert [p for n, p in enumerate(seen) if any(map(any, p)) and p not in seen[:n]] == pictures
    for lane, pin in enumerate(bench.dut.o):
        expected = []
        for picture in seen:
            for bit in to_bits(bench.sheet, picture[lane]):
                expected += [t.t1h, t.t1l] if bit == "1" else [t.t0h, t.t0l]
            expected[-1] += t.reset
        assert bench.sim.waveform(pin).durations[1:-1].tolist() == expected[:-1]


@pytest.mark.slow
@pytest.mark.parametrize("name", EVERY)
@pytest.mark.parametrize("lanes", [1, 3])
def test_every_part_is_timed_exactly(name, lanes):
    assert_exact(Bench(name, pixels=2, lanes=lanes))


@pytest.mark.parametrize(
    ("lanes", "clock"), [(2, 12e6), (13, 12e6), (64, 12e6), (8, 48e6), (27, 3.3e6)]
)
def test_no_lane_count_stretches_a_pulse(lanes, clock):
    assert_exact(Bench(clock=clock, pixels=2, lanes=lanes))


@pytest.mark.slow
def test_the_most_lanes_that_are_accepted_keep_up_through_every_stage():
    stages = {"gamma": 1, "brightness": True, "white_balance": True, "current_limit_ma": 10**6}
    with pytest.raises(InputError, match="too slow"):
        Bench(clock=3.3e6, pixels=3, lanes=12, **stages)
    assert_exact(Bench(clock=3.3e6, pixels=3, lanes=11, **stages))


def test_too_slow_a_clock_is_refused_with_one_that_works():
    with pytest.raises(InputError, match=r"3\.3 MHz is too slow to feed 64 lanes") as refusal:
        Bench(clock=3.3e6, pixels=1, lanes=64)
    assert_exact(
        Bench(
            clock=int(re.search(r"Use (\d+) MHz", str(refusal.value))[1]) * 10**6,
            pixels=1,
            lanes=64,
        )
    )


@compiled
@pytest.mark.parametrize("pixels", [1, 8, 9, pytest.param(256, marks=pytest.mark.slow), 300])
def test_no_pixel_is_lost(pixels):
    assert_exact(Bench(pixels=pixels, engine="cxxrtl" if pixels > 9 else "amaranth"))


@pytest.mark.parametrize("lanes", [1, 2])
def test_both_buffers_start_black(lanes):
    bench = Bench(SUNLED, pixels=3, lanes=lanes)
    for _ in range(3):
        bench.write(0, 0x8001C9, last=True)
    assert bench.pictures() == [[[0x8001C9, 0, 0], [0, 0, 0]][:lanes]] * 3


def test_kept_bytes_stay_and_are_read_back():
    bench = Bench(SUNLED, pixels=3)
    bench.write(1, 0x112233)
    bench.write(1, 0xAABBCC, keep=0b101)
    bench.write(3, 0xFFFFFF)
    bench.write(1, 0, keep=0b111, last=True)
    for level in (0x11, 0xBB, 0x33):
        assert (bench.sim[bench.dut.readback.valid], bench.sim[bench.dut.readback.level]) == (
            1,
            level,
        )
        bench.sim.run()
    assert bench.pictures() == [[[0, 0x11BB33, 0]]]


@pytest.mark.parametrize(("length", "sent"), [(1, 1), (4, 4), (5, 5), (0, 5), (7, 5)])
def test_the_length_is_read_once_for_each_frame(length, sent):
    bench = Bench(SUNLED, pixels=5, lanes=2)
    bench.sim[bench.dut.length] = length
    bench.show(picture := bench.picture()).sim.run(3)
    bench.sim[bench.dut.length] = 2
    assert bench.pictures() == [[lane[:sent] for lane in picture]]


@compiled
@pytest.mark.parametrize(
    "options",
    [
        {"lanes": 2},
        pytest.param({"lanes": 1}, marks=pytest.mark.slow),
        pytest.param({"lanes": 2, "dither": True}, marks=pytest.mark.slow),
        pytest.param({"lanes": 2, "dither": True, "current_limit_ma": 999}, marks=pytest.mark.slow),
    ],
)
def test_no_frame_tears_whichever_cycle_the_next_is_written_in(options):
    bench = Bench(SUNLED, 5e6, pixels=2, engine="cxxrtl", **options)
    black, sent = [[0, 0]] * bench.dut.lanes, []
    for delay in range(bench.frame_cycles + 40):
        sent += [bench.picture(3 * delay + n) for n in range(3)]
        bench.show(sent[-3]).sim.wait(bench.dut.ready)
        bench.sim.run(delay)
        bench.show(*sent[-2:])
        if not bench.dut.refreshes:
            bench.wait_until(bench.dut.busy, 0)
    seen = bench.pictures()
    assert [p for p, before in zip(seen, [black, *seen], strict=False) if p != before] == sent


@compiled
@pytest.mark.slow
def test_a_part_that_needs_it_is_refreshed_for_a_second():
    bench = Bench("tm1814", pixels=2, lanes=2, engine="cxxrtl")
    bench.show(picture := bench.picture()).sim.run(12_000_000)
    seen = bench.pictures()
    assert len(seen) > 12_000_000 // bench.frame_cycles and seen[1:] == [picture] * len(seen[1:])


@compiled
@pytest.mark.parametrize("name", [KINGBRIGHT, pytest.param("tm1814", marks=pytest.mark.slow)])
@pytest.mark.parametrize("clock", [12e6, 48e6], ids=["quick gains", "slow gains"])
def test_all_the_stages_match_the_model_and_keep_the_budget(name, clock):
    options = {"gamma": 2.2, "brightness": True, "white_balance": True, "dither": True}
    bench = Bench(name, clock, pixels=4, lanes=3, current_limit_ma=60, engine="cxxrtl", **options)
    part, sim, balance = bench.part, bench.sim, {"r": 200, "g": 255, "b": 99}
    sim[bench.dut.brightness] = 180
    for channel, factor in balance.items():
        sim[bench.dut.white_balance[channel]] = factor
    white = [[2**part.pixel_bits - 1] * 4] * 3
    dim = [[pixel & 0x3F3F3F for pixel in lane] for lane in bench.picture()]
    for picture in (white, dim, bench.picture(), white):
        bench.show(picture).sim.run(17 * bench.frame_cycles)

    stored = [[[0] * 4] * 3, white, dim, bench.picture(), white]
    settings = {
        "exponent": 2.2,
        "brightness": 180,
        "balance": balance,
        "frames": 16,
        "limit_ma": 60,
    }
    for frame, seen in enumerate(bench.pictures()):
        if seen != models.controller(part, stored[0], frame, **settings):
            assert seen == models.controller(part, stored[1], frame, **settings)
            stored.pop(0)
        levels = sum(sum(part.unpack(pixel).values()) for lane in seen for pixel in lane)
        drawn_ma = 12 * (part.idle_ma or 1) + part.channel_ma * Fraction(levels, 255)
        assert drawn_ma <= 60 and (stored[0] != white or drawn_ma > 55)
    assert stored == [white]


def test_the_first_white_frame_is_limited_and_a_new_limit_takes_a_refresh():
    bench = Bench(pixels=2, current_limit_ma=37)  # 1 mA idle, and half of 6 channels at 12 mA
    bench.show([[0, 0]], [[0xFFFFFF] * 2]).wait_until(bench.dut.busy, 0)
    bench.sim[bench.dut.current_limit_ma], bench.sim[bench.dut.refresh] = 73, 1
    bench.sim.run()
    bench.sim[bench.dut.refresh] = 0
    assert bench.pictures() == [[[0, 0]], [[0x7F7F7F] * 2], [[0xFFFFFF] * 2]]


@pytest.mark.parametrize("name", [SUNLED, "ws2816b"])
def test_neutral_settings_change_nothing_and_a_frame_has_one_brightness(name):
    bench = Bench(name, pixels=3, brightness=True, white_balance=True)
    bench.show(picture := bench.picture()).sim.wait(bench.dut.ready)
    bench.sim[bench.dut.brightness] = 77
    bench.show(picture)
    assert bench.pictures() == [picture, models.controller(bench.part, picture, brightness=77)]


@compiled
@pytest.mark.slow
def test_24_lanes_of_900_pixels_run_at_35_frames_a_second():
    bench = Bench(pixels=900, lanes=24, current_limit_ma=10**6, engine="cxxrtl")
    bench.show(*(pictures := [bench.picture(n) for n in range(3)]))
    assert bench.pictures() == pictures
    rises = bench.sim.waveform(bench.dut.o[23]).edges[:: 2 * 900 * 24]
    assert rises[2] - rises[1] < 12e6 / 35


def test_it_converts_as_a_top_level_and_names_a_wrong_argument():
    assert "readback__level" in rtlil.convert(Bench(pixels=2).dut)
    with pytest.raises(TypeError, match=r"not a Part; make one with solve"):
        Controller(load_part(SUNLED), pixels=2)


@compiled
@pytest.mark.parametrize("share", [0.1, 0.5, 0.7])
def test_with_a_limit_a_frame_that_a_reset_cuts_short_is_sent_again(share):
    bench = Bench(pixels=8, current_limit_ma=150, engine="cxxrtl")
    sim, white = bench.sim, [0xFFFFFF] * 4
    bench.show([[0] * 4 + white]).wait_until(bench.dut.busy, 0)
    bench.show([white + [0] * 4]).sim.run(round(share * 8 * 24 * 15) + 100)
    sim[sim.rst] = 1
    sim.run()
    sim[sim.rst] = 0
    sim.run(3 * bench.frame_cycles)
    pixels = Strip(bench.part, 8).feed(sim.waveform(bench.dut.o)).pixels
    assert all(pixels[:4]) and not any(pixels[4:])
    assert 8 * 0.5 + 12 * sum(sum(pixel.to_bytes(3)) for pixel in pixels) / 255 <= 150


def test_with_a_limit_a_reset_before_any_frame_sends_nothing():
    bench = Bench(pixels=1, current_limit_ma=99)
    for rst in (1, 0):
        bench.sim[bench.sim.rst] = rst
        bench.sim.run(5)
    assert bench.pictures() == []


@compiled
@pytest.mark.parametrize("options", [{}, {"current_limit_ma": 40}])
def test_a_withdrawn_frame_never_shows_and_its_successor_keeps_the_limit(options):
    bench = Bench(clock=4e6, pixels=2, engine="cxxrtl", **options)
    sim, dut, first, white = bench.sim, bench.dut, [[1, 2]], [[0xFFFFFF] * 2]
    for delay in range(45):
        bench.show(first, [[3, 4]]).sim.run(delay)
        sim[dut.withdraw] = 1
        sim.run()
        sim[dut.withdraw] = 0
        bench.show(white).wait_until(dut.busy, 0)
    limited = models.controller(bench.part, white, limit_ma=options.get("current_limit_ma"))
    assert bench.pictures() == [first, limited] * 45


@compiled
def test_a_reset_gap_of_any_length_is_exact():
    part = dataclasses.replace(load_part(SUNLED), reset=Window(Fraction(10**8)))
    dut = Controller(solve(part, 12e6), pixels=1, lanes=2)
    sim = Simulation(dut, clock=12e6, watch=[dut.o], engine="cxxrtl")
    sim[dut.refresh] = 1
    sim.run(2_500_000)
    assert sim.waveform(dut.o[1]).durations[48] == dut.timing.t0l + 1_200_001
