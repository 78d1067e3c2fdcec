"""Rules for the flip-flops of every core: each has a name, and none defeats a reset."""

import random
import re

import pytest
from amaranth import ClockDomain, Fragment, Module
from amaranth.sim import Simulator

from pixelwire import gateware
from pixelwire.datasheets import Lane, Rig, load_part, solve, solve_rig
from pixelwire.datasheets.banks import solved_lanes
from pixelwire.gateware.amaranth_internals import domains_used_in, driven_signals, fragments_in
from pixelwire.gateware.patterns.demo import Demo
from pixelwire.sim import Waveform
from tests.sheets import DIALIGHT, KINGBRIGHT, SHEETS, encode

STAGES = {"gamma": 2.2, "dither": True, "current_limit_ma": 999}
GAINS = {"brightness": True, "white_balance": True}


RIG = Rig(
    [
        Lane(part=load_part(KINGBRIGHT), pixels=2, reverse=True),
        Lane(part=load_part("sm16804eb"), pixels=3, white="extract"),
    ]
)


def timing(name=KINGBRIGHT, clock=12e6):
    return solve(load_part(name), clock)


def cloud(m, led):
    return gateware.hsv(m, gateware.noise(m, led.x), value=gateware.sine(m, led.y))


CORES = {
    "transmitter": lambda: gateware.Transmitter(timing("tm1814")),
    "receiver": lambda: gateware.Receiver(load_part("tm1814"), 48e6),
    "pixel": lambda: gateware.Pixel(load_part(KINGBRIGHT), 12e6),
    "demo": lambda: Demo(solved_lanes(timing(), pixels=3, lanes=2)),
    "controller": lambda: gateware.WishboneController(timing(), pixels=3, **STAGES, **GAINS),
    "16-bit": lambda: gateware.Controller(timing("ws2816b"), pixels=3, gamma=2, spram=True),
    "serial": lambda: gateware.SerialController(timing(), pixels=3, blank_after_ms=99, **STAGES),
    "axi-lite": lambda: gateware.AxiLiteController(timing(), pixels=3, runtime_timing=True),
    "apb": lambda: gateware.ApbController(timing(), pixels=3),
    "dma": lambda: gateware.DmaController(timing()),
    "rgmii": lambda: gateware.NetworkController(timing(), pixels=3, blank_after_ms=99, **STAGES),
    "rmii": lambda: gateware.NetworkController(timing(clock=24e6), pixels=3, phy="rmii"),
    "rig": lambda: gateware.RigController(solve_rig(RIG, 12e6), **STAGES),
    "pattern": lambda: gateware.PatternEngine(timing(), cloud, matrix="2x2"),
}


def registers(design):
    """A list of the registers in each module."""
    domains = sorted(domains_used_in(design))
    for module in fragments_in(design):
        yield [register for domain in domains for register in driven_signals(module, domain)]


@pytest.mark.parametrize("make", CORES.values(), ids=CORES)
def test_every_register_has_a_name_of_its_own(make):
    for module in registers(Fragment.get(make(), None)):
        names = [register.name for register in module]
        assert [n for n in names if not re.fullmatch(r"\w+", n) or names.count(n) > 1] == []


@pytest.mark.parametrize(
    "core",
    [
        "transmitter",
        "receiver",
        "pixel",
        "serial --gamma 2 --dither --current-limit 1A",
        "dma",
        "controller --bus axi-lite --runtime-timing",
        pytest.param("network", marks=pytest.mark.slow),
        pytest.param("serial --pixels 3,4", marks=pytest.mark.slow),
    ],
)
def test_every_register_has_a_name_in_verilog(cli, tmp_path, core):
    cli("export", *core.split(), "-o", "core.v")
    text = (tmp_path / "core.v").read_text()
    # A memory's read port has a register too, which only Yosys could name.
    names = set(re.findall(r"^ +(?:if .*\) |else )?(\S+) +<= (?!\S+storage \[)", text, re.M))
    assert names and [name for name in names if re.search(r"\$|^_\d+_$", name)] == []


@pytest.mark.parametrize("state", ["ones", 1, 2])
def test_a_pixel_recovers_from_any_state_after_a_reset(state):
    dut, rng = gateware.Pixel(load_part(DIALIGHT), 12e6), random.Random(state)
    m = Module()
    m.domains.sync = sync = ClockDomain()
    m.submodules.dut = dut
    fragment = Fragment.get(m, None)
    simulator, lit = Simulator(fragment), []
    simulator.add_clock(1 / 12e6)

    async def testbench(ctx):
        for module in registers(fragment):
            for register in module:
                ctx.set(register, -1 if state == "ones" else rng.getrandbits(len(register)))
        for rst in (1, 0):
            ctx.set(sync.rst, rst)
            await ctx.tick()
        pulses = [*encode(SHEETS[DIALIGHT], [[0x80FF00]]), (0, 50_000)]
        for level, ns in Waveform.from_pulses(pulses).pulses():
            ctx.set(dut.i, level)
            await ctx.tick().repeat(round(ns * 12 / 1000))
        for _ in range(2 * 255):
            await ctx.tick()
            lit.append(ctx.get(dut.pwm))

    simulator.add_testbench(testbench)
    simulator.run()
    assert [sum(pwm >> n & 1 for pwm in lit) for n in range(3)] == [0, 2 * 255, 2 * 128]
