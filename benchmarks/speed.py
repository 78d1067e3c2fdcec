"""Frame rates on the wire, and how fast the simulators and the checker run on this machine."""

import json
import multiprocessing
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping

from pixelwire.datasheets import load_part, solve
from pixelwire.gateware import Controller
from pixelwire.protocols.serial import encode
from pixelwire.sim import Simulation, check
from pixelwire.sim.running.simulation import EngineName

_PART = load_part("kaaf-5050rgbst-ic12")
_TIMING = solve(_PART, 12e6)
PIXELWIRE = [sys.executable, "-P", "-m", "pixelwire.cli"]
_RSS_PER_MB = 1 << (20 if sys.platform == "darwin" else 10)
# A child's peak memory counts its parent's, so a fresh, small process starts what is measured.
_TIMER = """
import os, subprocess, sys, time
start, child = time.perf_counter(), subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss)
sys.exit(bool(status))
"""


def timed(command: list[str], environment: Mapping[str, str] | None = None) -> tuple[float, float]:
    """Its seconds, and its peak megabytes."""
    timer = [sys.executable, "-c", _TIMER, *command]
    done = subprocess.run(timer, check=True, capture_output=True, env=environment)
    seconds, peak = map(float, done.stdout.split())
    return seconds, peak / _RSS_PER_MB


def run_for_json(*arguments: str) -> dict:
    command = [*PIXELWIRE, *arguments, "--json"]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def _playing(
    pixels: int, lanes: int, engine: EngineName, presents: int
) -> tuple[Simulation, Controller]:
    leds = Controller(_TIMING, pixels=pixels, lanes=lanes)
    simulation = Simulation(leds, clock=12e6, watch=[leds.o], engine=engine)
    for _ in range(presents):
        while not simulation[leds.ready]:
            simulation.run(100)
        for index in range(pixels * lanes):
            simulation.send(
                leds.i,
                {"index": index, "color": index * 0x9E3779, "last": index == pixels * lanes - 1},
            )
    return simulation, leds


def frames() -> Iterator[tuple]:
    yield "Controller", "Frames a second", "The wire's limit", "Share"
    for lanes, pixels in ((1, 60), (8, 300), (24, 900)):
        simulation, leds = _playing(pixels, lanes, "cxxrtl", presents=3)
        simulation.run(2 * _TIMING.frame_cycles(pixels))
        _, second, third = check(simulation.waveform(leds.o[-1]), _PART).frames
        rate = 1e9 / (third.start_ns - second.start_ns)
        limit = 1e9 / float(
            24 * pixels * max(_TIMING.periods) * _TIMING.clock.cycle_ns + _PART.reset.min_ns
        )
        yield f"{lanes} × {pixels}", f"{rate:.1f}", f"{limit:.1f}", f"{rate / limit:.2%}"


def _run_engine(engine: EngineName, pixels: int) -> tuple[float, float]:
    """Cycles a second while frames are sent, and peak megabytes."""
    import resource

    simulation, leds = _playing(pixels, 8, engine, presents=1)
    simulation[leds.refresh] = 1
    # A few compiled frames are over so soon that one hiccup of the machine would halve the rate.
    cycles = int(_TIMING.clock.hz) if engine == "cxxrtl" else _TIMING.frame_cycles(pixels)
    start = time.perf_counter()
    simulation.run(cycles)
    rate = cycles / (time.perf_counter() - start)
    return rate, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / _RSS_PER_MB


def engines() -> Iterator[tuple]:
    yield "Controller", "Engine", "Seconds a frame", "Cycles a second", "Peak MB", "Speed-up"
    for pixels in (60, 600):
        rates = []
        for engine in ("amaranth", "cxxrtl"):
            with multiprocessing.get_context("forkserver").Pool(1) as pool:
                rate, megabytes = pool.apply(_run_engine, (engine, pixels))
            rates.append(rate)
            seconds = _TIMING.frame_cycles(pixels) / rate
            yield (
                f"8 × {pixels}",
                engine,
                f"{seconds:.3f}",
                f"{rate:,.0f}",
                f"{megabytes:.0f}",
                f"{rate / rates[0]:.0f}×",
            )


def emulator() -> Iterator[tuple]:
    yield "`emulate`", "Frames a second"
    for pixels in (60, 600):
        command = [*PIXELWIRE, "emulate", "--pixels", str(pixels)]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as board:
            assert board.stdout
            with open(board.stdout.readline().strip(), "wb", buffering=0) as port:
                start, sent = time.perf_counter(), 0
                while time.perf_counter() - start < 5:  # each frame is sent once the last is seen
                    sent += 1
                    port.write(encode([(sent + n) * 0x9E3779 % 2**24 for n in range(pixels)]))
                    board.stdout.readline()
                yield f"{pixels} pixels", f"{sent / (time.perf_counter() - start):.1f}"
            board.terminate()
