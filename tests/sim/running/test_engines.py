import subprocess
import sys
from itertools import pairwise

import pytest
from amaranth import Cat, Module, Signal

from pixelwire.datasheets import load_part, solve
from pixelwire.gateware import SerialController, Transmitter
from pixelwire.sim import Simulation
from tests.senders import awa, line
from tests.sheets import SUNLED


@pytest.mark.needs("c++")
def test_both_engines_give_identical_edges():
    def edges(engine):
        stages = {"gamma": 2.2, "dither": True, "current_limit_ma": 50}
        board = SerialController(
            solve(load_part(SUNLED), 12e6), baud=2_000_000, pixels=2, lanes=2, **stages
        )
        sim = Simulation(board, clock=12e6, watch=[board.o, board.tx], engine=engine)
        sim.play(board.rx, line(awa([0xFFFFFF, 0x8001C9, 0x123456, 0x404040]), 2_030_000))
        sim.run(4000)
        sim[sim.rst] = 1
        sim.run(2)
        sim[sim.rst] = 0
        sim.run(2000)
        return sim.changes(board.o), sim.changes(board.tx)

    assert (interpreted := edges("amaranth")) == edges("cxxrtl") and len(interpreted[0]) > 300


@pytest.mark.needs("c++")
def test_a_compiled_design_is_cached(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("PIXELWIRE_CACHE", str(tmp_path / "cache"))
    assert "cxxrtl engine" in cli("sim", "--pixels", 60).err
    [library] = (tmp_path / "cache").iterdir()
    written = library.stat().st_mtime_ns
    cli("sim", "--pixels", 60)
    assert library.stat().st_mtime_ns == written


def test_without_a_compiler_a_long_run_falls_back_with_a_note(cli, monkeypatch):
    monkeypatch.setenv("CXX", "no-such-compiler")
    done = cli("sim", "--pixels", 1, "--frames", 20)
    assert "No C++ compiler" in done.err and "PASS" in done.out
    assert "needs a C++ compiler" in cli("sim", "--engine", "cxxrtl", status=2).err


def test_the_serial_design_is_simulated_through_its_uart(cli):
    data = cli("sim", "serial", "--pixels", 1, "--lanes", 3, "--baud", "1M", "--json").json
    assert [frame["pixels"] for frame in data["frames"]] == [["ff0000"], ["00ff00"], ["0000ff"]]


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("#!/bin/sh\necho 'no developer tools' >&2; exit 1", "no developer tools"),
        ("#!/bin/sh\necho junk > top.so", "cannot be loaded"),
        ("#!/no/such/shell", "does not work"),
    ],
)
def test_any_failure_to_compile_falls_back_with_its_cause(
    cli, tmp_path, monkeypatch, script, cause
):
    (compiler := tmp_path / "c++").write_text(script)
    compiler.chmod(0o755)
    monkeypatch.setenv("CXX", str(compiler))
    monkeypatch.setattr("pixelwire.sim.running.runner.LONG_RUN_CYCLES", 1)
    done = cli("sim", "--pixels", 1, "--frames", 1)
    assert cause in done.err and "amaranth engine" in done.err and "PASS" in done.out
    assert cause in cli("sim", "--pixels", 1, "--engine", "cxxrtl", status=2).err


@pytest.mark.needs("c++")
@pytest.mark.parametrize("line", ["export transmitter", "sim --engine cxxrtl"])
def test_a_yosys_that_cannot_start_is_not_blamed_on_the_compiler(tmp_path, line):
    command = f"ulimit -v 4000000; PIXELWIRE_CACHE=. '{sys.executable}' -m pixelwire.cli {line}"
    done = subprocess.run(["sh", "-c", command], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode and "ulimit -v" in done.stderr
    assert "CXX" not in done.stderr and "File" not in done.stderr


@pytest.mark.needs("c++")
def test_the_auto_engine_switches_to_cxxrtl_with_the_same_result(monkeypatch):
    def run(engine):
        dut = Transmitter(solve(load_part(SUNLED), 12e6))
        sim = Simulation(dut, clock=12e6, watch=[dut.o], engine=engine)
        sim.send(dut.i, {"color": 0x8001C9, "last": 1})
        sim.run(100)
        started_on = sim.engine
        sim.run(2000)
        return started_on, sim.engine, sim.changes(dut.o)

    monkeypatch.setattr("pixelwire.sim.running.auto.LONG_RUN_CYCLES", 1500)
    *_, changes = run("amaranth")
    assert run("auto") == ("amaranth", "cxxrtl", changes)
    monkeypatch.setenv("CXX", "no-such-compiler")
    with pytest.warns(RuntimeWarning, match="needs a C"):
        assert run("auto") == ("amaranth", "amaranth", changes)


@pytest.mark.needs("c++")
def test_the_compiler_does_not_scramble_a_word_whose_halves_are_reordered():
    m = Module()
    wide, held, mixed = Signal(64), Signal(64), Signal(48)
    m.d.sync += [held.eq(wide), mixed.eq(Cat(held[:16], held[32:48], held[16:32]))]
    sim = Simulation(m, clock=1e6, drive=[wide], watch=[held, mixed], engine="cxxrtl")
    sim[wide] = 0x6BAA_9455_E3E7_0682
    sim.run(2)
    assert sim[mixed] == 0xE3E7_9455_0682


@pytest.mark.needs("c++")
def test_a_design_with_no_register_compiles():
    m, given, taken = Module(), Signal(), Signal()
    m.d.comb += taken.eq(~given)
    sim = Simulation(m, clock=1e6, drive=[given], watch=[taken], engine="cxxrtl")
    sim.run(2)
    sim[given] = 1
    sim.run(2)
    assert sim.changes(taken) == [(0, 1), (2, 0)]


@pytest.mark.parametrize(
    "engine", ["amaranth", pytest.param("cxxrtl", marks=pytest.mark.needs("c++"))]
)
def test_each_domain_keeps_its_own_clock(engine):
    m, fast, copy = Module(), Signal(16), Signal(16)
    m.d.other += fast.eq(fast + 1)
    m.d.sync += copy.eq(fast)
    sim = Simulation(m, clock=10e6, clocks={"other": 25.1e6}, watch=[fast, copy], engine=engine)
    sim.run(1000)
    assert sim[fast] == 2510
    steps = [later - earlier for (_, earlier), (_, later) in pairwise(sim.changes(copy))]
    assert set(steps) == {2, 3}
    sim.run(251, domain="other")
    assert sim[fast] == 2761 and sim.cycle in (1099, 1100)
    sim[sim.rst] = 1
    sim.run(2)
    assert sim[fast] == sim[copy] == 0
