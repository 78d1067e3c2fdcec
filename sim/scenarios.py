"""What `pixelwire sim` runs: each design with a stimulus, and the checker on its pins."""

import colorsys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any, Literal

from amaranth import Elaboratable, Module
from amaranth.hdl import ValueLike
from amaranth.lib import wiring

from ..datasheets import Part, Timing
from ..datasheets.errors import require_range
from ..datasheets.files import write_files
from ..datasheets.protocols import ADALIGHT, encode
from ..gateware import Pixel, SerialController, Transmitter
from ..gateware.demo import Demo
from ..gateware.uart import IDLE_MS
from .checker import check
from .dump import gtkw_text, vcd_text
from .engines import find_compiler
from .report import report_html
from .result import Result
from .simulation import EngineName, Simulation
from .uart import uart_waveform

# Below this, Amaranth's simulator has finished before a C++ compiler would have.
_LONG_RUN_CYCLES = 50_000
_MAX_FRAMES = 10_000
_MAX_CHAIN = 256


@dataclass(frozen=True)
class Runner:
    """Starts simulations on the chosen engine. `tell` hears which that was."""

    engine: EngineName | Literal["auto"] = "auto"
    tell: Callable[[str], None] = lambda text: None

    def start(
        self, design: Elaboratable, timing: Timing, signals: Mapping[str, ValueLike], cycles: int
    ) -> Simulation:
        engine: EngineName = "amaranth"
        if self.engine != "auto":
            engine = self.engine
        elif cycles >= _LONG_RUN_CYCLES and find_compiler():
            engine = "cxxrtl"
        elif cycles >= _LONG_RUN_CYCLES:
            self.tell("No C++ compiler was found, so this run is slow. Install g++ to speed it up.")
        self.tell(f"Simulating with the {engine} engine")
        return Simulation(design, clock=timing.clock.hz, watch=signals.values(), engine=engine)


@dataclass
class Run:
    """A finished simulation. `results` judge its LED pins, and `problems` are wrong pictures."""

    name: str
    simulation: Simulation
    signals: Mapping[str, ValueLike]
    results: list[Result]
    problems: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return not self.problems and all(result.verdict == "pass" for result in self.results)

    @property
    def shown(self) -> Result:
        """The one result to show: the first that did not pass, or else the first."""
        return min(self.results, key=lambda result: result.verdict == "pass")

    def expect(self, what: str, seen: object, wanted: object) -> None:
        if seen != wanted:
            self.problems.append(f"{what}: expected {wanted!s:.200}, but saw {seen!s:.200}")

    def write(self, folder: Path) -> dict[str, Path]:
        paths = {kind: folder / f"{self.name}.{kind}" for kind in ("vcd", "gtkw")}
        paths["report"] = folder / f"{self.name}.html"
        title = f"{self.name}, in simulation"
        write_files(
            {
                paths["vcd"]: vcd_text(self.simulation, self.signals),
                paths["gtkw"]: gtkw_text(paths["vcd"].name, self.signals),
                paths["report"]: report_html(self.shown, title, problems=self.problems),
            }
        )
        return paths


def _check_lanes(simulation: Simulation, pins: ValueLike, part: Part) -> list[Result]:
    return [check(simulation.waveform(pin), part) for pin in pins]


