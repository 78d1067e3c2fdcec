"""The network core, from packets at its PHY's pins to frames at its LED pins."""

import random
import struct
from itertools import groupby

import pytest

from pixelwire.datasheets import load_part, solve, solve_rig
from tests.ethernet import (
    ICMP,
    IP,
    UDP,
    Bench,
    Ether,
    artdmx,
    artnet,
    ddp,
    ddp_frame,
    pixels_of,
    sacn,
    sacn_sync,
    to_board,
    udp,
    with_fcs,
)  # fmt: skip
from tests.rigs import MIXED, expected, rig_of, sheet_of
from tests.sheets import strict_decode

pytestmark = pytest.mark.needs("c++")
slow = pytest.mark.slow
SIZE = 1200
FRAME_MS = 1.7


def board(link="1000", **options):
    return Bench(link, 24e6 if link == "rmii" else 62.5e6, pixels=50, lanes=8, **options)


def picture(seed, size=SIZE):
    return random.Random(seed).randbytes(size)


def universes(make, data, first, size=510):
    """`data`, split into one packet for each universe from `first` on."""
    return [
        make(first + n, data[start : start + size])
        for n, start in enumerate(range(0, len(data), size))
    ]


each_link = pytest.mark.parametrize(
    "link", ["1000", *(pytest.param(link, marks=slow) for link in ("100", "rmii"))]
)


@each_link
def test_each_protocol_shows_a_frame(link):
    bench, sent = board(link), [picture(n) for n in range(4)]
    for packets in (
        universes(sacn, sent[0], 1),
        universes(artdmx, sent[1], 0),
        ddp_frame(sent[2], size=401),
        [ddp(0, sent[3], flags=0x51)],
    ):
        bench.send(*packets).wait(FRAME_MS + 0.1)
    assert bench.shown() == list(map(pixels_of, sent))


@slow
@each_link
def test_a_pixel_that_is_not_mentioned_keeps_its_latest_value(link):
    bench, rng = board(link).send(ddp(0, b"")), random.Random(0)
    levels, wanted = bytearray(SIZE), []
    for _ in range(8):
        for _ in range(rng.randint(1, 3)):
            start = rng.randrange(SIZE)
            data = rng.randbytes(rng.choice([1, 2, 4, rng.randint(1, 700)]))
            bench.send(ddp(start, data, flags=0x40))
            levels[start : start + len(data)] = data[: SIZE - start]
        bench.send(ddp(0, b"")).wait(2.3 + FRAME_MS)
        wanted.append(pixels_of(levels))
    assert bench.shown() == wanted


@each_link
def test_a_sender_faster_than_the_strips_gets_its_newest_frame_and_none_is_mixed(link):
    bench, sent = board(link), [picture(n) for n in range(12)]
    for data in sent:
        bench.send(*ddp_frame(data, size=500)).wait(0.3)
    shown = [list(map(pixels_of, sent)).index(frame) for frame in bench.wait(2 * FRAME_MS).shown()]
    assert shown == sorted(set(shown)) and 2 < len(shown) < 8 and shown[-1] == 11


@slow
@pytest.mark.parametrize(
    ("make", "first", "sync"),
    [(sacn, 1, sacn_sync()), (artdmx, 0, artnet(0x5200))],
    ids=["sacn", "artnet"],
)
def test_once_a_sync_has_come_a_frame_waits_for_the_next(make, first, sync):
    bench = board().send(sync, *universes(make, picture(0), first))
    assert bench.wait(8).shown() == []
    assert bench.send(sync).wait(FRAME_MS).shown() == [pixels_of(picture(0))]


def test_a_push_does_not_make_another_protocol_wait():
    bench = board().send(ddp(0, picture(0))).wait(FRAME_MS + 0.1)
    bench.send(*universes(sacn, picture(1), 1)).wait(FRAME_MS + 0.1)
    assert bench.shown() == [pixels_of(picture(0)), pixels_of(picture(1))]


def test_without_syncs_a_short_frame_shows_when_it_repeats_or_all_is_quiet():
    first, second = (picture(n, 30) for n in range(2))
    bench = board().send(sacn(1, first), sacn(1, second)).wait(4)
    assert bench.shown() == [pixels_of(first.ljust(SIZE, b"\0"))]
    assert bench.wait(3).shown()[1:] == [pixels_of(second.ljust(SIZE, b"\0"))]


def test_multicast_with_no_checksum_is_taken_and_a_universe_keeps_to_its_channels():
    data = picture(0, 512)
    packet = changed(changed(sacn(1, data), UDP, chksum=0), IP, dst="239.255.0.1")
    bench = board().send(changed(packet, Ether, dst="01:00:5e:7f:00:01"))
    assert bench.wait(5.2 + FRAME_MS).shown() == [pixels_of(data[:510].ljust(SIZE, b"\0"))]


