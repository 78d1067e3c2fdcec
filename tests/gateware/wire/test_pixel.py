"""The pixel core and its PWM, against waveforms made from the datasheets."""

import dataclasses
import random

import pytest

from pixelwire.datasheets import InputError, load_part
from pixelwire.gateware import Pixel
from pixelwire.gateware.wire.pwm import Pwm
from pixelwire.sim import Simulation, Waveform
from tests.gateware.wire.test_receiver import extremes
from tests.sheets import (
    CORE,
    DIALIGHT,
    KINGBRIGHT,
    N0M45,
    SHEETS,
    SUNLED,
    distinct,
    encode,
    to_bits,
)


class Bench:
    def __init__(self, name, clock=12e6, *, actual=None, engine="amaranth"):
        self.sheet = SHEETS[name]
        self.dut = dut = Pixel(load_part(name), clock)
        watch = [dut.o, dut.color, dut.pwm]
        self.sim = Simulation(dut, clock=actual or clock, watch=watch, engine=engine)

    def play(self, pulses):
        waveform = pulses if isinstance(pulses, Waveform) else Waveform.from_pulses(pulses)
        self.sim.play(self.dut.i, waveform)
        return self

    def colors(self):
        return [color for _, color in self.sim.changes(self.dut.color)]

    def forwarded(self):
        """The bits at DOUT, each of whose highs must be in its window."""
        highs = [ns for level, ns in self.sim.waveform(self.dut.o).pulses() if level]
        windows = self.sheet.t0h, self.sheet.t1h
        assert all(any(low <= ns <= high for low, high in windows) for ns in set(highs))
        return "".join("01"[ns > self.sheet.t0h[1]] for ns in highs)


@pytest.mark.parametrize("name", [*CORE, "sk6812rgbw", "ws2805", "ws2816b", "ws2811-400khz"])
def test_it_keeps_the_first_pixel_and_forwards_the_rest(name):
    sheet = SHEETS[name]
    first, second = distinct(sheet, 3), distinct(sheet, 2, seed=1)
    bench = Bench(name).play(encode(sheet, [first, second]))
    assert bench.colors() == [0, first[0], second[0]]
    assert bench.forwarded() == to_bits(sheet, first[1:] + second[1:])


@pytest.mark.parametrize("name", CORE)
@pytest.mark.parametrize("clock", [12e6, pytest.param(50e6, marks=pytest.mark.slow)])
@pytest.mark.parametrize("drift", [0.99, 1.01])
def test_it_regenerates_any_pulse_inside_the_windows(name, clock, drift):
    sheet, frame = SHEETS[name], distinct(SHEETS[name], 5)
    if (name, clock) == (N0M45, 12e6):  # its shortest legal 1 and a visible low take 1000 ns
        sheet = dataclasses.replace(sheet, period=(1000, 1800))
    pulses = encode(sheet, [frame], choose=extremes(sheet, clock), gap_ns=sheet.reset_us * 1001)
    bench = Bench(name, clock, actual=clock * drift).play(pulses)
    assert bench.colors() == [0, frame[0]]
    assert bench.forwarded() == to_bits(sheet, frame[1:])


@pytest.mark.parametrize("name", CORE[1:])
def test_it_reads_its_own_pixel_from_the_fastest_legal_sender(name):
    bench = Bench(name).play(encode(SHEETS[name], [[0xFFFFFE]], choose=min))
    assert bench.colors() == [0, 0xFFFFFE]


@pytest.mark.slow
@pytest.mark.needs("c++")
@pytest.mark.parametrize("name", CORE)
@pytest.mark.parametrize("spread", ["anywhere", "at either limit"])
def test_distortion_does_not_add_up_over_64_pixels(name, spread):
    rng, sheet = random.Random(name), SHEETS[name]
    frame = [*distinct(sheet, 64), 0xFFFFFF, 0xFFFFFF, 0, 0xAAAAAA]
    waveform = Waveform.from_pulses([*encode(sheet, [frame]), (0, 100_000)])
    for n in range(64):
        drift = rng.uniform(0.99, 1.01) if spread == "anywhere" else rng.choice([0.99, 1.01])
        bench = Bench(name, actual=12e6 * drift, engine="cxxrtl").play(waveform)
        assert bench.colors() == [0, frame[n]]
        assert bench.forwarded() == to_bits(sheet, frame[n + 1 :])
        waveform = bench.sim.waveform(bench.dut.o)


@pytest.mark.parametrize(
    ("name", "clock", "limit_ns"), [(SUNLED, 12e6, 500), (DIALIGHT, 50e6, 80), (N0M45, 50e6, 80)]
)
def test_the_delay_meets_the_datasheet_and_is_what_timing_reports(cli, name, clock, limit_ns):
    pulses = encode(SHEETS[name], [[0, 0xC9C9C9]], choose=extremes(SHEETS[name], clock))
    bench, din = Bench(name, clock).play(pulses), Waveform.from_pulses(pulses)
    dout = bench.sim.waveform(bench.dut.o)
    # The simulation's cycle n is what the clock edge at time n + 1 samples.
    rises = zip(din.edges[48::2], dout.edges[::2] - 1, strict=True)
    worst_ns = max(dout.time_ns(out) - din.time_ns(into) for into, out in rises) + 1e9 / clock
    reported = cli("timing", "--part", name, "--clock", clock, "--json").json["pixel"]
    assert reported["delay_ns"] <= limit_ns and reported["meets_delay"]
    assert (
        reported["delay_ns"] - 1e9 / clock < worst_ns - 1e9 / clock <= reported["delay_ns"] + 1e-6
    )


