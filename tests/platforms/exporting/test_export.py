import dataclasses
import re

import pytest

from pixelwire.datasheets import InputError, load_part, solve
from pixelwire.gateware import Transmitter
from pixelwire.platforms import export
from tests.conftest import ROOT
from tests.sheets import KINGBRIGHT, SHEETS, strict_decode
from tests.tools import call, icarus


def ports(path):
    found = re.findall(r"^  (input|output) (?:\[(\d+):0\] )?(\w+);", path.read_text(), re.M)
    return {name: (flow, int(top or 0) + 1) for flow, top, name in found}


def test_the_transmitter_is_reproducible_and_says_what_it_is(cli, tmp_path):
    for name in ("a.v", "b.v"):
        cli("export", "transmitter", "--part", "ws2812b", "--clock", "50M", "-o", name)
    text = (tmp_path / "a.v").read_text()
    assert text == (tmp_path / "b.v").read_text()
    assert all(fact in text for fact in ("ws2812b", "50 MHz", "T0H:   16 cycles"))
    assert not any(local in text for local in (str(ROOT), str(tmp_path), ".py"))
    assert ports(tmp_path / "a.v") == {
        **dict.fromkeys(["clk", "rst", "s_axis_tvalid", "s_axis_tlast"], ("input", 1)),
        **dict.fromkeys(["s_axis_tready", "dout", "busy", "underrun"], ("output", 1)),
        "s_axis_tdata": ("input", 24),
    }


@pytest.mark.needs("iverilog")
@pytest.mark.parametrize("name", [KINGBRIGHT, "tm1814"])
def test_the_exported_transmitter_runs_in_icarus(cli, tmp_path, name):
    cli("export", "transmitter", "--part", name, "-o", "leds.v")
    body = """
        reg [31:0] sent = 0;
        wire ready;
        pixelwire_transmitter leds(
          .clk(clk), .rst(cycle < 3), .dout(dout), .s_axis_tready(ready),
          .s_axis_tdata(32'h8001c9 + sent), .s_axis_tvalid(sent < 4), .s_axis_tlast(sent[0]));
        always @(posedge clk) if (ready && sent < 4) sent <= sent + 1;
    """
    [waveform] = icarus(tmp_path, ["leds.v"], body, cycles=10_000)
    assert strict_decode(SHEETS[name], waveform) == [[0x8001C9, 0x8001CA], [0x8001CB, 0x8001CC]]


def test_a_part_name_stays_inside_its_comment(tmp_path):
    part = dataclasses.replace(load_part(KINGBRIGHT), name="x */\nmodule evil; `include \\")
    export(Transmitter(solve(part, 12e6)), tmp_path / "leds.v")
    [line] = (line for line in (tmp_path / "leds.v").read_text().splitlines() if "evil" in line)
    assert line.startswith("// Part:") and not set(line) & set("`\\*")


@pytest.mark.parametrize("name", ["2leds", "my leds", "module", "a;b"])
def test_a_bad_module_name_leaves_the_old_file(tmp_path, name):
    (path := tmp_path / "leds.v").write_text("old")
    with pytest.raises(InputError, match="cannot name a Verilog module"):
        export(Transmitter(solve(load_part(KINGBRIGHT), 12e6)), path, name=name)
    assert path.read_text() == "old"


STAGES = "--gamma 2.2 --dither --current-limit 2A"
CORES = [
    "transmitter",
    "receiver",
    "pixel",
    "controller --pixels 1",
    "controller --bus axi-lite --runtime-timing --asic --gamma 2",
    "controller --bus apb",
    "dma",
    "network --lanes 2",
    "network --phy rmii --clock 25MHz",
    "serial --pixels 3,4 --reverse",
    f"controller --lanes 24 --brightness --white-balance {STAGES}",
    "controller --part ws2816b --lanes 2 --gamma 2.2",
    f"serial --lanes 3 --baud 2M --blank-after 3s {STAGES}",
]


@pytest.mark.slow
@pytest.mark.needs("verilator")
@pytest.mark.parametrize("core", CORES)
def test_every_core_passes_verilator_s_lint(cli, tmp_path, core):
    [verilog, *_] = cli("export", *core.split(), "--json").json["files"]
    call("verilator", "--lint-only", verilog, cwd=tmp_path)


def test_the_other_cores_have_their_promised_ports(cli, tmp_path):
    bus = "wb_adr wb_dat_w wb_dat_r wb_sel wb_cyc wb_stb wb_we wb_ack"
    stream = "m_axis_tdata m_axis_tvalid m_axis_tready m_axis_tlast"
    for core, names in {
        "receiver": f"din {stream} frame_end runt stuck partial overrun",
        "pixel": "din dout color pwm",
        "controller": f"{bus} irq dout",
        "serial": "rx tx dout",
    }.items():
        cli("export", core)
        assert set(ports(tmp_path / f"pixelwire_{core}.v")) == {"clk", "rst", *names.split()}


def test_a_folder_gets_files_with_the_module_s_name(cli):
    for folder in ("hdl/", "hdl"):
        files = cli("export", "dma", "--name", "leds", "-o", folder, "--json").json["files"]
        assert files == ["hdl/leds.v", "hdl/leds.h"]


