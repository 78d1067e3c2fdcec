"""The network core against other projects' PHY model, network stack and sACN sender."""

import sys
from fractions import Fraction
from pathlib import Path

import pytest

from pixelwire.sim import Waveform
from tests.ethernet import BOARD, BOARD_MAC, HOST, ICMP, IP, ddp, to_board
from tests.gateware.live.network.test_replies import validated
from tests.sheets import SHEETS, strict_decode
from tests.tools import call, run_cocotb

pytestmark = pytest.mark.slow
HERE = Path(__file__).parent
WITH_THE_PHY_S_DELAY = """
module leds(input clk, rst, rgmii_rxc, rgmii_rx_ctl, input [3:0] rgmii_rxd,
            output rgmii_txc, rgmii_tx_ctl, dout, output [3:0] rgmii_txd);
  wire txc;
  pixelwire_network core(.rgmii_txc(txc), .*);
  assign #2 rgmii_txc = txc;
endmodule
"""


@pytest.mark.needs("iverilog")
@pytest.mark.parametrize("mbit", [1000, 100])
def test_another_project_s_phy_drives_the_verilog(cli, tmp_path, mbit):
    flags = ["--part", "ws2812b", "--clock", "25MHz", "--pixels", 2, "-o", "leds.v"]
    cli("export", "network", *flags, "--ip", BOARD, "--mac", BOARD_MAC)
    with (tmp_path / "leds.v").open("a") as file:
        file.write(WITH_THE_PHY_S_DELAY)
    frames = [ddp(0, b"spoilt"), ddp(0, b"\xff\x80\0\1\2\3"), to_board() / ICMP(seq=9) / b"hello"]
    (tmp_path / "sent.txt").write_text("!" + " ".join(bytes(frame).hex() for frame in frames))
    run_cocotb(HERE / "cocotb_rgmii.py", tmp_path, MBIT=mbit)

    echo = validated(bytes.fromhex((tmp_path / "reply.txt").read_text()))
    assert (echo[IP].dst, echo[ICMP].type, echo[ICMP].seq, echo.load) == (HOST, 0, 9, b"hello")
    numbers = list(map(int, (tmp_path / "dout.txt").read_text().split()))
    *times, end = numbers[::2]
    line = Waveform.from_changes(times, numbers[1:-2:2], end, Fraction(1))
    assert strict_decode(SHEETS["ws2812b"], line) == [[0xFF8000, 0x010203]]


@pytest.mark.needs("c++", "ip", "ping", "unshare")
def test_linux_finds_it_pings_it_and_lights_it(tmp_path):
    in_a_namespace = ["unshare", "--map-root-user", "--net"]
    printed = call(
        *in_a_namespace, sys.executable, "-u", HERE / "on_a_tap.py", cwd=tmp_path, timeout=400
    )
    pinged, by_sacn, by_ddp, neighbour = printed.splitlines()
    assert pinged == "00" * 1200
    assert by_sacn == bytes(place % 251 for place in range(1200)).hex()
    assert by_ddp == "ff8000" * 400
    assert "lladdr 02:00:c0:00:02:02" in neighbour
