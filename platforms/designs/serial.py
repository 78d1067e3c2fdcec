"""The serial design: live pixels from a PC."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...datasheets import RigTiming
from ...gateware import SerialController
from ...gateware.live.queued_controller import LEAST_QUEUE_BYTES, USUAL_QUEUE_BYTES
from ...protocols.baud import DEFAULT_BAUD, LEAST_BAUD
from ...protocols.serial import ADALIGHT, encode
from ...sim import Simulation
from ...sim.running.emulator import Emulator
from ...sim.running.run import Run
from ...sim.running.runner import Runner
from ...sim.running.serial_emulator import SerialEmulator, matched_baud
from ...sim.running.uart import uart_waveform
from ..boards.board import Board
from ..boards.fit import fitted
from ..boards.top import Top, lane_ports, require_lanes
from .advice import Advice, strip_advice
from .design import spram_choices
from .live import LiveDesign, Testbench


class SerialDesign(LiveDesign):
    name = "serial"
    build_help = "live pixels from LED software, over USB"
    sim_help = "Adalight frames through the UART"

    def core(self) -> SerialController:
        return self._make(self.request.solved)

    def _make(self, solved: RigTiming, **choices: Any) -> SerialController:
        return SerialController(solved, **self.request.core_options | choices)

    @property
    def _baud(self) -> int:
        return self.request.options.get("baud", DEFAULT_BAUD)

    @staticmethod
    def suits(board: Board) -> bool:
        return board.has_uart

    def _variants(self, solved: RigTiming) -> Iterator[SerialController]:
        for queue_bytes in (USUAL_QUEUE_BYTES, LEAST_QUEUE_BYTES):
            for spram in spram_choices(solved):
                yield self._make(solved, queue_bytes=queue_bytes, spram=spram)

    def on(self, board: Board) -> Top:
        if not self.suits(board):
            raise self._unsuited(board, "no UART")
        require_lanes(board, len(self.request.rig.lanes))
        core = fitted(board, self.request.solved, self._variants)
        if board.bridge:
            board.bridge.require(self._baud)
        return Top(self.name, board, core, lane_ports(core.o), uart=(core.rx, core.tx))

    def advise(self, board: Board, checked: Run) -> Advice:
        rig = self.request.rig
        strips_hz = float(self.solved.frame_rate_hz)
        link_hz = self._baud / 10 / (6 + 3 * rig.pixels)
        if link_hz < strips_hz:
            rate = f"{link_hz:.1f} a second, set by {self._baud} baud; "
            rate += f"the strips could show {strips_hz:.1f}"
        else:
            rate = f"{strips_hz:.1f} a second, set by the strips"
        advice = strip_advice(rig, limit_ma=self.request.options.get("current_limit_ma"))
        return replace(advice, frame_rate=rate, warnings=[*advice.warnings, *board.serial_warnings])

    def emulate(self, runner: Runner) -> Emulator:
        solved = self.request.solved
        baud = matched_baud(self._make(solved, baud=LEAST_BAUD).controller)
        return SerialEmulator(self._make(solved, baud=baud), runner)

    def _testbench(self, solved: RigTiming, board: Board | None) -> Testbench:
        core = self._make(solved)
        pause_cycles = round(solved.clock.hz * core.pause_ms / 1000)

        def send(simulation: Simulation, pixels: list[int]) -> None:
            data = encode(pixels)
            simulation.play(core.rx, uart_waveform(data, core.baud.rate))
            if ADALIGHT[0] in data[-5:]:  # it ends like a header, so it is held until a pause
                simulation.run(pause_cycles)

        cycles = round(30 * solved.rig.pixels * core.baud.bit_cycles)
        return Testbench(core, core.controller, {"rx": core.rx, "tx": core.tx}, send, cycles)
