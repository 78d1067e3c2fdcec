"""The commands, for the network design. Nothing is sent but to loopback."""

import json
import socket

import pytest

from tests.cli.test_live import emulator
from tests.ethernet import UDP, artdmx, ddp, sacn

slow = pytest.mark.slow
COLORLIGHT = "--board colorlight-5a-75b-v8"


def listener(address, port=0):
    link = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    link.bind((address, port))
    link.settimeout(100)
    return link


def test_send_splits_a_frame_and_pushes_its_last_packet(cli):
    with listener("127.0.0.11", 4048) as board:
        cli("send", "010203", "--host", "127.0.0.11", "--pixels", 500, "--ddp-base", 7)
        wanted = ddp(7, b"\1\2\3" * 480, flags=0x40), ddp(1447, b"\1\2\3" * 20)
        assert [board.recv(2000) for _ in wanted] == [packet[UDP].load for packet in wanted]
        cli("send", "04010203", "--host", "127.0.0.11", "--pixels", 1, "--rgbw")
        assert board.recv(2000).hex() == "41001b01" + "00000000" + "0004" + "01020304"


@slow
@pytest.mark.needs("c++")
def test_the_virtual_board_takes_each_protocol_and_answers(cli):
    host = "127.0.0.12"
    with emulator("network", "--pixels", 2, "--listen", host) as (address, board):
        assert address == f"{host} DDP 4048, sACN 5568, Art-Net 6454"
        cli("send", "ff8000", "--pixels", 2, "--host", host)
        assert board.stdout.readline() == "lane 0: ff8000 ff8000\n"
        with listener("127.0.0.1") as link:
            for packet, shown in ((sacn(1, b"abcdef"), b"abcdef"), (artdmx(0, b"gh"), b"ghcdef")):
                link.sendto(packet[UDP].load, (host, packet[UDP].dport))
                assert board.stdout.readline() == f"lane 0: {shown.hex(' ', 3)}\n"
            link.sendto(ddp(0, b"", flags=0x42, target=251)[UDP].load, (host, 4048))
            assert "man" in json.loads(link.recv(2000)[10:])["status"]


def test_a_port_that_is_taken_is_told(cli):
    with listener("127.0.0.13", 5568):
        told = cli("emulate", "network", "--listen", "127.0.0.13", status=2).err
    assert "cannot listen on 127.0.0.13:5568" in told and "another --listen" in told


@slow
def test_it_is_simulated_through_its_phy_s_pins(cli):
    data = cli("sim", "network", "--pixels", 1, "--lanes", 3, "--json").json
    assert [frame["pixels"] for frame in data["frames"]] == [["ff0000"], ["00ff00"], ["0000ff"]]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("export network --ip 192.168.1", "Write it like 192.168.1.50"),
        ("export network --ip 239.0.0.1", "cannot be a device's own"),
        ("export network --mac 01:00:00:00:00:01", "not the MAC address of one device"),
        ("export network --sacn-universe 0", "from 1 to 63999, not 0"),
        ("export network --universe-channels 513", "from 3 to 512"),
        ("export network --rgbw", "has no white"),
        ("export network --phy rmii", "Use 20 MHz or more"),
        ("export network --blank-after 3", '--blank-after: "3" has no unit'),
        ("export network --baud 1M", "--baud"),
        ("export serial --ip 10.0.0.1", "--ip"),
        ("build network --board icestick", "These have: icebreaker"),
        ("build network --rx-delay 1ns", "only to RGMII"),
        ("build network --phy-pins 1,2", "takes its nINT/RETCLK"),
        (f"build network {COLORLIGHT} --rx-delay 4ns", "by 0 to 3.175 ns"),
        (f"build network {COLORLIGHT} --pins J1", "a lane is on one of the PHY's pins"),
        (f"build network {COLORLIGHT} --lanes 48 --pixels 500", "pixels"),
        ("send red --host 127.0.0.1 --baud 1M", "--baud"),
        ("send 40102030 --host 127.0.0.1", "Give --rgbw"),
        ("emulate network --listen here", "not an IPv4 address"),
    ],
)
def test_mistakes_get_their_remedy(cli, line, message):
    assert message in cli(*line.split(), status=2).err


@slow
@pytest.mark.parametrize(
    ("flags", "frames_hz"),
    [(f"{COLORLIGHT} --lanes 48 --pixels 352", 90), ("--lanes 24 --pixels 900", 36)],
    ids=["colorlight", "icebreaker"],
)
def test_the_largest_builds_fit_and_meet_every_clock(cli, flags, frames_hz):
    told = cli("build", "network", "--part", "ws2812b", *flags.split()).out
    assert "192.168.1.50" in told and "overflow" not in told
    assert float(told.partition(" a second")[0].split()[-1]) >= frames_hz


@slow
@pytest.mark.parametrize(
    ("flags", "wired"),
    [
        ("--board ulx3s-85f --phy-pins B9,C10,A7,A8,C8,B8,C6", "the PHY module's TX1"),
        ("--board colorlight-5a-75b-v7 --tx-delay 1ns", "lane 0"),
    ],
    ids=["ulx3s", "colorlight-v7"],
)
def test_the_other_boards_build(cli, flags, wired):
    assert wired in cli("build", "network", "--pixels", 4, *flags.split()).out


@slow
@pytest.mark.needs("c++")
def test_a_build_checks_the_link_that_it_builds(cli, monkeypatch):
    monkeypatch.setattr("pixelwire.gateware.live.network.ethernet.rmii._START_PAIR", 0b01)
    assert "failed its check" in cli("build", "network", "--pixels", 1, status=1).err
