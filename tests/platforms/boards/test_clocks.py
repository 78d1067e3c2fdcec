"""PLLs, against the toolchain's own calculators, and the blink that shows that a board runs."""

import re
import subprocess
import sys
from fractions import Fraction

import pytest
from amaranth import Signal

from pixelwire.datasheets import InputError
from pixelwire.platforms.boards.bitstream import Plan
from pixelwire.platforms.boards.catalogue import BOARDS, find_board
from pixelwire.platforms.designs import DemoDesign
from pixelwire.platforms.designs.choosing import make_design
from pixelwire.support import toolchain
from tests.sheets import SHEETS, strict_decode
from tests.tools import icarus

slow = pytest.mark.slow


def pll(board, mhz):
    return find_board(board).clocked_at(mhz * 10**6).pll


def calculated(tool, *arguments):
    command = [*toolchain.command(tool), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True).stdout


@pytest.mark.parametrize(("board", "input_mhz"), [("icebreaker", 12), ("upduino-v3", 48)])
@pytest.mark.parametrize(
    "mhz", [25, 50, pytest.param(17, marks=slow), pytest.param(270, marks=slow)]
)
def test_the_ice40s_dividers_are_icepll_s(board, input_mhz, mhz):
    text = calculated("icepll", "-i", input_mhz, "-o", mhz)
    theirs = dict(re.findall(r"(DIV[RFQ]|FILTER_RANGE): +(\d+)", text))
    assert pll(board, mhz).parameters == {name: int(value) for name, value in theirs.items()}


@slow
@pytest.mark.parametrize(("board", "input_mhz"), [("ulx3s-85f", 25), ("orangecrab", 48)])
@pytest.mark.parametrize("mhz", [24, 50, 100, 125])
def test_the_ecp5s_dividers_keep_its_limits_and_do_as_well_as_ecppll_within_them(
    board, input_mhz, mhz
):
    text = calculated("ecppll", "-i", input_mhz, "-o", mhz)
    divisor = int(re.search(r"Refclk divisor: (\d+)", text)[1])
    their_mhz = float(re.search(r"clkout0 frequency: ([\d.]+)", text)[1])
    ours = pll(board, mhz)
    given = ours.cell(0, Signal(), Signal()).parameters
    detector = Fraction(input_mhz, given["CLKI_DIV"])
    oscillator = detector * given["CLKFB_DIV"] * given["CLKOP_DIV"]
    assert detector >= 10 and 400 <= oscillator <= 800
    assert oscillator / given["CLKOS_DIV"] * 10**6 == ours.hz
    allowed_mhz = abs(their_mhz - mhz) if input_mhz / divisor >= 10 else mhz / 100
    assert abs(ours.hz / 10**6 - mhz) <= allowed_mhz


@slow
@pytest.mark.parametrize("mhz", [12, 48, 54, 99])
def test_the_gowins_dividers_are_gowin_pll_s(mhz):
    text = calculated("gowin_pll", "-d", "GW1NR-9 C6/I5", "-i", 27, "-o", mhz)
    theirs = dict(re.findall(r"\.([A-Z]+DIV_SEL)\((\d+)\)", text))
    assert pll("tang-nano-9k", mhz).parameters == {name: int(n) for name, n in theirs.items()}


def test_the_boards_own_clock_needs_no_pll_and_one_out_of_reach_gets_the_nearest():
    assert pll("icebreaker", 12) is None
    with pytest.raises(InputError, match=r"Use --clock 12MHz or --clock 16\.125MHz"):
        pll("icebreaker", 14)
    with pytest.raises(InputError, match=r"Use --clock 270MHz\."):
        pll("icebreaker", 300)


@pytest.mark.parametrize(
    "flags", ["serial --baud 12M", "pixel --part ws2812", "--part 587-2056-147f --margin 40ns"]
)
def test_a_refusal_gives_the_clock_that_would_do(cli, monkeypatch, flags):
    clock = re.search(r"add (--clock \w+)", cli("build", *flags.split(), status=2).err)[1]
    monkeypatch.setattr(
        "pixelwire.platforms.designs.building._check_and_build", lambda *_: sys.exit(0)
    )
    cli("build", *flags.split(), *clock.split())


def plan(name, clock=None):
    board = find_board(name).clocked_at(clock) if clock else find_board(name)
    demo = make_design(DemoDesign, "build", "ws2812b", clock=board.clock.hz, pixels=1)
    return Plan(demo.on(board))._plan


@pytest.mark.parametrize("board", BOARDS, ids=lambda board: board.name)
def test_every_boards_own_led_is_driven(board):
    assert re.search(r"(output|inout) \d+ +\\(rgb_)?led_0", plan(board.name).files["top.il"])


@pytest.mark.needs("iverilog")
def test_the_pins_rest_until_the_pll_locks(tmp_path):
    """The stand-in passes the bench's clock on, and locks late."""
    (tmp_path / "top.il").write_text(plan("icebreaker", "48MHz").files["top.il"])
    script = "read_rtlil top.il; chtype -map SB_PLL40_PAD late_pll; "
    script += "proc -norom; opt; write_verilog top.v"
    toolchain.run(["yosys", "-q", "-p", script], tmp_path)
    (tmp_path / "pll.v").write_text("""
        `timescale 1ns/1ps
        module late_pll #(parameter DIVR=0, DIVF=0, DIVQ=0, FILTER_RANGE=0, FEEDBACK_PATH=0)
          (input PACKAGEPIN, RESETB, BYPASS, output PLLOUTGLOBAL, output reg LOCK = 0);
          assign PLLOUTGLOBAL = PACKAGEPIN;
          initial #500000 LOCK = 1;
        endmodule
    """)
    # Yosys's model of a pad is x until its input first changes, so look just behind the pad.
    body = "top top(.clk12_0__io(clk)); assign dout = top.core.o;"
    [pin] = icarus(tmp_path, ["top.v", "pll.v"], body, cycles=42_000, clock_hz=48_000_000)
    assert pin.edges[0] > 24_000 + 14_400 and strict_decode(SHEETS["ws2812b"], pin) == [[0x1F0000]]


@slow
@pytest.mark.parametrize(
    ("board", "hz"),
    [
        ("icestick", 50_250_000),
        ("upduino-v3", 50_000_000),
        ("ulx3s-12f", 50_000_000),
        ("tang-nano-9k", 50_142_857),
    ],
)
def test_each_family_builds_for_the_frequency_that_its_pll_makes(cli, board, hz):
    done = cli("build", "--board", board, "--clock", "50MHz", "--pixels", 1, "--json")
    assert round(done.json["clock_hz"]) == hz and ("nearest" in done.err) == (hz != 50_000_000)
