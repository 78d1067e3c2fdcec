import dataclasses
import re

import pytest

from pixelwire.datasheets import InputError, load_part, solve
from pixelwire.gateware import Transmitter
from pixelwire.platforms import export
from tests.conftest import ROOT
from tests.sheets import KINGBRIGHT, SHEETS, strict_decode
from tests.tools import icarus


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
