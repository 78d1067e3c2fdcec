"""The pixel design: the board stands in for one LED of a strip."""

from itertools import groupby

from amaranth import Module
from amaranth.lib import wiring

from ...datasheets import Rig, Timing
from ...datasheets.channels import COLORS, used
from ...gateware import Pixel, Transmitter
from ...sim import check
from ...sim.running.run import Run
from ...sim.running.runner import Runner
from ...support.errors import InputError, require_range
from ..boards.board import Board
from ..boards.top import Port, Top
from ..cores.pixel import PixelCore
from .advice import Advice
from .design import Design
from .stimulus import hues, packed, require_small_run

_USUAL_CHAIN = 4
_MAX_CHAIN = 256
_DIVIDER = "A strip's data is 5 V, which damages the FPGA. Feed it in through a divider."


class _Chain(wiring.Component):
    """A testbench: a transmitter that drives a daisy chain of pixel cores.

    Parameters
    ----------
    timing : Timing
        The transmitter's counts, which also give the part and the clock.
    length : int
        The number of pixel cores.

    Members
    -------
    i : In(stream of `color` and `last`)
        The pixels to send down the chain.
    """

    def __init__(self, timing: Timing, length: int) -> None:
        self.transmitter = Transmitter(timing)
        self.pixels = [Pixel(timing.part, timing.clock) for _ in range(length)]
        super().__init__({"i": wiring.In(self.transmitter.i.signature.flip())})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules += [self.transmitter, *self.pixels]
        wiring.connect(m, wiring.flipped(self.i), self.transmitter.i)
        wire = self.transmitter.o
        for pixel in self.pixels:
            m.d.comb += pixel.i.eq(wire)
            wire = pixel.o
        return m


class PixelDesign(Design):
    name = "pixel"
    build_help = "the board acts as one LED of a strip"
    sim_help = f"a transmitter driving a chain of pixel cores, {_USUAL_CHAIN} by default"

    @classmethod
    def target(cls, command: str) -> str:
        return "chain" if command == "sim" else cls.name

    def core(self) -> Pixel:
        return PixelCore.make(self.request)

    @staticmethod
    def suits(board: Board) -> bool:
        return len(board.pins) > 1 and not board.is_buffered(board.package_pins()[1])

    def on(self, board: Board) -> Top:
        """DOUT, DIN, and as many PWM outputs as there are pins left, red first."""
        if not self.suits(board):
            raise InputError(
                "a pixel needs an output and an input, which these pins cannot give. "
                "Name two with --pins DOUT,DIN."
            )
        core = self.core()
        channels = self.request.part.channels
        colors = COLORS if "r" in channels else ()
        ports = [
            Port("o", core.o, "to the next LED's DIN", is_lane=True),
            Port("i", core.i, "from the previous LED's DOUT, through a divider"),
        ]
        for name in (*colors, *(name for name in used(channels) if name not in colors)):
            pwm = core.pwm[channels.index(name)]
            ports.append(Port("o", pwm, f"{name.upper()}, high when lit"))
        return Top(self.name, board, core, ports)

    def advise(self, board: Board, checked: Run) -> Advice:
        plan = self.core().reshaping
        warnings = [_DIVIDER]
        if not plan.meets_delay:
            warnings.append(plan.summary()[0])
        return Advice(warnings)

    def check_in_simulation(self, board: Board, runner: Runner) -> Run:
        return self._run(runner, pixels=2, frames=1)

    def simulate(self, runner: Runner, frames: int, board: Board | None = None) -> Run:
        pixels = self.request.options.get("pixels", _USUAL_CHAIN)
        return self._run(runner, pixels=pixels, frames=frames)

    def _run(self, runner: Runner, *, pixels: int, frames: int) -> Run:
        timing = self.request.timing
        require_range("pixels", pixels, 1, _MAX_CHAIN)
        # Each LED sends on the pixels of those after it, and each takes its time to simulate.
        bits = timing.part.pixel_bits * pixels * (pixels + 1) // 2
        require_small_run(frames, bits=bits, cycles=timing.frame_cycles(pixels) * pixels)
        chain = _Chain(timing, pixels)
        part = timing.part
        signals = {"din": chain.transmitter.o}
        for n, pixel in enumerate(chain.pixels):
            signals |= {f"dout_{n}": pixel.o, f"color_{n}": pixel.color, f"pwm_{n}": pixel.pwm}
        simulation = runner.start(
            chain, timing.clock, signals, frames * timing.frame_cycles(pixels) * pixels
        )

        pictures = [[packed(part, hue) for hue in hues(pixels, frame)] for frame in range(frames)]
        for picture in pictures:
            for n, color in enumerate(picture):
                simulation.send(chain.i, {"color": color, "last": n == pixels - 1})
        simulation.run(timing.frame_cycles(1) + pixels * max(timing.periods))

        run = Run.of(
            self.name, simulation, signals, [chain.transmitter.o], Rig.plain(part, pixels=pixels)
        )
        for n, pixel in enumerate(chain.pixels):
            shown = [color for _, color in simulation.changes(pixel.color)]
            wanted = [color for color, _ in groupby([0, *(picture[n] for picture in pictures)])]
            run.expect(f"the colours of LED {n}", shown, wanted)
            sent_on = check(simulation.waveform(pixel.o), part)
            rest = [tuple(picture[n + 1 :]) for picture in pictures if n + 1 < pixels]
            run.expect(
                f"the pixels after LED {n}", [frame.pixels for frame in sent_on.frames], rest
            )
            # A pixel makes each high anew; the low is what is left of the sender's period.
            faults = [f.summary for f in sent_on.findings if f.kind in ("t0h", "t1h")]
            run.expect(f"faulty highs after LED {n}", faults, [])
        return run
