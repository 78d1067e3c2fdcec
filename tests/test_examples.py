import json
import os
import shutil
import sys
import sysconfig

import pytest

from tests.conftest import ROOT
from tests.sheets import SHEETS, strict_decode
from tests.tools import call, icarus

EXAMPLES = ROOT / "examples"
TOP = "top top(.clk(clk), .rst(cycle < 2), .shelf_pin(dout[0]), .lamp_pin(dout[1]));"


@pytest.mark.slow
@pytest.mark.needs("riscv64-unknown-elf-gcc")
def test_firmware_on_a_risc_v_cpu_lights_the_strips(tmp_path):
    assert call(sys.executable, EXAMPLES / "riscv/soc.py", cwd=tmp_path).splitlines() == [
        "lane 0: fe0000 0fe000 00fe00 000fe0",
        "lane 0: 7f0000 087000 007f00 000870",
        "lane 1: fe0040 0fe040 00fe40 000fe0",
        "lane 1: 7f0020 087020 007f20 000870",
    ]


@pytest.mark.needs("riscv64-unknown-elf-gcc")
def test_a_litex_target_is_generated_and_its_headers_go_together(tmp_path):
    call(sys.executable, EXAMPLES / "litex_soc.py", cwd=tmp_path)
    top = (tmp_path / "build/gateware/icebreaker.v").read_text()
    assert "VexRiscv VexRiscv(" in top and "pixelwire pixelwire(" in top
    assert (
        "PIXELWIRE_INTERRUPT" in (tmp_path / "build/software/include/generated/soc.h").read_text()
    )
    includes = ['#include "pixelwire.h"', "#include <generated/mem.h>"]
    for lines in (includes, includes[::-1]):
        (tmp_path / "main.c").write_text(
            "\n".join([*lines, "void *leds = (void *)PIXELWIRE_BASE;"])
        )
        flags = ["-ffreestanding", "-Werror", "-Ibuild", "-Ibuild/software/include", "-c"]
        call("riscv64-unknown-elf-gcc", *flags, "main.c", cwd=tmp_path)


def expect_both_strips(folder, sources):
    shelf, lamp = icarus(folder, sources, TOP, cycles=5200, pins=2)
    assert strict_decode(SHEETS["ws2812b"], shelf) == [[0xFF0000, 0x00FF00, 0x0000FF]]
    assert strict_decode(SHEETS["sk6812rgbw"], lamp) == [[0x80201000]] * 3


@pytest.mark.needs("iverilog")
def test_two_exports_live_in_one_verilog_design(cli, tmp_path):
    for line in (EXAMPLES / "verilog/top.v").read_text().splitlines():
        if line.startswith("//   pixelwire"):
            cli(*line.split()[2:])
    expect_both_strips(tmp_path, [EXAMPLES / "verilog/top.v", "shelf.v", "lamp.v"])


@pytest.mark.slow
@pytest.mark.needs("iverilog", "verilator", "make")
def test_fusesoc_generates_the_cores(tmp_path):
    scripts = sysconfig.get_path("scripts")
    env = os.environ | {"PATH": scripts + os.pathsep + os.environ["PATH"]}
    (tmp_path / "fusesoc.conf").write_text("[main]\ncache_root = cache\n")
    roots = [f"--cores-root={ROOT / root}" for root in ("platforms/fusesoc", "examples/verilog")]
    fusesoc = shutil.which("fusesoc", path=scripts)
    call(fusesoc, *roots, "run", "--target", "lint", "top", cwd=tmp_path, env=env)
    expect_both_strips(tmp_path, list(tmp_path.glob("build/**/src/**/*.v")))


def test_fusesoc_s_generator_passes_on_the_bus_and_the_switches(tmp_path):
    parameters = {"core": "controller", "bus": "apb", "asic": True, "runtime_timing": True}
    request = {"parameters": parameters, "files_root": str(tmp_path), "vlnv": "::leds:0"}
    (tmp_path / "request.yml").write_text(json.dumps(request))
    call(sys.executable, ROOT / "platforms/fusesoc/generate.py", "request.yml", cwd=tmp_path)
    text = (tmp_path / "pixelwire_controller.v").read_text()
    assert all(fact in text for fact in ("s_apb_psel", "no initial values", "Firmware can change"))


def test_two_clock_domains(tmp_path):
    lines = call(sys.executable, EXAMPLES / "two_clocks.py", cwd=tmp_path).splitlines()
    assert lines == ["pass 010000 410000 810000 c10000"] * 2


@pytest.mark.slow
@pytest.mark.needs("iverilog")
def test_an_exported_core_runs_under_cocotb(tmp_path):
    env = {name: value for name, value in os.environ.items() if name != "PYTEST_CURRENT_TEST"}
    out = call(sys.executable, EXAMPLES / "cocotb_bench.py", cwd=tmp_path, env=env)
    assert out.endswith("1 of 1 passed\n")
