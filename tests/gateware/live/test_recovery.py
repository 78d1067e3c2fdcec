"""The serial core resynchronises after damaged bytes, a start in mid-frame, or a burst."""

import functools
import random

import pytest

from tests.gateware.live.test_serial import FORMATS, Bench, each_format
from tests.senders import adalight, awa, tpm2
from tests.sheets import SHEETS, SUNLED, distinct

pytestmark = pytest.mark.needs("c++")
slow = pytest.mark.slow
LEDS = 12


def to_pixels(data):
    return [int.from_bytes(data[n : n + 3]) for n in range(0, len(data), 3)]


@functools.cache
def shared_bench(**options):
    return Bench(**options)


def shown(data, **options):
    """The frames that are shown when these runs of bytes are sent, with a pause after each."""
    bench = shared_bench(**options)
    bench.sim.forget()
    bench.sim.run(1200)  # the decoder wants a reset gap first
    return bench.send(*data, pause_ms=6).frames(after_ms=0)


def header_like_pixels(rng, leds):
    """Pixels that spell headers and parts of headers, with any count but the LEDs' own."""

    def count():
        return rng.choice([n for n in (*range(3 * leds), 300, 20_000) if abs(n - leds) > 1])

    def header():
        frame = rng.choice([adalight, tpm2, awa, functools.partial(awa, magic=b"AWa")])
        return frame([0] * max(1, count()))[: 4 if frame is tpm2 else 6]

    fragments = [header, header, lambda: b"\xc9\xda\xf8", lambda: b"\x36", lambda: b"Ada"]
    fragments += [lambda: b"\x36" + header(), lambda: rng.randbytes(rng.randrange(1, 4))]
    data = b"".join(rng.choice(fragments)() for _ in range(3 * leds))[: 3 * leds]
    spells_own_count = (3 * leds).to_bytes(2) in data
    return header_like_pixels(rng, leds) if spells_own_count else to_pixels(data)


def damaged(rng, data):
    """`data` with one random fault, as runs of bytes that have a pause between them."""
    at = rng.choice([rng.randrange(6), rng.randrange(len(data))])
    return rng.choice(
        [
            [data[at + 1 :]],  # joined late
            [data[:at]],  # cut off
            [data[:at] + data[at + rng.randrange(1, 9) :]],
            [data[:at] + rng.randbytes(rng.randrange(1, 9)) + data[at:]],
            [data[:at] + bytes([data[at] ^ 1 << rng.randrange(8)]) + data[at + 1 :]],
            [data[:at], data[at:]],  # stalled
        ]
    )


