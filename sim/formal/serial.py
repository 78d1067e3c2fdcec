"""The formal specification of the serial controller."""

import random

from ...gateware import SerialController
from ...gateware.rig.choice import AnyController
from ...protocols.serial import encode
from ..running.simulation import Simulation
from ..running.uart import uart_waveform
from .controller import ControllerSpecification
from .inside import Inside


class SerialSpecification(ControllerSpecification):
    """The controller's claims for a `SerialController`, whatever arrives at its UART."""

    def _find_controller(self) -> tuple[AnyController, Inside]:
        return self.core.controller, self.inside.queued.controller

    def _present(self, sim: Simulation, rng: random.Random) -> None:
        core: SerialController = self.core
        sim.play(core.rx, uart_waveform(encode([rng.getrandbits(24)] * 4), core.baud.rate))
