"""The serial design as a virtual board, behind a pseudo-terminal."""

import contextlib
import os

from ...gateware import SerialController
from ...gateware.rig.choice import AnyController
from ...protocols.baud import LEAST_BAUD
from ...support.errors import InputError
from .emulator import Emulator
from .runner import Runner
from .uart import uart_waveform

_MOST_BYTES = 2048
_LEAST_BIT_CYCLES = 8


def matched_baud(controller: AnyController) -> int:
    """The baud rate at which to play a pseudo-terminal's bytes, which has no rate of its own.

    It is just slow enough that a whole frame takes as long as the strips need, so none is skipped.
    """
    clock = controller.solved.clock
    matched = (
        (3 * controller.solved.rig.pixels + 5) * 10 * clock.hz / controller.frame_cycles * 9 // 10
    )
    return max(LEAST_BAUD, min(matched, clock.hz // _LEAST_BIT_CYCLES))


class SerialEmulator(Emulator):
    """Bytes written to the path `address` go to the `rx` of `board`, and its `tx` comes back."""

    def __init__(self, board: SerialController, runner: Runner) -> None:
        if not hasattr(os, "openpty"):
            raise InputError("emulate needs pseudo-terminals, which Windows lacks. Use WSL.")
        import tty

        super().__init__(board, board.controller, runner)
        self._tx: list[tuple[int, int]] = []

        # Holding the far end open too lets senders come and go.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.inputs = [self._near]
        self.address = os.ttyname(self._far)
        self.send_flags = f"--port {self.address}"

    def close(self) -> None:
        os.close(self._near)
        os.close(self._far)

    def _receive(self, readable: int) -> None:
        board = self._board
        data = os.read(readable, _MOST_BYTES)
        self._simulation.play(board.rx, uart_waveform(data, board.baud.rate))

    def _send_replies(self) -> None:
        """Pass on each byte that has left `tx` whole."""
        self._tx += self._simulation.changes(self._board.tx)
        bit = float(self._board.baud.bit_cycles)
        while start := next((cycle for cycle, level in self._tx if not level), None):
            if start + 9.5 * bit > self._simulation.cycle:
                return
            levels = [
                [level for cycle, level in self._tx if cycle <= start + (n + 1.5) * bit][-1]
                for n in range(8)
            ]
            self._tx = [change for change in self._tx if change[0] > start + 9.5 * bit]
            with contextlib.suppress(BlockingIOError):  # nobody has been reading
                os.write(self._near, bytes([sum(level << n for n, level in enumerate(levels))]))
        self._tx.clear()
