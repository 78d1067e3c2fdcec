"""What an exported core must say of itself."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar

from amaranth.hdl import ValueLike
from amaranth.lib import stream, wiring

from ...datasheets import Part, RigTiming, Timing
from ...datasheets.clock import Clock
from ...datasheets.part import PULSES
from ...datasheets.units import format_time
from ..settings import DEFAULT_PIXELS

Ports = dict[str, ValueLike]


@dataclass(frozen=True)
class Request:
    """What the user asked for. `settings` are keyword arguments, from the core's `flags`.

    Only a core that sends calls `solve`, since a clock that cannot send may still receive. One
    that takes `rig` uses `rig_timing` in its place, if there is one.
    """

    part: Part
    clock: Clock
    solve: Callable[[], Timing]
    rig_timing: RigTiming | None
    settings: Mapping[str, Any]

    def for_strips(self, kind: Callable[..., wiring.Component]) -> wiring.Component:
        """A `kind` of component that takes either a rig's timing, or a timing and `pixels`."""
        if self.rig_timing:
            return kind(self.rig_timing, **self.settings)
        return kind(self.solve(), **{"pixels": DEFAULT_PIXELS, **self.settings})


class Core(ABC):
    """A `component` of one of the classes `kinds`, as Verilog designers see it.

    Attributes
    ----------
    ports : the Verilog ports, whose order is a promise too
    margin_ns : the least time to spare in any pulse, for a core that follows a timing
    details : lines for the comment at the top of the file
    """

    name: ClassVar[str]
    kinds: ClassVar[tuple[type[wiring.Component], ...]]
    flags: ClassVar[tuple[str, ...]] = ()

    part: Part
    clock: Clock
    ports: Ports
    details: list[str]
    margin_ns: Fraction | None = None

    def __init__(self, component: wiring.Component) -> None:
        self.component = component

    @staticmethod
    @abstractmethod
    def make(request: Request) -> wiring.Component: ...

    @property
    def wire_orders(self) -> str:
        return self.part.order_name

    def c_header(self, name: str) -> str | None:
        return None

    def _members(self, *names: str) -> Ports:
        return {name: getattr(self.component, name) for name in names}


class SendingCore(Core):
    """A core whose pins follow a `timing`."""

    def __init__(self, component: wiring.Component, timing: Timing | RigTiming) -> None:
        super().__init__(component)
        self._timing = timing
        self.margin_ns = timing.margin_ns
        self.part = timing.part
        self.clock = timing.clock
        if not isinstance(timing, RigTiming):
            self.details = _pulse_details(timing)
            return
        self.details = [f"Lane {n}: {lane}" for n, lane in enumerate(timing.rig.lanes)]
        for bank in timing.banks:
            self.details.append(f"The timer of lanes {', '.join(map(str, bank.numbers))}:")
            self.details += _pulse_details(bank.timing)

    @property
    def wire_orders(self) -> str:
        if not isinstance(self._timing, RigTiming):
            return super().wire_orders
        return ", ".join(dict.fromkeys(lane.part.order_name for lane in self._timing.rig.lanes))


def _pulse_details(timing: Timing) -> list[str]:
    return [
        f"{pulse.upper() + ':':7}{getattr(timing, pulse)} cycles, "
        f"{format_time(timing.width_ns(pulse))} (datasheet: {getattr(timing.part, pulse)})"
        for pulse in (*PULSES, "reset")
    ]


def axi_stream(prefix: str, pixels: stream.Interface) -> Ports:
    return {
        f"{prefix}_axis_tdata": pixels.p.color,
        f"{prefix}_axis_tvalid": pixels.valid,
        f"{prefix}_axis_tready": pixels.ready,
        f"{prefix}_axis_tlast": pixels.p.last,
    }


def bus_ports(prefix: str, bus: wiring.PureInterface) -> Ports:
    return {f"{prefix}_{name}": getattr(bus, name) for name in bus.signature.members}
