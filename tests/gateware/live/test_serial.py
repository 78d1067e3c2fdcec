"""The serial core, from bytes on its UART's line to frames at its LED pins."""

import itertools
import random
from fractions import Fraction

import pytest

from pixelwire.datasheets import InputError, load_part, solve
from pixelwire.datasheets.clock import Clock
from pixelwire.gateware import SerialController
from pixelwire.gateware.live.serial.uart import UartReceiver
from pixelwire.protocols.baud import solve_baud
from pixelwire.sim import Simulation, Waveform
from tests.senders import adalight, awa, line, tpm2
from tests.sheets import SHEETS, SUNLED, distinct, strict_decode

pytestmark = pytest.mark.needs("c++")
MS = 12_000
A, B, C = (distinct(SHEETS[SUNLED], 4, seed) for seed in (1, 2, 3))
FORMATS = {
    "adalight": adalight,
    "adalight, counting N": lambda pixels: adalight(pixels, len(pixels)),
    "awa": awa,
    "calibrated awa": lambda pixels: awa(pixels, b"AwA"),
    "rgbw awa": lambda pixels: awa(pixels, b"AWa"),
    "tpm2": tpm2,
}
QUICK_FORMATS = ("adalight", "adalight, counting N", "awa", "tpm2")
each_format = pytest.mark.parametrize(
    "frame",
    [
        pytest.param(frame, id=name, marks=() if name in QUICK_FORMATS else pytest.mark.slow)
        for name, frame in FORMATS.items()
    ],
)


class Bench:
    """A `SerialController` at 12 MHz, in simulation."""

    def __init__(self, name=SUNLED, *, pixels=2, lanes=2, baud=1_000_000, **options):
        timing, self.sheet, self.baud = solve(load_part(name), 12e6), SHEETS[name], baud
        self.dut = dut = SerialController(timing, pixels=pixels, lanes=lanes, baud=baud, **options)
        self.sim = Simulation(dut, clock=12e6, watch=[dut.o, dut.tx], engine="cxxrtl")
        self.frame_cycles = dut.controller.timing.frame_cycles(pixels)

    def send(self, *frames, pause_ms=0):
        for data in frames:
            self.sim.play(self.dut.rx, line(data, self.baud))
            self.sim.run(round(pause_ms * MS))
        return self

    def frames(self, after_ms=8):
        """Wait, and return every frame that has been shown, with its lanes joined end to end."""
        self.sim.run(after_ms * MS)
        while self.sim.waveform(self.dut.o[0]).durations[-1] < 120:
            self.sim.run(200)
        lanes = [strict_decode(self.sheet, self.sim.waveform(pin)) for pin in self.dut.o]
        return [[pixel for lane in frame for pixel in lane] for frame in zip(*lanes, strict=True)]


@each_format
def test_frames_back_to_back_fill_lane_after_lane_at_once(frame):
    assert Bench().send(*map(frame, [A, B, C] * 3)).frames(after_ms=1) == [A, B, C] * 3


def test_formats_may_follow_each_other():
    pairs = [(first, second) for first in FORMATS.values() for second in FORMATS.values()]
    doubtful = [*A[:3], 0x414141]
    data = [frame for first, second in pairs for frame in (first(doubtful), second(B))]
    assert Bench().send(*data).frames() == [doubtful, B] * len(pairs)


def test_the_published_awa_frame():
    data = bytes.fromhex("41 77 61 00 03 56  FF 00 00 00 FF 00 00 00 FF 12 34 56  9C F4 C2")
    assert Bench().send(data).frames() == [[0xFF0000, 0x00FF00, 0x0000FF, 0x123456]]


def test_the_awa_check_byte_that_is_replaced():
    pixels = next(p for n in range(256) if awa(p := [n, 0, 0, 0])[-1] == 0xAA and n != 0xAA)
    assert Bench().send(awa(pixels), awa(pixels)[:-1] + b"A").frames() == [pixels]