def test_timing_names_the_clock_that_the_delay_needs(cli):
    assert "misses the datasheet's 80 ns; that needs 50 MHz" in cli("timing", "--part", N0M45).out


def test_it_latches_only_a_whole_pixel_and_only_on_a_gap():
    sheet = SHEETS[SUNLED]
    bench = Bench(SUNLED).play(encode(sheet, [to_bits(sheet, [0x111111])[:-1], [0x222222]])[:-1])
    assert bench.play([(0, 76_000), (1, 200_000), (0, 76_000)]).colors() == [0]
    assert bench.play([(0, 5000)]).colors() == [0, 0x222222]


def test_it_shows_and_forwards_nothing_if_it_starts_in_mid_frame():
    bench = Bench(SUNLED).play(encode(SHEETS[SUNLED], [[0xFFFFFF] * 3])[9:])
    assert (bench.colors(), bench.forwarded()) == ([0], "")
    assert bench.sim.changes(bench.dut.pwm) == [(0, 0)]


def test_a_reset_makes_it_dark():
    bench = Bench(DIALIGHT).play([*encode(SHEETS[DIALIGHT], [[0xFFFFFF]]), (0, 100_000)])
    sim = bench.sim
    assert sim[bench.dut.pwm] == 0b111
    sim[sim.rst] = 1
    sim.run()
    sim[sim.rst] = 0
    sim.forget()
    sim.run(5000)
    assert bench.colors() == [0] and sim.changes(bench.dut.pwm) == [(sim.cycle - 5000, 0)]


def test_it_ignores_spikes_where_the_delay_allows():
    sheet = SHEETS[SUNLED]
    pulses = [
        (0, 40_000),
        (1, 50),
        *encode(sheet, [[0x123456]])[:-1],
        (0, 40_000),
        (1, 50),
        (0, 41_000),
    ]
    assert Bench(SUNLED, 48e6).play(pulses).colors() == [0, 0x123456]


@pytest.mark.parametrize(
    ("name", "hz", "within"),
    [(SUNLED, 1200, 0.01), (KINGBRIGHT, 1000, 0.01), (DIALIGHT, 20000, 0.18)],
)
def test_the_pwm_runs_at_the_parts_rate_on_the_right_channels(name, hz, within):
    bench = Bench(name).play([*encode(SHEETS[name], [[0x4080C0]]), (0, 3.1e9 / hz)])
    for channel, level in enumerate([0xC0, 0x80, 0x40]):
        high, low = (ns for _, ns in bench.sim.waveform(bench.dut.pwm[channel]).pulses()[1:3])
        assert high / (high + low) * 255 == level
        assert float(10**9 / (high + low)) == pytest.approx(hz, rel=within)


@pytest.mark.parametrize("divider", [1, 2, 3])
def test_each_pwm_period_is_whole_whenever_the_level_changes(divider):
    pwm, rng = Pwm(2, divider=divider), random.Random(0)
    sim, period = Simulation(pwm, clock=1e6, watch=[pwm.o]), 255 * divider
    levels = [0, 255, 1, 254, 0, 128, 255, 2, 0]
    sim.run(10)
    sim[pwm.levels[1]] = 1  # marks the start of each period
    sim.wait(pwm.o[1])
    sim.forget()
    for level in levels:
        moment = rng.randrange(period - 3 * divider)
        sim.run(moment)
        sim[pwm.levels[0]] = level
        sim.run(period - moment)
    wave = sim.waveform(pwm.o[0])
    seen = [level for level, ns in wave.pulses() for _ in range(int(ns / wave.tick_ns))]
    assert seen == [int(n < level * divider) for level in [0, *levels[:-1]] for n in range(period)]


@pytest.mark.parametrize("cycles", range(252, 260))  # around the start of a period
def test_the_pwm_is_dark_after_a_reset(cycles):
    pwm = Pwm(1, divider=1)
    sim = Simulation(pwm, clock=1e6, watch=[pwm.o])
    sim[pwm.levels[0]] = 200
    sim.run(cycles)
    sim[sim.rst] = 1
    sim.run()
    sim[sim.rst] = sim[pwm.levels[0]] = 0
    sim.forget()
    sim.run(10)
    assert [lit for _, lit in sim.changes(pwm.o)] == [0]


@pytest.mark.parametrize(
    ("name", "clock", "remedy"), [(SUNLED, 4e6, r"use \d+ MHz"), ("tm1814", 12e6, "preamble")]
)
def test_a_slow_clock_or_a_part_with_a_preamble_is_refused(name, clock, remedy):
    with pytest.raises(InputError, match=remedy):
        Pixel(load_part(name), clock)


def test_sim_runs_a_chain(cli):
    assert cli("sim", "pixel", "--part", SUNLED, "--frames", 2, "--json").json["verdict"] == "pass"


def test_sim_notices_a_broken_pixel(cli, monkeypatch):
    monkeypatch.setattr("pixelwire.gateware.wire.pixel.from_wire", lambda part, word: word[:24])
    assert "the colours of LED 0" in cli("sim", "pixel", "--frames", 1, status=1).out
