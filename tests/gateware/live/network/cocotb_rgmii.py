"""Drives the exported Verilog with cocotbext-eth's RGMII PHY. test_outsiders.py runs this."""

import os
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, Timer, with_timeout
from cocotb.utils import get_sim_time
from cocotbext.eth import GmiiFrame, RgmiiPhy


async def record(pin, changes):
    while True:
        await pin.value_change
        changes.append(f"{round(get_sim_time('ns'))} {pin.value}")


@cocotb.test()
async def frames_go_in_and_a_reply_comes_out(dut):
    """The frames in sent.txt are played, and one whose line starts with ! has a wrong FCS."""
    Clock(dut.clk, 40, "ns").start()
    sending = dut.rgmii_txd, dut.rgmii_tx_ctl, dut.rgmii_txc
    receiving = dut.rgmii_rxd, dut.rgmii_rx_ctl, dut.rgmii_rxc
    dut.rst.value = 1
    phy = RgmiiPhy(*sending, *receiving, reset=dut.rst, speed=int(os.environ["MBIT"]) * 1e6)
    await ClockCycles(dut.clk, 4)
    dut.rst.value = 0
    await ClockCycles(dut.clk, 4)
    changes = ["0 0"]
    cocotb.start_soon(record(dut.dout, changes))

    for line in Path("../sent.txt").read_text().split():
        frame = GmiiFrame.from_payload(bytes.fromhex(line.lstrip("!")))
        if line.startswith("!"):
            frame.data[-1] ^= 1
        await phy.rx.send(frame)
    reply = await with_timeout(phy.tx.recv(), 2, "ms")
    while reply.get_payload()[0] & 1:  # a multicast report
        reply = await with_timeout(phy.tx.recv(), 2, "ms")
    assert reply.check_fcs() and not any(reply.error or ())
    await Timer(50, "us")
    Path("../reply.txt").write_text(reply.get_payload().hex())
    Path("../dout.txt").write_text("\n".join([*changes, f"{round(get_sim_time('ns'))} 0"]))
