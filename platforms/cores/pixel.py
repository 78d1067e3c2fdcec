"""The exported pixel core, whose ports are named like an LED's pins."""

from ...gateware import Pixel
from ..request import Request
from .core import Core


class PixelCore(Core):
    name = "pixel"
    kinds = (Pixel,)

    def __init__(self, core: Pixel) -> None:
        super().__init__(core)
        self.part = core.reshaping.sampling.part
        self.clock = core.reshaping.sampling.clock
        self.details = core.reshaping.summary()
        self.ports = {"din": core.i, "dout": core.o} | self._members("color", "pwm")

    @staticmethod
    def make(request: Request) -> Pixel:
        return Pixel(request.part, request.clock)
