"""A cocotb test of the exported Verilog, with cocotbext-axi's masters. test_bridges.py runs it."""

import os
import random
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import ApbBus, ApbMaster, AxiLiteBus, AxiLiteMaster, AxiResp

BUFFER, PIXELS = 64, 6
PIXEL_BYTES = int(os.environ.get("PIXEL_BYTES", "3"))
STRIDE = 4 if PIXEL_BYTES <= 4 else 8


def stalls(rng, share):
    while True:
        yield rng.random() < share


def connect(dut):
    """The master, and the channels that can be stalled."""
    if hasattr(dut, "s_apb_psel"):
        master = ApbMaster(ApbBus.from_prefix(dut, "s_apb"), dut.clk, dut.rst)
        return master, [master]
    master = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), dut.clk, dut.rst)
    write, read = master.write_if, master.read_if
    return master, [
        write.aw_channel,
        write.w_channel,
        write.b_channel,
        read.ar_channel,
        read.r_channel,
    ]


async def record(dut, levels, orders):
    while True:
        await RisingEdge(dut.clk)
        levels.append(str(int(dut.dout.value)))
        if hasattr(dut, "s_axil_awvalid"):
            orders.add((int(dut.s_axil_awvalid.value), int(dut.s_axil_wvalid.value)))


@cocotb.test(timeout_time=20, timeout_unit="ms")
async def random_traffic_matches_a_model(dut):
    rng = random.Random(1)
    Clock(dut.clk, 84, "ns").start()
    master, channels = connect(dut)
    dut.rst.value = 1
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0
    levels, orders = [], set()
    cocotb.start_soon(record(dut, levels, orders))
    model = bytearray(STRIDE * PIXELS)

    async def poll():
        for _ in range(15):
            assert await master.read_dword(0) == 0x50584C57

    for _ in range(8):
        for channel in channels:
            channel.set_pause_generator(stalls(rng, rng.choice([0, 0.5, 0.85])))
        polling = cocotb.start_soon(poll())
        for _ in range(10):
            start = rng.randrange(len(model))
            data = rng.randbytes(rng.randint(1, min(9, len(model) - start)))
            assert (await master.write(BUFFER + start, data)).resp == AxiResp.OKAY
            for place, byte in enumerate(data, start):
                model[place] = byte if place % STRIDE < PIXEL_BYTES else 0
        assert (await master.read(BUFFER, len(model))).data == model
        await polling
    if orders:
        assert {(1, 0), (0, 1)} <= orders, "the address must come both before and after the data"

    await master.write_dword(0x28, 1)
    await master.write(0x09, b"\x01")  # the wrong byte of `control`
    assert await master.read_dword(0x24) == 0
    await master.write(0x08, b"\x01")
    while await master.read_dword(0x0C) & 2:
        await ClockCycles(dut.clk, 200)
    assert dut.irq.value == 1
    pixels = [int.from_bytes(model[n:][:STRIDE], "little") for n in range(0, len(model), STRIDE)]
    Path("seen.txt").write_text(f"{''.join(levels)} {' '.join(map(str, pixels))}")
