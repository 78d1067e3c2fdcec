"""Dumps written by real simulators, in each format that they offer."""

import pytest

from pixelwire.datasheets import InputError, load_part
from pixelwire.sim import check, read_capture
from pixelwire.sim.captures import source
from pixelwire.sim.captures.channels import choose_channel
from tests.sheets import KINGBRIGHT, SHEETS, encode
from tests.tools import call

FRAMES = [[0x800001, 0xC91234], [0x00FF00]]
PULSES = encode(SHEETS[KINGBRIGHT], FRAMES)


def read_and_check(path):
    channels = read_capture(path)
    name = choose_channel(channels)
    result = check(channels[name], load_part(KINGBRIGHT))
    return name, result.verdict, [list(frame.pixels) for frame in result.frames]


@pytest.fixture(scope="module")
def ghdl(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ghdl")
    steps = "".join(f"dout <= '{'LH'[level]}'; wait for {int(ns)} ns; " for level, ns in PULSES)
    (folder / "tb.vhd").write_text(f"""
        library ieee; use ieee.std_logic_1164.all;
        entity tb is end;
        architecture a of tb is
          type state_t is (idle, done);
          signal state: state_t; signal ratio: real; signal count: integer := -1;
          signal dout, spare: std_logic; signal lanes: std_logic_vector(0 to 2) := "UZ-";
        begin
          process begin wait for 50 ns; {steps} state <= done; count <= 1; wait; end process;
        end;""")
    call("ghdl", "-a", "tb.vhd", cwd=folder)
    call("ghdl", "--elab-run", "tb", "--vcd=a.vcd", "--fst=a.fst", "--wave=a.ghw", cwd=folder)
    return folder


@pytest.mark.needs("ghdl")
@pytest.mark.parametrize("kind", ["vcd", "fst", "ghw"])
def test_ghdl(ghdl, kind):
    name, *seen = read_and_check(ghdl / f"a.{kind}")
    assert name.endswith("dout") and seen == ["pass", FRAMES]


@pytest.mark.needs("ghdl")
@pytest.mark.parametrize("kind", ["fst", "ghw"])
def test_a_truncated_dump_is_refused_without_a_backtrace(ghdl, cli, tmp_path, kind):
    data = (ghdl / f"a.{kind}").read_bytes()
    (tmp_path / "cut").write_bytes(data[: len(data) // 2])
    [line] = cli("check", "cut", status=2).err.splitlines()
    assert f"truncated or damaged {kind.upper()}" in line


@pytest.mark.needs("ghdl")
@pytest.mark.parametrize("kind", ["vcd", "fst", "ghw"])
def test_the_limit_on_edges_holds(ghdl, monkeypatch, kind):
    monkeypatch.setattr(source, "MAX_EDGES", 100)
    with pytest.raises(InputError, match="more edges than the limit"):
        read_capture(ghdl / f"a.{kind}")


def whole_design(pixel, half_period_ns):
    """A typical sender. Its counters idle when its pin does, and are higher in the hierarchy."""
    return f"""`timescale 1ns/1ps
        module sender(input clk, input [3:0] phase, input [4:0] place, input on, output reg wire_);
          wire [23:0] color = 24'h{pixel:06x};
          wire one = color[23 - place];
          initial wire_ = 0;
          always @(posedge clk) wire_ <= on && phase < (one ? 9 : 3);
        endmodule
        module bench;
          reg clk = 0; always #{half_period_ns} clk = !clk;
          reg [3:0] phase = 0; reg [4:0] place = 0; reg [11:0] gap = 0;
          wire on = gap == 2100;
          always @(posedge clk)
            if (!on) gap <= gap + 1;
            else if (phase != 11) phase <= phase + 1;
            else begin phase <= 0; place <= (place + 1) % 24; if (place == 23) gap <= 0; end
          sender inner(clk, phase, place, on, );
          initial begin $dumpfile("a.dump"); $dumpvars; #{half_period_ns * 13600} $finish; end
        endmodule"""


@pytest.mark.needs("iverilog")
@pytest.mark.parametrize(
    ("flag", "pixel", "half_period_ns", "verdict"),
    [("-vcd", 0x121234, 50, "pass"), ("-fst", 0x121234, 50, "pass"),
     ("-fst-space", 0xFFFF00, 50, "pass"), ("-vcd", 0, 50, "pass"),
     ("-vcd", 0x121234, 200, "fail"), ("-vcd", 0x121234, 12, "fail")],
)  # fmt: skip
def test_the_pin_is_found_in_a_whole_design(tmp_path, flag, pixel, half_period_ns, verdict):
    (tmp_path / "a.v").write_text(whole_design(pixel, half_period_ns))
    call("iverilog", "a.v", cwd=tmp_path)
    call("vvp", "a.out", flag, cwd=tmp_path)
    assert read_and_check(tmp_path / "a.dump") == ("bench.inner.wire_", verdict, [[pixel]] * 2)


@pytest.mark.needs("iverilog")
def test_an_fst_lasts_beyond_its_last_change(tmp_path):
    (tmp_path / "a.v").write_text("""`timescale 1ns/1ns
        module bench; reg dout = 0;
          initial begin $dumpfile("a.fst"); $dumpvars; #10 dout = 1; #990 $finish; end
        endmodule""")
    call("sh", "-c", "iverilog a.v && vvp a.out -fst", cwd=tmp_path)
    assert read_capture(tmp_path / "a.fst")["bench.dout"].end == 1000


@pytest.mark.slow
@pytest.mark.needs("verilator", "c++")
def test_an_fst_from_verilator(tmp_path):
    (tmp_path / "a.v").write_text(whole_design(0x121234, 50))
    call("verilator", "--binary", "--trace-fst", "-Wno-fatal", "a.v", cwd=tmp_path)
    call("obj_dir/Va", cwd=tmp_path)
    name, *seen = read_and_check(tmp_path / "a.dump")
    assert name.endswith("inner.wire_") and seen == ["pass", [[0x121234]] * 2]