def test_recorded_senders(reference):
    for path in (paths := sorted(reference.glob("serial/*.bin"))):
        data = path.read_bytes()
        pixels = [int.from_bytes(data[n : n + 3]) for n in range(6, len(data), 3)]
        assert Bench(pixels=len(pixels) // 2).send(data * 3).frames() == [pixels] * 3
    assert len(paths) == 4


@each_format
@pytest.mark.parametrize("pause_ms", [0, 6])
def test_a_short_frame_leaves_the_rest_black_and_a_long_one_is_cut(frame, pause_ms):
    sent = [A, B[:3], C[:1], B + C[:1], C + A, A]
    seen = Bench().send(*map(frame, sent), pause_ms=pause_ms).frames()
    assert seen == [(pixels + [0] * 3)[:4] for pixels in sent]


@pytest.mark.slow
@each_format
def test_pixels_that_look_like_a_header_are_pixels(frame):
    header = adalight(A)[:6]
    for start in range(7):
        data = (bytes(start) + header + b"\xc9\xda\x00\x00\x00\x00")[:12]
        tricky = [int.from_bytes(data[n : n + 3]) for n in range(0, 12, 3)]
        assert Bench().send(*map(frame, [tricky, B, tricky])).frames() == [tricky, B, tricky]


@pytest.mark.parametrize("extra", [[0xC9DAFF], [0x10C9DA], [1, 0xC9DAFF]])
def test_pixels_past_the_end_are_not_taken_for_tpm2(extra):
    assert Bench().send(*(adalight(frame + extra) for frame in (A, B, C))).frames() == [A, B, C]


@each_format
def test_a_frame_that_is_cut_off_never_shows(frame):
    bench, cuts = Bench(), range(1, len(frame(B)) - 3)
    for cut in cuts:
        bench.send(frame(B)[:cut], frame(A), pause_ms=6)
    assert bench.frames() == [A] * len(cuts)


@each_format
def test_a_cut_with_no_pause_costs_the_next_frame_at_most(frame):
    for cut in range(7, len(frame(B)) - 3):
        assert Bench().send(frame(B)[:cut], *map(frame, [C, A, A])).frames() in ([C, A, A], [A, A])


@each_format
@pytest.mark.parametrize("pause_ms", [0, 6])
def test_a_dropped_byte_costs_only_its_own_frame(frame, pause_ms):
    damaged = frame(B)[:8] + frame(B)[9:]
    assert Bench().send(frame(A), damaged, frame(C), pause_ms=pause_ms).frames() == [A, C]


def test_any_wrong_bit_in_an_awa_frame_shows_nothing():
    bench, good = Bench(), awa(B, b"AwA")
    for n in range(3, len(good)):
        bench.send(good[:n] + bytes([good[n] ^ 1 << n % 8]) + good[n + 1 :])
    assert bench.send(tpm2(B)[:-1] + b"?", awa(A)).frames() == [A]


def test_a_byte_with_no_stop_bit_spoils_its_frame():
    bench = Bench().send(adalight(B)[:8])
    bench.sim.play(bench.dut.rx, Waveform.from_pulses([(0, 50_000), (1, 2000)]))
    assert bench.send(adalight(B)[9:], adalight(A)).frames() == [A]


def test_noise_never_wedges_it():
    bench, rng = Bench(), random.Random(3)
    fragments = [b"Ada", b"Awa\xff\xff\x55", b"\xc9\xda", b"Ada\xff\xff\x55", b"\0\0\x55", b"\x36"]
    for _ in range(30):
        noise = b"".join(rng.choice([*fragments, rng.randbytes(5)]) for _ in range(12))
        assert bench.send(noise, awa(A), pause_ms=6).frames(after_ms=0)[-1] == A


@pytest.mark.parametrize(
    "options",
    [{}, pytest.param({"dither": True, "current_limit_ma": 99_999}, marks=pytest.mark.slow)],
)
def test_a_host_as_fast_as_the_strip_loses_nothing_and_a_faster_one_loses_whole_frames(options):
    sent = [distinct(SHEETS[SUNLED], 100, seed) for seed in range(40)]
    for pause_ms, lossless in ((None, True), (0, False)):
        bench = Bench(pixels=100, lanes=1, baud=2_000_000, **options)
        pause_ms = (bench.frame_cycles - 306 * 60) / MS if pause_ms is None else pause_ms
        frames = bench.send(*map(adalight, sent), pause_ms=pause_ms).frames(after_ms=40)
        seen = sorted({sent.index(frame) for frame in frames if any(frame)})
        assert (seen == list(range(40))) == lossless and len(seen) >= 20


@pytest.mark.slow
def test_white_and_16_bit_parts():
    rgbw = [0x11223344, 0x55667788]
    seen = Bench("sk6812rgbw", lanes=1).send(awa(rgbw, b"AWa"), adalight(A[:2])).frames()
    assert seen == [rgbw, A[:2]]
    assert Bench("ws2816b", pixels=1, lanes=1).send(tpm2([0x12FF00])).frames() == [[0x1212FFFF0000]]


@pytest.mark.slow
def test_it_blanks_after_a_silence_and_greets_each_second():
    bench = Bench(blank_after_ms=50).send(awa(A), awa(B), pause_ms=45)
    assert bench.frames(after_ms=4) == [A, B]
    assert bench.frames(after_ms=2000) == [A, B, [0] * 4]
    edges = bench.sim.waveform(bench.dut.tx).edges.reshape(3, -1)
    greeting = line(b"Ada\n", 1e6).edges * 12
    assert all(abs(row[1:] - row[0] - greeting).max() <= 2 for row in edges)
    assert abs(edges[2, 0] - edges[1, 0] - 1000 * MS) < 15


def test_gamma_and_the_current_limit_apply():
    bench = Bench(pixels=1, lanes=1, gamma=2, current_limit_ma=20)
    dim, white = bench.send(adalight([0x800000]), adalight([0xFFFFFF])).frames()
    assert dim == [0x400000] and 0 < white[0] < 0xFFFFFF


@pytest.mark.parametrize("baud", [115_200, 921_600, 1_700_000, 1_850_000, 2_000_000])
def test_no_byte_is_lost_from_a_sender_that_is_2_percent_off(baud):
    uart, data = UartReceiver(solve_baud(baud, Clock.parse(12e6))), bytes(range(256))
    for error in (Fraction(98, 100), Fraction(102, 100)):
        sim = Simulation(uart, clock=12e6, watch=[uart.o.valid, uart.o.payload], engine="cxxrtl")
        sim.play(uart.i, line(data[::-1], baud * error))
        sim.run(9)
        assert [token for _, token in sim.changes(uart.o.payload)[1:]] == list(data[::-1])


def test_every_rate_up_to_2_m_is_reached_at_12_mhz_and_others_are_refused():
    clock = Clock.parse(12e6)
    assert all(solve_baud(rate, clock) for rate in range(115_200, 2_000_001, 997))
    with pytest.raises(InputError, match=r"cannot read 5000000 baud.*Use \d+ baud or a clock of"):
        solve_baud(5_000_000, clock)
    with pytest.raises(InputError, match="crystal"):
        solve_baud(115_200, Clock.parse(48e6, "10%"))


@pytest.mark.slow
@pytest.mark.parametrize("error", [Fraction(98, 100), 1, Fraction(102, 100)])
def test_12_mbaud_with_no_gaps_is_read_at_any_phase(error):
    dut = SerialController(solve(load_part(SUNLED), 48e6), baud=12_000_000, pixels=2, lanes=2)
    sim = Simulation(dut, clock=48e6, watch=[dut.o], engine="cxxrtl")
    sent = []
    for phase, frame in itertools.product(range(1, 9), FORMATS.values()):
        sent.append(distinct(SHEETS[SUNLED], 4, 9 + len(sent)))
        # Some of the first three are skipped, as the strips are far slower.
        pulses = line(b"".join(map(frame, [A, B, C, sent[-1]])), 12_000_000 * error).pulses()
        sim.play(dut.rx, Waveform.from_pulses([(1, Fraction(125 * phase, 48)), *pulses]))
        sim.run(30_000)
    lanes = [strict_decode(SHEETS[SUNLED], sim.waveform(pin)) for pin in dut.o]
    seen = [first + second for first, second in zip(*lanes, strict=True)]
    assert [picture for picture in seen if picture not in (A, B, C)] == sent
