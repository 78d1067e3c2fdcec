"""The controller for unlike strips, judged at its pins against each lane's own datasheet."""

import random
from itertools import groupby

import pytest

from pixelwire.datasheets import solve_rig
from pixelwire.gateware import PatternEngine, RigController, SerialController, rgb
from pixelwire.protocols.serial import encode
from pixelwire.sim import Simulation, Strip, check
from pixelwire.sim.running.uart import uart_waveform
from tests.rigs import EXOTIC, MIXED, expected, rig_of, sheet_of
from tests.sheets import SUNLED, strict_decode

slow = pytest.mark.slow
pytestmark = pytest.mark.needs("c++")


def start(dut):
    return Simulation(dut, clock=12e6, watch=[dut.o], engine="cxxrtl")


def colors(rig, seed):
    rng = random.Random(seed)
    return [
        rng.choice([0xFFFFFF, rng.getrandbits(24), rng.getrandbits(24)]) for _ in range(rig.pixels)
    ]


def present(sim, dut, run, order=None):
    size = dut.timing.part.bits // 8
    order = list(order or range(len(run)))
    for index in order:
        color = int.from_bytes(bytes(b for level in run[index].to_bytes(3) for b in [level] * size))
        sim.send(dut.i, {"index": index, "color": color, "last": index == order[-1]})


def shown(sim, dut, lanes):
    """Each lane's whole frames. One that is refreshed is decoded up to its last gap."""
    frames = []
    for lane, pin in zip(lanes, dut.o, strict=True):
        line = sim.waveform(pin)
        gaps = [n for n, ticks in enumerate(line.durations) if ticks > 12 * 20]
        end = line.end if gaps[-1] == len(line.edges) else line.edges[gaps[-1]]
        whole = type(line)(line.initial, line.edges[: gaps[-1]], int(end), line.tick_ns)
        frames.append(strict_decode(sheet_of(lane), whole))
    return frames


def lit(frames):
    return [frame for frame, _ in groupby(frames) if any(frame)]


@pytest.mark.parametrize(
    "lanes",
    [MIXED, *(pytest.param(lanes, marks=slow) for lanes in (EXOTIC, MIXED[1:2]))],
    ids=["mixed", "exotic", "one"],
)
def test_every_lane_shows_every_frame_as_its_own_datasheet_asks(tmp_path, lanes):
    rig = rig_of(tmp_path, lanes)
    sim = start(dut := RigController(solve_rig(rig, 12e6)))
    runs = [colors(rig, seed) for seed in range(4)]
    for n, run in enumerate(runs):
        present(
            sim, dut, run, random.Random(n).sample(range(len(run)), len(run)) if n % 2 else None
        )
    sim.run(40_000)
    wanted = [expected(lanes, run) for run in runs]
    for n, frames in enumerate(shown(sim, dut, lanes)):
        assert lit(frames) == lit(frame[n] for frame in wanted), f"lane {n}"


def test_a_withdrawn_frame_never_shows_and_a_pixel_past_the_end_is_dropped(tmp_path):
    rig = rig_of(tmp_path, MIXED)
    sim = start(dut := RigController(solve_rig(rig, 12e6)))
    first, withdrawn, last = (colors(rig, seed) for seed in range(3))
    present(sim, dut, first)
    present(sim, dut, withdrawn)
    sim[dut.withdraw] = 1
    sim.run()
    sim[dut.withdraw] = 0
    sim[dut.i.p.index], sim[dut.i.p.last], sim[dut.i.valid] = rig.pixels, 0, 1
    sim.wait(dut.i.ready, limit=dut.write_cycles)
    sim.run()
    present(sim, dut, last)
    sim.run(20_000)
    wanted = zip(expected(MIXED, first), expected(MIXED, last), strict=True)
    assert shown(sim, dut, MIXED) == list(map(list, wanted))


def test_a_write_straight_after_a_reset_goes_to_its_own_lane(tmp_path):
    lanes = [{"part": SUNLED, "pixels": pixels} for pixels in (2, 1)]
    dut = RigController(solve_rig(rig_of(tmp_path, lanes), 12e6))
    sim = Simulation(dut, clock=12e6, watch=[dut.o])
    sim.send(dut.i, {"index": 2, "color": 1})
    sim[sim.rst] = 1
    sim.run()
    sim[sim.rst] = 0
    sim.send(dut.i, {"index": 2, "color": 5, "last": 1})
    sim.run(2 * dut.frame_cycles)
    assert shown(sim, dut, lanes) == [[[0, 0]], [[5]]]


def test_with_a_limit_a_frame_that_a_reset_cuts_short_is_sent_again(tmp_path):
    lanes = [{"part": SUNLED, "pixels": pixels} for pixels in (2, 1)]
    dut = RigController(solve_rig(rig_of(tmp_path, lanes), 12e6), current_limit_ma=999)
    sim = Simulation(dut, clock=12e6, watch=[dut.o])
    present(sim, dut, [1, 2, 3])
    sim.wait(dut.o[0])
    sim[sim.rst] = 1
    sim.run()
    sim[sim.rst] = 0
    sim.run(2 * dut.frame_cycles)
    assert Strip(dut.timing.part, 2).feed(sim.waveform(dut.o[0])).pixels == (1, 2)


