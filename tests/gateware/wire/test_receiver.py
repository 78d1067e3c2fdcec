"""The receiver, against waveforms made from the datasheets, and against recorded ones."""

import random
from fractions import Fraction

import pytest

from pixelwire.datasheets import InputError, load_part
from pixelwire.gateware import Receiver
from pixelwire.sim import Simulation, Waveform, read_capture
from tests.sheets import CORE, KINGBRIGHT, N0M45, SHEETS, SUNLED, distinct, encode, to_bits

FLAGS = ("frame_end", "runt", "stuck", "partial", "overrun")


class Bench:
    def __init__(self, name, clock=12e6, *, actual=None, engine="amaranth"):
        self.dut = dut = Receiver(load_part(name), clock)
        watch = [dut.o.valid, dut.o.ready, dut.o.payload, *(getattr(dut, flag) for flag in FLAGS)]
        self.sim = Simulation(dut, clock=actual or clock, watch=watch, engine=engine)
        self.sim[dut.o.ready] = 1

    def play(self, pulses):
        self.sim.play(self.dut.i, Waveform.from_pulses(pulses))
        self.sim.run(30)
        return self

    def frames(self):
        payloads, frames = self.sim.changes(self.dut.o.payload), [[]]
        size = len(self.dut.o.p.color.as_value())
        for cycle, valid in self.sim.changes(self.dut.o.valid):
            if valid:
                payload = [value for at, value in payloads if at <= cycle][-1]
                frames[-1].append(payload % (1 << size))
                frames += [[]] * (payload >> size)
        assert not frames.pop(), "a frame was not closed with `last`"
        return frames

    def flags(self):
        counts = {f: sum(v for _, v in self.sim.changes(getattr(self.dut, f))) for f in FLAGS}
        return {flag: count for flag, count in counts.items() if count}


def extremes(sheet, clock, seed=0):
    """A function that picks a pulse's length: either end of its window, or anywhere between.

    Where T0H and T1H share an end, it keeps one clock cycle away from that end.
    """
    rng, shared = random.Random(seed), sheet.t0h[1] == sheet.t1h[0]

    def choose(low, high):
        if shared and (low, high) == sheet.t0h:
            high -= 1e9 / clock
        if shared and (low, high) == sheet.t1h:
            low += 1e9 / clock
        return rng.choice([low, high, rng.uniform(low, high)])

    return choose


@pytest.mark.parametrize("name", CORE)
@pytest.mark.parametrize("clock", [12e6, pytest.param(50e6, marks=pytest.mark.slow)])
@pytest.mark.parametrize("drift", [0.99, 1.01])
def test_it_reads_the_whole_of_every_window_with_the_clock_1_percent_off(name, clock, drift):
    sheet = SHEETS[name]
    frames = [distinct(sheet, 6), distinct(sheet, 1, seed=1)]
    pulses = encode(sheet, frames, choose=extremes(sheet, clock), gap_ns=sheet.reset_us * 1000)
    bench = Bench(name, clock, actual=clock * drift).play(pulses)
    assert (bench.frames(), bench.flags()) == (frames, {"frame_end": 2})


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", sorted(n for n in set(SHEETS) - {*CORE, "ucs7604"} if not SHEETS[n].trailer)
)
def test_it_reads_the_rest_of_the_catalogue(name):
    sheet, clock = SHEETS[name], {"ws2812": 35e6, "ws2812b-2013": 16e6}.get(name, 12e6)
    frames = [distinct(sheet, 2)]
    bench = Bench(name, clock).play(encode(sheet, frames, choose=extremes(sheet, clock)))
    assert (bench.frames(), bench.flags()) == (frames, {"frame_end": 1})


def test_the_threshold_is_midway_between_the_windows():
    gap = (0, 201_000)
    for high, pixel in [(579, 0), (621, 0xFFFFFF)]:
        pulses = [gap, *[(1, high), (0, 600)] * 24, gap]
        assert Bench(KINGBRIGHT, 48e6).play(pulses).frames() == [[pixel]]


