"""The exported controller: a bus target with a framebuffer, and its C header."""

from dataclasses import dataclass

from ...gateware import ApbController, AxiLiteController, WishboneController
from ...gateware.rig.choice import AnyController
from ...support.text import count
from ..request import Request
from .core import SendingCore, bus_ports
from .header import BusController, controller_header


def controller_details(controller: AnyController) -> list[str]:
    """Lines for the header comment, on the size and the colour stages."""
    stages = []
    if controller.gamma != 1:
        stages.append(f"gamma {controller.gamma}")
    if controller.dither:
        stages.append("dithering")
    for name in ("brightness", "white_balance", "current_limit_ma"):
        if name in controller.signature.members:
            stages.append(name)
    details = []
    if controller.solved.is_plain:
        pixels = controller.solved.rig.lanes[0].pixels
        details.append(f"Lanes: {controller.lanes}, of {count(pixels, 'pixel')}")
    return [*details, f"Stages: {', '.join(stages) or 'none'}"]


@dataclass(frozen=True)
class Bus:
    """A bus: its controller's class, its ports' prefix, and its line in the header comment."""

    kind: type[BusController]
    prefix: str
    text: str


BUSES = {
    "wishbone": Bus(WishboneController, "wb", "Wishbone classic, {size} bytes, word addresses"),
    "axi-lite": Bus(AxiLiteController, "s_axil", "AXI4-Lite, {size} bytes, byte addresses"),
    "apb": Bus(ApbController, "s_apb", "APB4, {size} bytes, byte addresses"),
}


class ControllerCore(SendingCore):
    name = "controller"
    kinds = tuple(bus.kind for bus in BUSES.values())

    def __init__(self, core: BusController) -> None:
        super().__init__(core, core.controller.solved)
        [bus] = (bus for bus in BUSES.values() if isinstance(core, bus.kind))
        self.ports = bus_ports(bus.prefix, core.bus) | {"irq": core.irq, "dout": core.o}
        self.details += controller_details(core.controller)
        if "wire" in core.controller.signature.members:
            self.details.append("Firmware can change those counts, and the order")
        self.details.append(
            f"Bus:   {bus.text.format(size=core.size)}, "
            f"acknowledged within {core.ack_cycles} cycles"
        )

    @staticmethod
    def make(request: Request) -> BusController:
        options = dict(request.core_options)
        bus = BUSES[options.pop("bus", "wishbone")]
        lanes = request.rig.lanes
        return bus.kind(request.timing, pixels=lanes[0].pixels, lanes=len(lanes), **options)

    def c_header(self, name: str) -> str:
        return controller_header(self.component, name)
