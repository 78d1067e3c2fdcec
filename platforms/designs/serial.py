"""The serial design: live pixels from a PC."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ...datasheets import RigTiming, Timing
from ...gateware import SerialController
from ...gateware.live.feeder import LEAST_QUEUE_BYTES, USUAL_QUEUE_BYTES
from ...protocols.baud import DEFAULT_BAUD, LEAST_BAUD
from ...protocols.serial import ADALIGHT, DEFAULT_PAUSE_MS, encode
from ...sim import Simulation
from ...sim.running.emulator import Emulator
from ...sim.running.run import Run
from ...sim.running.runner import Runner
from ...sim.running.serial_emulator import SerialEmulator, matched_baud
from ...sim.running.uart import uart_waveform
from ..boards.board import Board
from ..boards.top import Top, lane_ports, require_lanes
from ..settings import COLOR, GEOMETRY, LINK, RIG, SOLVER
from .advice import Advice, strip_advice
from .live import Link, LiveDesign
from .strips import Strips


class SerialDesign(LiveDesign):
    name = "serial"
    build_help = "live pixels from LED software, over USB"
    sim_help = "Adalight frames through the UART"
    build_flags = sim_flags = emulate_flags = (*SOLVER, *GEOMETRY, *RIG, *COLOR, *LINK)

    def __init__(
        self,
        timing: Timing | RigTiming,
        *,
        pixels: int | None = None,
        lanes: int | None = None,
        gamma: float = 1,
        dither: bool = False,
        current_limit_ma: int | None = None,
        baud: int = DEFAULT_BAUD,
        pause_ms: int = DEFAULT_PAUSE_MS,
        blank_after_ms: int | None = None,
    ) -> None:
        super().__init__(timing, pixels, lanes)
        self._baud = baud
        self._limit_ma = current_limit_ma
        self._make = partial(
            SerialController,
            gamma=gamma,
            dither=dither,
            current_limit_ma=current_limit_ma,
            pause_ms=pause_ms,
            blank_after_ms=blank_after_ms,
        )

    def _core(
        self,
        strips: Strips,
        *,
        baud: int | None = None,
        queue_bytes: int = USUAL_QUEUE_BYTES,
        spram: bool = False,
    ) -> SerialController:
        baud = self._baud if baud is None else baud
        return self._make(
            strips.timing, baud=baud, queue_bytes=queue_bytes, spram=spram, **strips.size
        )

    @property
    def built_timing(self) -> Timing | RigTiming:
        return self._core(self._strips).controller.timing

    @staticmethod
    def suits(board: Board) -> bool:
        return board.has_uart

    def _variants(self, strips: Strips) -> Iterator[SerialController]:
        for queue_bytes in (USUAL_QUEUE_BYTES, LEAST_QUEUE_BYTES):
            yield self._core(strips, queue_bytes=queue_bytes)
            if strips.fits_spram:
                yield self._core(strips, queue_bytes=queue_bytes, spram=True)

    def on(self, board: Board) -> Top:
        if not self.suits(board):
            raise self._unsuited(board, "no UART")
        require_lanes(board, self._strips.lanes)
        core = self._strips.fitted(board, self._variants)
        if board.bridge:
            board.bridge.require(self._baud)
        return Top(self.name, board, core, lane_ports(core.o), uart=(core.rx, core.tx))

    def advise(self, board: Board, rehearsal: Run) -> Advice:
        rig = self._strips.rig
        strips_hz = float(self._strips.frame_rate_hz(self.built_timing))
        link_hz = self._baud / 10 / (6 + 3 * rig.pixels)
        if link_hz < strips_hz:
            rate = f"{link_hz:.1f} a second, set by {self._baud} baud; "
            rate += f"the strips could show {strips_hz:.1f}"
        else:
            rate = f"{strips_hz:.1f} a second, set by the strips"
        advice = strip_advice(rig, limit_ma=self._limit_ma)
        return replace(advice, frame_rate=rate, warnings=[*advice.warnings, *board.serial_warnings])

    def emulate(self, runner: Runner) -> Emulator:
        baud = matched_baud(self._core(self._strips, baud=LEAST_BAUD).controller)
        return SerialEmulator(self._core(self._strips, baud=baud), runner)

    def _link(self, strips: Strips, board: Board | None) -> Link:
        core = self._core(strips)
        pause_cycles = round(self.timing.clock.hz * core.pause_ms / 1000)

        def send(simulation: Simulation, pixels: list[int]) -> None:
            data = encode(pixels)
            simulation.play(core.rx, uart_waveform(data, core.baud.rate))
            if ADALIGHT[0] in data[-5:]:  # it ends like a header, so it is held until a pause
                simulation.run(pause_cycles)

        cycles = round(30 * strips.rig.pixels * core.baud.bit_cycles)
        return Link(core, core.controller, core.o, {"rx": core.rx, "tx": core.tx}, send, cycles)
