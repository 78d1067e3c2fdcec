"""`prove FILE.py` and `export FILE.py`, on a pattern and on a user's component."""

import re

import pytest

from tests.conftest import ROOT
from tests.sheets import SUNLED

COMPONENT = """
from amaranth.hdl import *
from amaranth.lib import memory, wiring
from pixelwire.gateware import *

class design(wiring.Component):
    {ports}

    def __init__(self, timing):
        self.timing = timing
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        {body}
        return m
"""
ONE_PIN = "o: wiring.Out(1)"
ENABLE = f"{ONE_PIN}; enable: wiring.In(1)"
# It sends one black pixel in each frame, so it is never late and never sends a 1.
SENDER = """
m.submodules.t = t = Transmitter(self.timing)
m.d.comb += [t.i.valid.eq(1), t.i.p.last.eq(1)]
"""
WIRED = SENDER + "m.d.comb += self.o.eq(t.o)\n"
REGISTERED = SENDER + "m.d.sync += self.o.eq(t.o)\n"
# It sends 24 ones and a gap, and reads the length of its highs from a ROM.
BIT_BANGED = """
timing = self.timing
m.submodules.widths = widths = memory.Memory(shape=8, depth=2, init=[timing.t1h + {error}] * 2)
width = widths.read_port(domain="comb")
phase = Signal(8)
bit = Signal(range(26 + timing.reset // timing.periods[1]))
m.d.sync += [phase.eq(phase + 1), self.o.eq((phase < width.data) & (bit < 24))]
with m.If(phase == timing.periods[1] - 1):
    m.d.sync += [phase.eq(0), bit.eq(bit + 1)]
"""


@pytest.fixture
def prove(cli, tmp_path):
    def run(body, *flags, ports=ONE_PIN, status=0):
        text = COMPONENT.format(ports=ports, body=body.replace("\n", "\n        "))
        (tmp_path / "mine.py").write_text(text)
        return cli("prove", "mine.py", "--part", SUNLED, "--json", *flags, status=status).json

    return run


def statuses(proof):
    return {found["status"] for found in proof["properties"]}


def test_a_pattern_that_is_one_black_pixel_passes_on_its_pins_alone(cli, tmp_path):
    (tmp_path / "black.py").write_text("pattern = lambda m, led: 0")
    out = cli("prove", "black.py", "--part", SUNLED, "--pixels", 1).out
    assert "proved  Each high" in out and "source was late" not in out
    assert "Not covered: Which pixels the design sends" in out


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        f"{ROOT}/examples/plasma.py --part ws2812b --matrix 16x16 --asic",
        f"{ROOT}/examples/comets.py --part ws2812b --lanes 24 --pixels 16 --spram",
    ],
    ids=["asic", "24 lanes"],
)
def test_the_example_patterns_pass(cli, line):
    cli("prove", *line.split())


@pytest.mark.slow
def test_a_component_that_waits_for_an_input_passes_whatever_it_assumes_or_prints(prove):
    body = WIRED + "m.d.comb += [t.i.valid.eq(self.enable), Assume(~self.enable)]; print(1)"
    assert prove(body, ports=ENABLE)["how_bounded"] is None


@pytest.mark.slow
@pytest.mark.parametrize(
    "body",
    [
        WIRED + "m.d.comb += t.i.valid.eq(0)",
        WIRED + "m.d.comb += t.i.p.last.eq(0)",
        SENDER + "m.d.comb += self.o.eq(0)",
    ],
    ids=["no pixels", "no end of frame", "tied low"],
)
def test_a_component_that_never_sends_a_frame_does_not_pass(prove, body):
    assert statuses(prove(body, "--clock", "4MHz", status=1)) == {"unreached"}


@pytest.mark.slow
@pytest.mark.parametrize("body", [REGISTERED, BIT_BANGED.format(error=0)], ids=["register", "ROM"])
def test_a_pin_that_is_not_a_cores_is_bounded_by_its_only_run(prove, body):
    proof = prove(body, status=1)
    [cycles] = {found["cycles"] for found in proof["properties"]}
    assert (proof["verdict"], statuses(proof)) == ("inconclusive", {"bounded"})
    assert cycles > 1_000_000 and f"first {cycles:,} cycles" in proof["how_bounded"]
    assert proof["how_bounded"].startswith("Bit 0 of `o` is not wired straight")


@pytest.mark.slow
def test_with_inputs_the_bound_is_only_as_deep_as_the_solver_went(prove):
    body = REGISTERED + "m.d.comb += t.i.p.color.eq(self.enable)"
    proof = prove(body, ports=ENABLE, status=1)
    assert {(p["status"], p["cycles"]) for p in proof["properties"]} == {("bounded", 40)}
    assert re.search(r"one run of [\d,]{9,} cycles was simulated", proof["how_bounded"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "ports"),
    [
        (BIT_BANGED.format(error=5), ONE_PIN),
        (SENDER + "m.d.comb += self.o.eq(t.o & self.enable)", ENABLE),
        (SENDER + "m.d.comb += self.o.eq(Cat(t.o, ~t.o))", "o: wiring.Out(2)"),
    ],
    ids=["too long", "gated", "second pin inverted"],
)
def test_a_pin_that_leaves_its_windows_fails_with_a_trace(prove, tmp_path, body, ports):
    proof = prove(body, ports=ports, status=1)
    assert proof["verdict"] == "fail" and (tmp_path / proof["trace"]).exists()
