"""The exported transmitter, with an AXI4-Stream input."""

from ...datasheets.banks import solved_lanes
from ...gateware import Transmitter
from ..request import Request
from .core import SendingCore, axi_stream


class TransmitterCore(SendingCore):
    name = "transmitter"
    kinds = (Transmitter,)

    def __init__(self, core: Transmitter) -> None:
        super().__init__(core, solved_lanes(core.timing, pixels=1))
        self.ports = axi_stream("s", core.i) | {"dout": core.o} | self._members("busy", "underrun")

    @staticmethod
    def make(request: Request) -> Transmitter:
        return Transmitter(request.timing)