def test_a_push_in_every_packet_makes_one_frame():
    data = picture(0)
    bench = board().send(*(ddp(n, data[n : n + 300]) for n in range(0, SIZE, 300)))
    assert bench.wait(2 * FRAME_MS).shown() == [pixels_of(data)]


@slow
def test_the_base_the_universes_and_their_size_can_be_set():
    options = {"ddp_base": 70_001, "sacn_universe": 300, "artnet_universe": 255}
    bench, sent = board(universe_channels=512, blank_after_ms=10, **options), []
    for packets in (
        lambda data: universes(sacn, data, 300, 512),
        lambda data: universes(artdmx, data, 255, 512),
        lambda data: [ddp(0, data), *ddp_frame(data, base=70_001)],
    ):
        sent.append(picture(len(sent)))
        bench.send(*packets(sent[-1])).wait(FRAME_MS + 0.1)
    assert bench.wait(7).shown() == list(map(pixels_of, sent))
    assert bench.wait(4).shown()[3:] == [(0,) * 400]


def changed(packet, layer, **fields):
    """A copy of `packet`, with these fields of one layer replaced."""
    packet = packet.copy()
    for name, value in fields.items():
        setattr(packet[layer], name, value)
    return packet


def rejected_frames(data):
    """Ethernet frames that carry `data`, and that must each leave every LED as it is."""
    good = ddp(0, data)
    return [
        with_fcs(good)[:-1] + b"?",
        with_fcs(bytes(ddp(0, data[:3])), least=0),  # a runt
        with_fcs(good, least=1515),
        with_fcs(good, least=2048 + len(good)),
        with_fcs(bytes(good)[:-2]),  # the FCS would be its last pixels
        *map(with_fcs, [
            changed(good, IP, chksum=1), changed(good, UDP, chksum=1),
            changed(good, IP, flags="MF"), changed(good, IP, frag=1), changed(good, IP, version=6),
            changed(good, IP, len=len(good) + 9), changed(good, IP, len=9),
            changed(good, UDP, len=len(data) + 15, chksum=0),
            changed(good, IP, dst="192.0.2.3"), changed(good, Ether, dst="02:00:00:00:00:03"),
            changed(good, UDP, dport=4049), changed(good, IP, proto=6),
            ddp(0, data, length=len(data) + 1), ddp(0, data, length=len(data) - 1),
            ddp(SIZE, data), ddp(1 << 24, data), ddp(0, data, target=250),
            ddp(0, data, flags=0x45), ddp(0, data, flags=0x81), udp(4048, b"\x41\0\0\1"),
            sacn(0, data), sacn(4, data), sacn(257, data), sacn(1, data, count=len(data) + 2),
            sacn(1, data, options=0x80), sacn(1, data, options=0x40), sacn(1, data, code=0xDD),
            artdmx(3, data), artdmx(256, data), artdmx(0, data, length=len(data) + 1),
            artnet(0x5100, b"\0\0\0\0" + len(data).to_bytes(2) + data),
            to_board() / ICMP() / data,
        ]),
    ]  # fmt: skip


@each_link
def test_bad_packets_and_other_traffic_change_no_pixel(link):
    bench = board(link)
    for n, data in enumerate(rejected_frames(picture(0, 90))):
        bench.wire(data)
        bench.send(ddp(SIZE - 1, bytes([n + 1]))).wait(FRAME_MS + 0.2)
        assert bench.shown()[-1] == (*[0] * 399, n + 1), n
        bench.sim.forget()


def test_an_error_from_the_phy_spoils_a_frame():
    bench = board()
    bench.wire(with_fcs(ddp(0, picture(0))), error_at=70)
    assert bench.wait(FRAME_MS).shown() == []


@slow
@each_link
def test_damaged_packets_at_random_change_nothing_and_wedge_nothing(link):
    """Each is damaged and then given a right FCS, so only the later checks can catch it."""
    bench, rng = board(link), random.Random(1)
    for _ in range(400):
        data = rng.randbytes(rng.randint(20, 90))
        frame = bytearray(bytes(rng.choice([ddp(0, data), sacn(1, data), artdmx(0, data)])))
        if rng.random() < 0.3:
            del frame[rng.randrange(len(frame) - 1) :]
        else:
            frame[rng.randrange(12, len(frame))] ^= 1 << rng.randrange(8)
        bench.wire(with_fcs(frame, least=rng.choice([0, 60])) if rng.random() < 0.9 else data)
    assert bench.send(ddp(SIZE - 1, b"\1")).wait(2 * FRAME_MS).shown() == [(*[0] * 399, 1)]


