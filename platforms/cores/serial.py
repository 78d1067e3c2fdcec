"""The exported serial controller, which takes its frames from a UART."""

from ...gateware import SerialController
from ..request import Request
from .controller import controller_details
from .core import SendingCore


class SerialCore(SendingCore):
    name = "serial"
    kinds = (SerialController,)

    def __init__(self, core: SerialController) -> None:
        super().__init__(core, core.controller.solved)
        self.ports = self._members("rx", "tx") | {"dout": core.o}
        self.details += controller_details(core.controller)
        self.details.append(f"UART:  {core.baud.rate} baud, 8N1")

    @staticmethod
    def make(request: Request) -> SerialController:
        return SerialController(request.solved, **request.core_options)