@each_format
@pytest.mark.parametrize("trials", [20, pytest.param(400, marks=slow)])
def test_whatever_the_damage_and_the_pixels_two_frames_at_most_are_lost(frame, trials):
    rng = random.Random(trials)
    for trial in range(trials):
        pictures = [header_like_pixels(rng, LEDS) for _ in range(5)]
        if trial % 2:  # a still picture, but for a pixel that tells the frames apart
            pictures = [[n, *pictures[0][1:]] for n in range(5)]
        *before, last_run = damaged(rng, frame(pictures[1]))
        runs = [*before, last_run + b"".join(map(frame, pictures[2:]))]
        runs[0] = frame(pictures[0]) + runs[0]
        seen = shown(runs, pixels=LEDS // 2, baud=2_000_000)
        assert seen[-2:] == pictures[-2:], [run.hex() for run in runs]


@each_format
@pytest.mark.parametrize(
    "leds", [LEDS - 5, pytest.param(LEDS + 4, marks=slow), pytest.param(60, marks=slow)]
)
@pytest.mark.parametrize("color", [0xC9DAF8, 0xC9DA00, 0xDA36C9, 0x00C9DA])
def test_a_colour_that_spells_tpm2_does_not_hide_a_sender_of_any_length(frame, leds, color):
    pictures = [[n, *[color] * (leds - 1)] for n in range(4)]
    expected = [(picture + [0] * LEDS)[:LEDS] for picture in pictures]
    for join in (1, 7, 9, 10, 11, 12):
        seen = shown([b"".join(map(frame, pictures))[join:]], pixels=LEDS // 2, baud=2_000_000)
        assert seen[-2:] == expected[-2:]


@each_format
def test_pixels_whose_end_spells_a_header_with_the_next_frames_first_byte_show(frame):
    pictures = [[n, *[0] * (LEDS - 3), 0x004157, 0x610014] for n in range(3)]
    assert shown([b"".join(map(frame, pictures))], pixels=LEDS // 2, baud=2_000_000) == pictures


def test_60_pale_blue_leds_lose_only_the_frame_that_was_joined():
    data = adalight([0xC9DAF8] * 60)
    assert Bench(pixels=30).send(data[50:], data, pause_ms=1).frames() == [[0xC9DAF8] * 60]


@pytest.mark.parametrize("join", [0, 2, 9, 30])
def test_tpm2_frames_that_hold_an_adalight_header_for_these_leds_show(join):
    header = to_pixels(adalight([0] * LEDS)[:6])
    pictures = [[n, 7, *header, *[9] * (LEDS - 4)] for n in range(4)]
    seen = shown([b"".join(map(tpm2, pictures))[join:]], pixels=LEDS // 2, baud=2_000_000)
    assert seen == pictures if join == 0 else seen[-2:] == pictures[-2:]


@slow
def test_the_last_of_three_long_frames_shows():
    white, black = [0x101010] * 900, [0] * 900
    bench = Bench(pixels=900, lanes=1, baud=2_000_000)
    assert bench.send(*map(adalight, [white, white, black])).frames(after_ms=70)[-1] == black


@pytest.mark.parametrize(
    ("options", "ends_truncated"),
    [
        ({"pixels": 100, "queue_bytes": 512}, True),
        pytest.param({"pixels": 300, "queue_bytes": 512}, False, marks=slow),
        pytest.param(
            {"pixels": 100, "queue_bytes": 512, "current_limit_ma": 9999}, True, marks=slow
        ),
        pytest.param({"pixels": 900}, True, marks=slow),
        pytest.param({"pixels": 110, "queue_bytes": 512, "dither": True}, True, marks=slow),
    ],
)
def test_the_last_whole_frame_of_any_burst_shows_and_no_frame_is_mixed(options, ends_truncated):
    rng, leds = random.Random(2), options["pixels"]
    bench = Bench(lanes=1, baud=2_000_000, **options)
    sent = [[0] * leds]
    for trial in range(12):
        frame = rng.choice(list(FORMATS.values()))
        lengths = [rng.choice([leds, leds, 1, 9, leds // 2, 2 * leds]) for _ in range(trial + 1)]
        burst = [distinct(SHEETS[SUNLED], n, rng.randrange(999)) for n in lengths]
        cut = frame([1] * 3 * leds)[: rng.randrange(9 * leds)] if ends_truncated else b""
        sent += [(picture + [0] * leds)[:leds] for picture in burst]
        bench.send(*map(frame, burst), *([cut] if cut else []))
        seen = bench.frames(after_ms=6 + leds // 10)
        assert seen[-1] == sent[-1] and all(picture in sent for picture in seen)
        if not bench.dut.controller.refreshes:
            bench.sim.forget()
            bench.sim.run(1200)


@slow
def test_a_flood_of_tiny_frames_on_a_large_display_ends_with_the_last():
    bench = Bench(pixels=100, lanes=24, baud=2_000_000)
    seen = bench.send(b"".join(tpm2([n]) for n in range(1, 900))).frames(after_ms=10)
    firsts = [picture[0] for picture in seen]
    assert firsts == sorted(set(firsts)) and firsts[-1] == 899 and len(firsts) > 10
    assert not any(any(picture[1:]) for picture in seen)


@pytest.mark.parametrize(("stall_ms", "survives"), [(16, True), (19.9, True), (20.1, False)])
def test_the_pause_that_ends_a_frame_can_be_set(stall_ms, survives):
    data = awa(picture := [1, 2, 3, 4])
    seen = Bench(pause_ms=20).send(data[:10], data[10:], pause_ms=stall_ms).frames()
    assert seen == ([picture] if survives else [])