@slow
@pytest.mark.parametrize(
    ("link", "clock", "lanes", "pixels", "drift"),
    [("1000", 62.5e6, 48, 352, 1.0002), ("rmii", 24e6, 24, 200, 0.9998)],
)
def test_whole_frames_at_line_rate_are_taken_and_shown_at_the_wire_s_limit(
    link, clock, lanes, pixels, drift
):
    bench = Bench(link, clock, pixels=pixels, lanes=lanes, drift=drift)
    sent = [picture(n, 3 * lanes * pixels) for n in range(3)]
    frame_ms = pixels * 0.03 + 0.1
    bench.send(*universes(sacn, sent[0], 1)).wait(0.1)
    bench.send(*universes(artdmx, sent[1], 0)).wait(frame_ms)
    bench.send(*ddp_frame(sent[2])).wait(2 * frame_ms)
    assert bench.shown() == list(map(pixels_of, sent))
    pulses = bench.sim.waveform(bench.dut.o[0]).pulses()[1:-1]
    assert [ns < 82_000 for _, ns in pulses if ns > 9000] == [True, True]


@slow
def test_a_rig_takes_bytes_and_keeps_the_rest(tmp_path):
    bench = Bench("100", timing=solve_rig(rig_of(tmp_path, MIXED), 62.5e6))
    levels, wanted = bytearray(picture(0, 33)), []
    for packets, change in ((ddp_frame(bytes(levels), size=10), None), ([ddp(19, b"\7\7\7")], 19)):
        if change:
            levels[change : change + 3] = b"\7\7\7"
        bench.send(*packets).wait(3.5)
        wanted.append(expected(MIXED, pixels_of(levels)))
    for n, lane in enumerate(MIXED):
        assert strict_decode(sheet_of(lane), bench.sim.waveform(bench.dut.o[n])) == [
            frame[n] for frame in wanted
        ]


@slow
def test_part_of_a_pixel_leaves_a_lane_that_extracts_white_as_it_was(tmp_path):
    lanes = [{"part": "sk6812rgbw", "pixels": 2, "white": "extract"}]
    bench = Bench("100", timing=solve_rig(rig_of(tmp_path, lanes), 62.5e6))
    bench.send(*ddp_frame(bytes.fromhex("801000 f0f0f0"), size=4)).wait(0.5)
    bench.send(ddp(0, b"\x80")).wait(2.6)
    shown = strict_decode(sheet_of(lanes[0]), bench.sim.waveform(bench.dut.o))
    assert shown == [[0x00801000, 0xF0000000]] * 2


@slow
def test_a_rig_s_queue_holds_a_whole_frame_at_line_rate(tmp_path):
    lanes = [{"part": "ws2812b", "pixels": 300 + n} for n in range(8)]
    timing = solve_rig(rig_of(tmp_path, lanes), 62.5e6)
    data = picture(0, 3 * timing.rig.pixels)
    bench = Bench(timing=timing).send(*ddp_frame(data)).wait(12)
    sent = [
        strict_decode(sheet_of(lane), bench.sim.waveform(pin))
        for lane, pin in zip(lanes, bench.dut.o, strict=True)
    ]
    assert sent == [[frame] for frame in expected(lanes, pixels_of(data))]


@slow
def test_levels_follow_the_gamma_curve():
    bench = Bench(pixels=1, gamma=2).send(ddp(0, bytes([255, 128, 64]))).wait(0.3)
    assert bench.shown() == [(0xFF4010,)]


@slow
def test_four_bytes_a_pixel_and_a_current_limit():
    timing = solve(load_part("sm16804eb"), 62.5e6)
    bench = Bench(timing=timing, pixels=2, rgbw=True, current_limit_ma=78)
    bench.send(ddp(0, bytes(range(1, 9)))).wait(0.6).send(ddp(0, b"\xff" * 8)).wait(0.6)
    assert bench.shown() == [(0x04010203, 0x08050607), (0x7E7E7E7E,) * 2]


def recorded(path):
    """The Ethernet frames in a pcap file."""
    data, frames = path.read_bytes()[24:], []
    while data:
        [size] = struct.unpack_from("<I", data, 8)
        frames.append(data[16 : 16 + size])
        data = data[16 + size :]
    return frames


@slow
def test_every_recording_of_a_real_sender(reference):
    paths = sorted((reference / "network").glob("*.pcap"))
    assert len(paths) == 11
    for path in paths:
        bench = board(artnet_universe=1 if path.stem.startswith("ola") else 0)
        for frame in recorded(path):
            bench.send(frame).wait(0.7)
        wanted = [tuple((n & 255) << 16 | (n >> 8) << 8 | b for n in range(400)) for b in (7, 8)]
        has_pixels = path.stem not in ("linux-arp-ping", "ola-artnet-unanswered")
        lit = [frame for frame, _ in groupby(bench.wait(8).shown()) if any(frame)]
        assert lit == (wanted if has_pixels else []), path.stem
