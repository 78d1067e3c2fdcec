"""The frames that the network core sends, as scapy and tshark read them."""

import json
import struct
from itertools import pairwise

import pytest

from tests.ethernet import (
    ARP,
    BOARD,
    BOARD_MAC,
    HOST,
    HOST_MAC,
    ICMP,
    IP,
    UDP,
    Ether,
    artnet,
    ddp,
    to_board,
)  # fmt: skip
from tests.gateware.live.network.test_pixels import board, changed, each_link
from tests.tools import call

pytestmark = pytest.mark.needs("c++")


def who_has(ip, op=1):
    request = ARP(op=op, hwsrc=HOST_MAC, psrc=HOST, pdst=ip)
    return Ether(src=HOST_MAC, dst="ff:ff:ff:ff:ff:ff") / request


def idle_board(link="1000"):
    """A board that has learnt the link's speed from a frame, and sent its first IGMP reports."""
    return board(link).send(who_has(HOST)).wait(5.5)


def validated(frame):
    """The frame as scapy parses it. It must have the checksums that scapy would give it."""
    packet = Ether(frame)
    again = packet.copy()
    for layer in (IP, ICMP):
        if layer in again:
            del again[layer].chksum
    assert bytes(again) == frame and packet.src == BOARD_MAC
    return packet


@each_link
def test_arp_ping_and_the_status_are_answered(link):
    bench = idle_board(link)
    [arp] = map(validated, bench.send(who_has(BOARD)).replies(1.3))
    assert (arp.dst, arp.op, arp.psrc, arp.hwsrc) == (HOST_MAC, 2, BOARD, BOARD_MAC)
    assert (arp.pdst, arp.hwdst) == (HOST, HOST_MAC)

    for size in (1, 56, 1472):
        data = bytes(n % 251 for n in range(7, size + 7))
        [echo] = map(validated, bench.send(to_board() / ICMP(id=7, seq=size) / data).replies(1.4))
        assert (echo.dst, echo[IP].dst, echo[IP].src, echo[IP].len) == (
            HOST_MAC,
            HOST,
            BOARD,
            28 + size,
        )
        assert (echo[ICMP].type, echo[ICMP].id, echo[ICMP].seq, echo.load) == (0, 7, size, data)

    query = ddp(0, b"", flags=0x42, target=251, to="255.255.255.255", mac="ff:ff:ff:ff:ff:ff")
    [status] = map(validated, bench.send(query).replies(1.3))
    assert (status[IP].dst, status.sport, status.dport) == (HOST, 4048, 50000)
    assert struct.unpack(">BxxBIH", status.load[:10]) == (0x45, 251, 0, len(status.load) - 10)
    assert set(json.loads(status.load[10:])["status"]) == {"man", "mod", "ver"}


def test_it_never_answers_a_reply_or_another_s_question():
    bench = idle_board()
    for frame in (
        who_has(BOARD, op=2),
        who_has("192.0.2.3"),
        to_board() / ICMP(type=0),
        to_board() / ICMP(chksum=1),
        to_board("192.0.2.255", "ff:ff:ff:ff:ff:ff") / ICMP(),
        ddp(0, b"", flags=0x46, target=251),
        ddp(0, b"", flags=0x42, target=250),
        artnet(0x2100, bytes(227)),
        changed(who_has(BOARD), Ether, src="ff:ff:ff:ff:ff:ff"),
    ):
        bench.send(frame)
    assert bench.replies(1.3) == []


def test_a_request_whose_start_was_missed_gets_no_answer():
    bench = idle_board().send(who_has(BOARD))
    while not bench.sim[bench.sending]:
        bench.sim.run(20)
    # The request before is held for 16 µs more, and this one takes 12.
    bench.wait(0.01).send(to_board() / ICMP() / bytes(1472))
    assert bench.replies(1.3) == []


@pytest.mark.slow
def test_a_flood_gets_a_reply_in_each_millisecond_at_most():
    bench = idle_board()
    bench.sim.forget()
    for _ in range(80):
        bench.send(to_board() / ICMP(), artnet(0x2000)).wait(0.05)
    line = bench.sim.waveform(bench.sending)
    starts = [line.time_ns(edge) for edge in line.edges[::2]]
    assert len(starts) >= 3 and all(
        later - earlier > 999_000 for earlier, later in pairwise(starts)
    )


@pytest.mark.slow
@pytest.mark.needs("tshark")
def test_tshark_reads_the_reports_and_the_poll_reply(tmp_path):
    bench = board()
    frames = bench.replies(5.5) + bench.send(artnet(0x2000)).replies(2.3)
    records = (struct.pack("<4I", 0, 0, len(frame), len(frame)) + frame for frame in frames)
    header = struct.pack("<IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1)
    (tmp_path / "a.pcap").write_bytes(header + b"".join(records))

    def read(where, *fields):
        flags = ["-o", "ip.check_checksum:TRUE", "-Y", f"{where} && ip.checksum.status == 1"]
        flags += ["-T", "fields", *(f"-e{field}" for field in fields)]
        return [
            line.split()
            for line in call("tshark", "-nr", "a.pcap", *flags, cwd=tmp_path).splitlines()
        ]

    groups = ["0.1", "0.2", "0.3", "249.255"]
    assert read(
        "igmp.checksum.status == 1 && igmp.type == 0x16", "ip.dst", "igmp.maddr", "ip.ttl"
    ) == [[f"239.255.{group}"] * 2 + ["1"] for group in groups]
    assert frames[3][:6].hex(":") == "01:00:5e:7f:f9:ff"
    fields = ["ip_address", "short_name", "num_ports", "swout_1", "swout_4", "mac", "bind_index"]
    [reply] = read("artnet && !_ws.malformed", *(f"artnet.poll_reply.{field}" for field in fields))
    assert reply == [BOARD, "pixelwire", "4", "0x00", "0x03", BOARD_MAC, "0x01"]
    assert validated(frames[-1])[UDP].len == 8 + 239