@slow
def test_a_short_lane_does_not_run_ahead_of_a_long_one(tmp_path):
    lanes = [{"part": "ws2811-400khz", "pixels": 20}, {"part": "sk6812-2015", "pixels": 1}]
    rig = rig_of(tmp_path, lanes)
    sim = start(dut := RigController(solve_rig(rig, 12e6)))
    for seed in range(4):
        present(sim, dut, colors(rig, seed))
    sim.run(40_000)
    slow, quick = (check(sim.waveform(dut.o[n]), rig.lanes[n].part).frames for n in (0, 1))
    assert len(slow) == len(quick) == 4
    assert all(abs(a.start_ns - b.start_ns) < 120_000 for a, b in zip(slow, quick, strict=True))


@pytest.mark.parametrize("options", [{}, pytest.param({"gamma": 2.2, "dither": True}, marks=slow)])
def test_one_current_limit_covers_all_the_lanes(tmp_path, options):
    # Each has a timer of its own. They draw 18.4, 19 and 18 mA a channel, and 1 mA dark.
    lanes = [
        {"part": "ws2812b", "pixels": 3, "skip": 1},
        {"part": "sm16803pb", "pixels": 2},
        {"part": "ucs8903", "pixels": 2},
    ]
    rig = rig_of(tmp_path, lanes)
    sim = start(dut := RigController(solve_rig(rig, 12e6), current_limit_ma=150, **options))
    for run in ([0xFFFFFF] * 7, [0xFFFFFF] * 3 + [0] * 4, [0, 0, 0, 0xFF0000, 0, 0, 0xFF]):
        present(sim, dut, run)
        sim.run(70_000)
        first, second, third = (frames[-1] for frames in shown(sim, dut, lanes))
        ma = 8 + sum(sum(pixel.to_bytes(3)) for pixel in first) * 18.4 / 255
        ma += sum(sum(pixel.to_bytes(3)) for pixel in second) * 19 / 255
        ma += sum(pixel >> n & 0xFFFF for pixel in third for n in (0, 16, 32)) * 18 / 65535
        assert ma == pytest.approx(45) if run[0] == 0 else 143 < ma <= 150


@pytest.mark.parametrize("protocol", ["adalight", pytest.param("tpm2", marks=slow)])
def test_a_serial_sender_sees_one_run(tmp_path, protocol):
    rig = rig_of(tmp_path, MIXED)
    sim = start(dut := SerialController(solve_rig(rig, 12e6), baud=1_000_000))
    runs = [colors(rig, 1), colors(rig, 2)[:4], [*colors(rig, 3), 0x123456]]
    for run in runs:
        sim.play(dut.rx, uart_waveform(encode(run, protocol), 1_000_000))
        sim.run(80_000)
    wanted = [expected(MIXED, run + [0] * rig.pixels) for run in runs]
    assert shown(sim, dut, MIXED) == [list(frames) for frames in zip(*wanted, strict=True)]


@slow
def test_a_sender_s_own_white_gets_through(tmp_path):
    lanes = [
        {"part": "sk6812rgbw", "pixels": 2},
        {"part": "sk6812rgbw", "pixels": 2, "white": "extract"},
    ]
    sim = start(dut := SerialController(solve_rig(rig_of(tmp_path, lanes), 12e6), baud=1_000_000))
    for data in (
        encode([0x40302010, 0x01020304, 0x40302010, 0xF0302010], "awa"),
        encode([0x102030]),
    ):
        sim.play(dut.rx, uart_waveform(data, 1_000_000))
        sim.run(80_000)
    assert shown(sim, dut, lanes) == [
        [[0x40302010, 0x01020304], [0x102030, 0]],
        [[0x50201000, 0xFF201000], [0, 0]],
    ]


def test_a_pattern_sees_each_lane_s_rows(tmp_path):
    lanes = [
        {"part": "ws2812b", "pixels": 3, "reverse": True},
        {"part": "sk6812rgbw", "pixels": 6, "matrix": "2x3"},
        {"part": "ws2812b", "pixels": 4, "matrix": "2x2", "straight": True},
    ]
    timing = solve_rig(rig_of(tmp_path, lanes), 12e6)
    sim = start(dut := PatternEngine(timing, lambda m, led: rgb(led.index, led.y, led.x)))
    sim.run(20_000)
    places = ["00", "01", "02", "10", "11", "21", "20", "30", "31", "40", "41", "50", "51"]
    run = [n << 16 | int(y) << 8 | int(x) for n, (y, x) in enumerate(places)]
    assert [frames[1] for frames in shown(sim, dut, lanes)] == expected(lanes, run)
