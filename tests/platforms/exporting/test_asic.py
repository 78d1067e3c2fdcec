"""Every core, exported for an ASIC and simulated in Icarus from unknown and from random states."""

import random
import re

import pytest

from pixelwire.protocols.serial import encode as adalight
from tests.sheets import SHEETS, SUNLED, encode, strict_decode
from tests.tools import icarus

pytestmark = pytest.mark.needs("iverilog")
slow = pytest.mark.slow
SHEET = SHEETS[SUNLED]
A, B = 0x8001C9, 0xFF0000


def played(pulses):
    """Verilog that drives the register `line` with `pulses`."""
    steps = "".join(f"line = {level}; #{float(ns):.0f}; " for level, ns in pulses)
    return f"reg line; initial begin {steps} end"


def uart(data):
    bits = [bit for byte in data for bit in (0, *(byte >> n & 1 for n in range(8)), 1)]
    return played([(1, 20_000), *((bit, 1000) for bit in bits)])


# One pixel is written, to a buffer that must otherwise be black, and presented.
WRITES = f"""
    reg [1:0] step = 0; wire ack; wire on = cycle > 40 && step < 2;
    wire [4:0] adr = step ? 2 : 17; wire [31:0] data = step ? 1 : {A};
    always @(posedge clk) if (on && ack) step <= step + 1;
"""
WISHBONE = """.wb_adr(adr), .wb_dat_w(data), .wb_sel(4'hF), .wb_we(1'b1), .wb_cyc(on), .wb_stb(on),
    .wb_ack(ack)"""
AXI = """.s_axil_awaddr({adr, 2'b0}), .s_axil_wdata(data), .s_axil_wstrb(4'hF), .s_axil_awvalid(on),
    .s_axil_wvalid(on), .s_axil_awready(ack), .s_axil_bready(1'b1), .s_axil_arvalid(1'b0),
    .s_axil_rready(1'b1), .s_axil_araddr(7'b0), .s_axil_arprot(3'b0), .s_axil_awprot(3'b0)"""
APB = """.s_apb_paddr({adr, 2'b0}), .s_apb_pwdata(data), .s_apb_pstrb(4'hF), .s_apb_pwrite(1'b1),
    .s_apb_psel(on), .s_apb_penable(on), .s_apb_pready(ack), .s_apb_pprot(3'b0)"""
STAGES = "--gamma 2 --current-limit 9A"
CORES = {
    "transmitter": (
        "reg sent = 0; wire ready; always @(posedge clk) if (cycle > 2 && ready) sent <= 1;",
        f".s_axis_tdata(24'd{A}), .s_axis_tvalid(!sent), .s_axis_tlast(1'b1), "
        ".s_axis_tready(ready)",
        [[A]],
    ),
    "controller --pixels 2": (WRITES, WISHBONE, [[0, A]]),
    f"controller --pixels 2 {STAGES} --brightness --runtime-timing": (
        WRITES, WISHBONE, [[0, 0], [0, 0x40009E]]
    ),
    "controller --pixels 2 --bus axi-lite": (WRITES, AXI, [[0, A]]),
    "controller --pixels 2 --bus apb": (WRITES, APB, [[0, A]]),
    "dma": (
        WRITES.replace("step ? 2 : 17", "step ? 2 : 1").replace(f": {A}", ": 2"),
        f"{WISHBONE}, .m_wb_ack(1'b1), .m_wb_err(1'b0), .m_wb_dat_r({A})",
        [[A, A]],
    ),
    "serial --pixels 2 --baud 1M": (uart(adalight([A, B])), ".rx(line)", [[A, B]]),
    "serial --pixels 1 --skip 1 --baud 1M": (uart(adalight([B])), ".rx(line)", [[0, B]]),
    "pixel": (played(encode(SHEET, [[B, A]])), ".din(line)", None),
    "receiver": (
        played(encode(SHEET, [[A]]))
        + f" wire [23:0] got; wire valid; assign dout = valid && got == {A};",
        ".din(line), .m_axis_tready(1'b1), .m_axis_tdata(got), .m_axis_tvalid(valid)",
        None,
    ),
}  # fmt: skip
QUICK = ("transmitter", "controller --pixels 2")


def scrambled(text, rng):
    """The same Verilog, with a random initial value for every register and memory word."""
    lines = []
    for name, depth in re.findall(r"^  reg (?:\[\d+:0\] )?(\S+) *(?:\[(\d+):0\])?;", text, re.M):
        places = [f" [{n}]" for n in range(int(depth) + 1)] if depth else [" "]
        lines += [f"initial {name}{place} = 128'd{rng.getrandbits(128)};" for place in places]
    assert lines
    return text.replace("endmodule", "\n".join([*lines, "endmodule"]))


@pytest.mark.parametrize("seed", [None, *(pytest.param(n, marks=slow) for n in (1, 2))])
@pytest.mark.parametrize("core", [c if c in QUICK else pytest.param(c, marks=slow) for c in CORES])
def test_one_cycle_of_reset_leaves_it_defined(cli, tmp_path, core, seed):
    cli("export", *core.split(), "--part", SUNLED, "--asic", "--name", "core", "-o", "a.v")
    text = (tmp_path / "a.v").read_text()
    assert not re.search(r"^ *initial|^ *reg [^;]*=|\(\* *init", text, re.M)
    if seed:
        (tmp_path / "a.v").write_text(scrambled(text, random.Random(seed)))

    stimulus, ports, frames = CORES[core]
    state = re.findall(r"^  (?:output|reg) (?:\[\d+:0\] )?(\S+) *;", text, re.M)
    everything = ", ".join(f"dut.{name} " for name in state)
    ports += "" if core == "receiver" else ", .dout(dout)"
    body = f"""{stimulus}
        core dut(.clk(clk), .rst(cycle < 1), {ports});
        always @(negedge clk) if (cycle > 0 && ^{{{everything}}} === 1'bx) $fatal(1, "x");
    """
    [line] = icarus(tmp_path, ["a.v"], body, cycles=6000)
    if frames:
        assert strict_decode(SHEET, line) == frames
    else:
        assert len(line.edges) == (2 if core == "receiver" else 48)


def test_spram_is_refused(cli):
    assert "leave out --spram" in cli("export", "controller", "--spram", "--asic", status=2).err
