"""The cores that `export` and `prove` offer, a file for each."""

from amaranth.lib import wiring

from .controller import ControllerCore
from .core import Core
from .dma import DmaCore
from .network import NetworkCore
from .pixel import PixelCore
from .receiver import ReceiverCore
from .serial import SerialCore
from .standalone import ComponentCore, PatternCore
from .transmitter import TransmitterCore

# These are made by name. A design hands out a core of one of them, or of `_OF_DESIGNS`.
CORES: dict[str, type[Core]] = {
    core.name: core
    for core in (
        TransmitterCore,
        ReceiverCore,
        PixelCore,
        ControllerCore,
        DmaCore,
        SerialCore,
        NetworkCore,
    )
}
_OF_DESIGNS: tuple[type[Core], ...] = (PatternCore, ComponentCore)


def describe(component: wiring.Component) -> Core:
    """The Verilog ports and the facts of `component`."""
    for core in (*CORES.values(), *_OF_DESIGNS):
        if isinstance(component, core.kinds):
            return core(component)
    names = ", ".join(kind.__name__ for core in CORES.values() for kind in core.kinds)
    raise TypeError(
        f"export() takes a {names} or PatternEngine. For a {type(component).__name__}, "
        f"call use_pypi_tools(), and use amaranth.back.verilog."
    )
