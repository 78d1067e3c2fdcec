"""The AXI4-Lite and APB controllers, as they are exported."""

import re
from pathlib import Path

import pytest

from pixelwire.sim import Waveform
from tests.sheets import SHEETS, strict_decode
from tests.tools import run_cocotb


@pytest.mark.slow
@pytest.mark.needs("iverilog")
@pytest.mark.parametrize("bus", ["axi-lite", "apb"])
@pytest.mark.parametrize(("name", "size"), [("ws2812b", 3), ("ws2816b", 6)])
def test_an_independent_bus_master_drives_the_verilog(cli, tmp_path, bus, name, size):
    flags = ["--bus", bus, "--part", name, "--pixels", 6, "--name", "leds"]
    cli("export", "controller", *flags)
    run_cocotb(Path(__file__).with_name("cocotb_buses.py"), tmp_path, PIXEL_BYTES=size)
    levels, *pixels = (tmp_path / "sim_build/seen.txt").read_text().split()
    line = Waveform.from_levels([0, *map(int, levels)], 12e6)
    assert strict_decode(SHEETS[name], line) == [list(map(int, pixels))]


def test_every_bus_has_the_same_header(cli, tmp_path):
    headers = set()
    for bus in ("wishbone", "axi-lite", "apb"):
        cli("export", "controller", "--bus", bus, "--brightness", "-o", "a.v")
        headers.add(re.sub(r"// Bus:.*", "", (tmp_path / "a.h").read_text()))
    assert len(headers) == 1
