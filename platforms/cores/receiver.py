"""The exported receiver, with an AXI4-Stream output."""

from ...gateware import Receiver
from ..request import Request
from .core import Core, axi_stream


class ReceiverCore(Core):
    name = "receiver"
    kinds = (Receiver,)

    def __init__(self, core: Receiver) -> None:
        super().__init__(core)
        self.part = core.sampling.part
        self.clock = core.sampling.clock
        self.details = core.sampling.summary()
        flags = self._members("frame_end", "runt", "stuck", "partial", "overrun")
        self.ports = {"din": core.i} | axi_stream("m", core.o) | flags

    @staticmethod
    def make(request: Request) -> Receiver:
        return Receiver(request.part, request.clock)
