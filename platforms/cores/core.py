"""The base classes of an exported core's description."""

from fractions import Fraction
from typing import ClassVar

from amaranth.hdl import ValueLike
from amaranth.lib import stream, wiring

from ...datasheets import Part, RigTiming, Timing
from ...datasheets.clock import Clock
from ...datasheets.part import PULSES
from ...datasheets.units import format_time
from ..request import Request

Ports = dict[str, ValueLike]


class Core:
    """The description of a `component`, of one of the classes `kinds`, as a Verilog module.

    Attributes
    ----------
    ports : dict
        The Verilog ports. Their order is promised to users, like their names.
    margin_ns : Fraction or None
        The least margin of any pulse, for a core that sends.
    details : list of str
        Lines for the comment at the top of the file.
    """

    name: ClassVar[str]
    kinds: ClassVar[tuple[type[wiring.Component], ...]]

    part: Part
    clock: Clock
    ports: Ports
    details: list[str]
    margin_ns: Fraction | None = None

    def __init__(self, component: wiring.Component) -> None:
        self.component = component

    @staticmethod
    def make(request: Request) -> wiring.Component:
        """The component that `request` describes, for a core that is in `CORES`."""
        raise NotImplementedError

    @property
    def wire_orders(self) -> str:
        return self.part.order_name

    def c_header(self, name: str) -> str | None:
        return None

    def _members(self, *names: str) -> Ports:
        return {name: getattr(self.component, name) for name in names}


class SendingCore(Core):
    """A core that drives the `solved` lanes."""

    def __init__(self, component: wiring.Component, solved: RigTiming) -> None:
        super().__init__(component)
        self._lanes = solved.rig.lanes
        self.margin_ns = solved.margin_ns
        self.part = solved.input_part
        self.clock = solved.clock
        if solved.is_plain:
            self.details = _pulse_details(solved.lane_timing(0))
            return
        self.details = [f"Lane {n}: {lane}" for n, lane in enumerate(self._lanes)]
        for bank in solved.banks:
            self.details.append(f"The timer of lanes {', '.join(map(str, bank.numbers))}:")
            self.details += _pulse_details(bank.timing)

    @property
    def wire_orders(self) -> str:
        return ", ".join(dict.fromkeys(lane.part.order_name for lane in self._lanes))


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
