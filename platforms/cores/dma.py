"""The exported DMA controller, and its C header."""

from ...datasheets.banks import solved_lanes
from ...gateware import DmaController
from ..request import Request
from .core import SendingCore, bus_ports
from .header import dma_header


class DmaCore(SendingCore):
    name = "dma"
    kinds = (DmaController,)

    def __init__(self, core: DmaController) -> None:
        super().__init__(core, solved_lanes(core.timing, pixels=1))
        self.ports = bus_ports("wb", core.bus) | bus_ports("m_wb", core.memory)
        self.ports |= {"irq": core.irq, "dout": core.o}
        self.details += [
            f"Bus:   Wishbone classic, word addresses: {core.size} bytes of registers on wb_*",
            f"Reads: on m_wb_*, to be answered within {core.latency_cycles} cycles",
        ]

    @staticmethod
    def make(request: Request) -> DmaController:
        return DmaController(request.timing)

    def c_header(self, name: str) -> str:
        return dma_header(self.component, name)