def test_it_waits_for_a_gap_after_power_up():
    pulses = encode(SHEETS[SUNLED], [[1, 2], [3]])
    assert Bench(SUNLED).play([(0, 70_000), *pulses[1:]]).frames() == [[3]]


@pytest.mark.parametrize(("name", "clock"), [(SUNLED, 48e6), (KINGBRIGHT, 24e6)])
def test_spikes_of_50_ns_are_ignored(name, clock):
    pulses = []
    for level, ns in encode(SHEETS[name], [[0xF0C901]]):
        rest = Fraction(ns - 50, 2)
        pulses += [(level, rest), (1 - level, 50), (level, rest)] if ns > 500 else [(level, ns)]
    bench = Bench(name, clock).play(pulses)
    assert (bench.frames(), bench.flags()) == ([[0xF0C901]], {"frame_end": 1})


@pytest.mark.parametrize(("flag", "high_ns"), [("runt", 110), ("stuck", 3000), ("stuck", 200_000)])
def test_a_bad_pulse_is_flagged_and_the_next_frame_is_read(flag, high_ns):
    pulses = encode(SHEETS[SUNLED], [[1, 2, 3], [4]])
    pulses[2 * 30 + 1] = (1, high_ns)
    bench = Bench(SUNLED, 48e6).play(pulses)
    assert (bench.frames(), bench.flags()) == ([[1], [4]], {flag: 1, "frame_end": 2})


def test_a_partial_pixel_is_flagged_and_dropped():
    sheet = SHEETS[SUNLED]
    bench = Bench(SUNLED).play(encode(sheet, [to_bits(sheet, [1, 2])[:-1], "0", [3]]))
    assert (bench.frames(), bench.flags()) == ([[1], [3]], {"partial": 2, "frame_end": 3})


def test_an_overrun_is_flagged_and_closes_the_frame():
    bench, sheet = Bench(SUNLED), SHEETS[SUNLED]
    sim, o = bench.sim, bench.dut.o
    sim[o.ready] = 0
    bench.play(encode(sheet, [[1, 2, 3, 4]]))
    sim[o.ready] = 1
    for expected in [(1, 1, 0), (1, 2, 1)]:
        assert (sim[o.valid], sim[o.p.color], sim[o.p.last]) == expected
        sim.run()
    assert not sim[o.valid] and bench.flags() == {"overrun": 1, "frame_end": 1}
    sim.forget()
    assert bench.play(encode(sheet, [[5]])).frames() == [[5]]


def test_a_slow_clock_is_refused_with_one_that_works():
    with pytest.raises(InputError, match=r"3 MHz is too slow to tell a 0 from a 1.*use 6 MHz"):
        Receiver(load_part(KINGBRIGHT), 3e6)
    assert Bench(KINGBRIGHT, 6e6).play(encode(SHEETS[KINGBRIGHT], [[0xC9]])).frames() == [[0xC9]]


@pytest.mark.slow
@pytest.mark.needs("c++")
def test_real_recordings_give_their_documented_pixels(reference):
    def receive(file, channel, name):
        waveform = read_capture(reference / "captures" / file)[channel]
        bench = Bench(name, 48e6, engine="cxxrtl")
        bench.play([(0, 300_000), *waveform.pulses(), (0, 300_000)])
        return bench.frames()

    *whole, cut = receive("ws2812b_neopixel24_24mhz.sr", "DATA_IN", N0M45)
    assert ([len(frame) for frame in whole], len(cut)) == ([24] * 857, 367 // 24)
    assert whole[0][:3] == [0x170000, 0x230000, 0x320000]
    assert (
        list(map(len, receive("ws2812b_neopixel24_4mhz_snippet.sr", "DATA_IN", N0M45))) == [24] * 6
    )
    for n, color in enumerate([0xFFFF00, 0xFF00FF, 0x0000FF, 0x00FF00], 1):
        assert receive("ws281x_4ch_5mhz_snippet.sr", f"UNI{n}", SUNLED) == [[color] * 255] * 2