def test_an_inverting_shifter_leaves_firmware_the_same_parts_to_choose_from(cli, tmp_path):
    tables = []
    for flags in ([], ["--invert"]):
        cli("export", "controller", "--part", "ws2812b", "--runtime-timing", *flags, "-o", "a.v")
        tables.append(re.findall(r"_PART_(\w+)", (tmp_path / "a.h").read_text()))
    assert tables[0] == tables[1] and "WS2811_400KHZ" in tables[1]


def test_an_option_that_would_do_nothing_is_refused(cli):
    assert "--pixels does not apply" in cli("export", "transmitter", "--pixels", 8, status=2).err
    assert "--baud does not apply" in cli("export", "controller", "--baud", 9600, status=2).err


@pytest.mark.needs("c++")
def test_two_headers_live_in_one_program(cli, tmp_path):
    cli("export", "controller", "--name", "a", "--pixels", 5, "--lanes", 2, "--brightness")
    cli("export", "controller", "--name", "b", "--part", "ws2805", "-o", "wide.v")
    (tmp_path / "main.cc").write_text("""
        #include <cstddef>
        #include "a.h"
        #include "wide.h"
        static_assert(offsetof(a_t, words) == 64 && offsetof(a_t, irq_pending) == 0x2C, "");
        static a_t a; static b_t b;
        int main() {
          a_set(&a, 1, 2, 7); a_set(&a, 0, 5, 9); a_set_length(&a, 99);
          b_set(&b, 0, 1, 0x1122334455);
          return !(a.words[7] == 7 && !a.words[5] && a.length == 5 && b.words[3] == 0x11
                   && b_get(&b, 0, 1) == 0x1122334455);
        }
    """)
    call("sh", "-c", "c++ -Wall -Werror main.cc && ./a.out", cwd=tmp_path)


@pytest.mark.slow
@pytest.mark.needs("iverilog")
@pytest.mark.parametrize(("name", "words"), [(KINGBRIGHT, 1), ("ws2816b", 2)])
def test_spram_starts_black_in_both_buffers_and_every_bank(cli, tmp_path, name, words):
    """Yosys's model of the SPRAM starts as x, which would reach the pins."""
    pixels, base = 5400 // words, 1 << 15
    cli(
        "export",
        "controller",
        "--part",
        name,
        "--lanes",
        4,
        "--pixels",
        pixels,
        "--spram",
        "-o",
        "a.v",
    )
    writes = [(4, 2), (base, 0x8001C9), (base + words * (3 * pixels + 1), 0x123456), *[(2, 1)] * 3]
    steps = "".join(
        f"#800000 adr = {adr}; data = {data}; stb = 1; @(negedge ack) stb = 0;"
        for adr, data in writes
    )
    body = f"""
        reg [15:0] adr; reg [31:0] data; reg stb = 0;
        wire ack;
        initial begin #700000 {steps} end
        pixelwire_controller leds(.clk(clk), .rst(1'b0), .dout(dout), .wb_adr(adr), .wb_ack(ack),
          .wb_dat_w(data), .wb_sel(4'hF), .wb_cyc(stb), .wb_stb(stb), .wb_we(1'b1));
    """
    lanes = icarus(tmp_path, ["a.v"], body, cycles=72_000, pins=4)
    first = [[0x8001C9, 0], [0, 0], [0, 0], [0, 0x123456]]
    assert [strict_decode(SHEETS[name], lane) for lane in lanes] == [[f, [0, 0], f] for f in first]


def test_it_tells_the_part_the_clock_the_margin_and_the_notes(cli):
    flags = ["export", "controller", "--lanes", 2, "--part", "ws2812b", "--part", "ws2811-v1.4"]
    told = cli(*flags).err
    assert all(fact in told for fact in ("ws2811-v1.4", "12 MHz", "with 0 ns to spare", "swapped"))
    assert cli(*flags, "--json").json["margin_ns"] == 0


@pytest.mark.parametrize("core", ["transmitter", "controller"])
def test_a_huge_preamble_is_refused_at_once(cli, tmp_path, core):
    text = cli("parts", "tm1814", "--toml").out.replace("17 17 17 17", "a5" * 30_000)
    (tmp_path / "long.toml").write_text(text)
    assert "holds at most 256" in cli("export", core, "--part", "long.toml", status=2).err


@pytest.mark.needs("iverilog", "verilator")
def test_a_large_store_is_short_in_verilog_and_starts_black(cli, tmp_path):
    cli("export", "controller", "--lanes", 50, "--pixels", 14, "-o", "a.v")
    assert (tmp_path / "a.v").stat().st_size < 150_000
    call("verilator", "--lint-only", "a.v", cwd=tmp_path)
    body = """
        pixelwire_controller leds(.clk(clk), .rst(1'b0), .dout(dout), .wb_adr(11'd2), .wb_we(1'b1),
          .wb_dat_w(32'd1), .wb_sel(4'hF), .wb_cyc(cycle < 5), .wb_stb(cycle < 5));
    """
    *_, last = icarus(tmp_path, ["a.v"], body, cycles=8000, pins=50)
    assert strict_decode(SHEETS[KINGBRIGHT], last) == [[0] * 14]