def run_demo(
    timing: Timing, runner: Runner, *, pixels: int, lanes: int, frames: int, hurry: bool = True
) -> Run:
    require_range("frames", frames, 1, _MAX_FRAMES)
    demo = Demo(timing, pixels=pixels, lanes=lanes, hurry=hurry)
    leds = demo.transmitters[0]
    signals = {
        "dout": demo.o,
        "color": leds.i.p.color,
        "last": leds.i.p.last,
        "valid": leds.i.valid,
        "ready": leds.i.ready,
        "busy": leds.busy,
        "underrun": leds.underrun,
    }
    cycles = frames * timing.frame_cycles(pixels)
    simulation = runner.start(demo, timing, signals, cycles)
    # Frames vary in length, so stop by the pin: in the gap after the last one that was asked for.
    bits = frames * (pixels * timing.part.pixel_bits + 8 * len(timing.part.preamble))
    simulation.run(bits * min(timing.periods) + frames * timing.reset)
    while simulation.cycle < cycles + 2 * timing.reset:
        if (missing := bits - len(simulation.waveform(demo.o[0]).edges) // 2) <= 0:
            break
        simulation.run(missing * min(timing.periods))
    simulation.run(timing.reset * 3 // 4)

    run = Run("demo", simulation, signals, _check_lanes(simulation, demo.o, timing.part))
    lengths = [len(frame.pixels) for frame in run.results[0].frames[:frames]]
    run.expect("pixels in each frame", lengths, [pixels] * frames)
    return run


class _Chain(wiring.Component):
    """A transmitter, and `length` pixels behind it."""

    def __init__(self, timing: Timing, length: int) -> None:
        self.leds, clock = Transmitter(timing), timing.clock
        self.pixels = [
            Pixel(timing.part, clock.hz, tolerance=clock.tolerance) for _ in range(length)
        ]
        super().__init__({"i": wiring.In(self.leds.i.signature.flip())})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules += [self.leds, *self.pixels]
        wiring.connect(m, wiring.flipped(self.i), self.leds.i)
        wire = self.leds.o
        for pixel in self.pixels:
            m.d.comb += pixel.i.eq(wire)
            wire = pixel.o
        return m


def _hues(length: int, frame: int) -> list[bytes]:
    """Red, green and blue at full brightness, which move along by one LED in each frame."""
    hues = (colorsys.hsv_to_rgb((n + frame) / length % 1, 1, 255) for n in range(length))
    return [bytes(map(round, color)) for color in hues]


def _packed(part: Part, colors: list[bytes]) -> list[int]:
    scale = ((1 << part.bits) - 1) // 255
    return [part.pack(r=r * scale, g=g * scale, b=b * scale) for r, g, b in colors]


def run_pixel(timing: Timing, runner: Runner, *, pixels: int, frames: int) -> Run:
    require_range("pixels", pixels, 1, _MAX_CHAIN)
    require_range("frames", frames, 1, _MAX_FRAMES)
    chain, part = _Chain(timing, pixels), timing.part
    signals = {"din": chain.leds.o}
    for n, pixel in enumerate(chain.pixels):
        signals |= {f"dout_{n}": pixel.o, f"color_{n}": pixel.color, f"pwm_{n}": pixel.pwm}
    simulation = runner.start(chain, timing, signals, frames * timing.frame_cycles(pixels) * pixels)

    pictures = [_packed(part, _hues(pixels, frame)) for frame in range(frames)]
    for picture in pictures:
        for n, color in enumerate(picture):
            simulation.send(chain.i, {"color": color, "last": n == pixels - 1})
    simulation.run(timing.frame_cycles(1) + pixels * max(timing.periods))

    run = Run("pixel", simulation, signals, _check_lanes(simulation, [chain.leds.o], part))
    for n, pixel in enumerate(chain.pixels):
        shown = [color for _, color in simulation.changes(pixel.color)]
        wanted = [color for color, _ in groupby([0, *(picture[n] for picture in pictures)])]
        run.expect(f"the colours of LED {n}", shown, wanted)
        sent_on = check(simulation.waveform(pixel.o), part)
        rest = [tuple(picture[n + 1 :]) for picture in pictures if n + 1 < pixels]
        run.expect(f"the pixels after LED {n}", [frame.pixels for frame in sent_on.frames], rest)
        # A pixel makes each high anew; the low is whatever is left of the sender's period.
        faults = [f.summary for f in sent_on.findings if f.kind in ("t0h", "t1h")]
        run.expect(f"faulty highs after LED {n}", faults, [])
    return run


def run_serial(timing: Timing, runner: Runner, *, frames: int, **options: Any) -> Run:
    require_range("frames", frames, 1, _MAX_FRAMES)
    board = SerialController(timing, **options)
    leds, part = board.controller, timing.part
    signals = {
        "rx": board.rx,
        "tx": board.tx,
        "dout": board.o,
        "ready": leds.ready,
        "busy": leds.busy,
    }
    size, idle_cycles = leds.pixels * leds.lanes, round(timing.clock.hz * IDLE_MS / 1000)
    frame_cycles = leds.timing.frame_cycles(leds.pixels)
    cycles = frames * (round(30 * size * board.baud.bit_cycles) + frame_cycles)
    simulation = runner.start(board, timing, signals, cycles)

    pictures = [_hues(size, frame) for frame in range(frames)]
    for picture in pictures:
        data = encode([int.from_bytes(color) for color in picture])
        simulation.play(board.rx, uart_waveform(data, board.baud.rate))
        # A frame that ends like a header is held for a moment, and any frame may be metered.
        simulation.run(idle_cycles * (ADALIGHT[0] in data[-5:]) + frame_cycles + 20 * size)
    simulation.run(frame_cycles * (1 + leds.refreshes))

    run = Run("serial", simulation, signals, _check_lanes(simulation, board.o, part))
    exact = leds.gamma == 1 and "current_limit_ma" not in leds.signature.members
    for lane, result in enumerate(run.results):
        shown = [frame.pixels for frame in result.frames if frame.complete]
        run.expect(f"the frame lengths on lane {lane}", set(map(len, shown)), {leds.pixels})
        sent = [
            tuple(_packed(part, picture[lane * leds.pixels :][: leds.pixels]))
            for picture in pictures
        ]
        if exact:
            lit = [pixels for pixels, _ in groupby(shown) if any(pixels)]
            run.expect(f"the frames on lane {lane}", lit, [pixels for pixels, _ in groupby(sent)])
    return run
