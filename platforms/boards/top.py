"""The top level of a bitstream, which connects a core to a board's clock and pins."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from amaranth import Const, Elaboratable, Fragment, Module, Signal, Value
from amaranth.build import Attrs, Pins, Platform, Resource, ResourceError
from amaranth.lib import io

from ...gateware.amaranth_internals import pin_names
from ...support.errors import InputError
from ...support.text import count
from .board import Board
from .clocking import clock_from

_IO_STANDARDS = ("IO_STANDARD", "IO_TYPE", "IOSTANDARD", "io_standard")


@dataclass(frozen=True)
class Port:
    """One bit of a core that needs a pin.

    Parameters
    ----------
    direction : {"i", "o"}
        Whether the pin is an input or an output of the FPGA.
    signal : Value
        The core's signal.
    role : str
        What the user must wire the pin to, for the wiring table.
    is_lane : bool
        Whether the pin is an LED lane.
    """

    direction: Literal["i", "o"]
    signal: Value
    role: str
    is_lane: bool = False


def require_lanes(board: Board, lanes: int) -> None:
    """Refuse more lanes than the board has pins for."""
    if lanes > len(board.package_pins()):
        raise InputError(
            f"{lanes} lanes need a pin each, and {count(len(board.pins), 'pin')} will not do. "
            f"Use at most --lanes {len(board.pins)}, or name more with --pins."
        )


def lane_ports(pins: Value) -> list[Port]:
    """An output port for each bit of a core's LED pins."""
    return [
        Port("o", pin, f"lane {lane}, to the strip's DIN", is_lane=True)
        for lane, pin in enumerate(pins)
    ]


class Top(Elaboratable):
    """A top level: a core with its I/O buffers, the board's PLL if one is used, and a heartbeat.

    Parameters
    ----------
    name : str
        The design's name, with which the bitstream's file name starts.
    board : Board
        The board.
    core : Elaboratable
        The logic to instantiate.
    ports : sequence of Port
        The core's signals, which take the board's pins in order.
    uart : tuple of (Value, Value) or None
        The core's receive and transmit signals, to connect to the board's UART.
    heartbeat : bool
        Whether to blink the board's own LED, if it has one that is free.
    """

    def __init__(
        self,
        name: str,
        board: Board,
        core: Elaboratable,
        ports: Sequence[Port],
        *,
        uart: tuple[Value, Value] | None = None,
        heartbeat: bool = True,
    ) -> None:
        self.name = name
        self.board = board
        self.ports = dict(zip(board.package_pins(), ports, strict=False))
        self._core = core
        self._uart = uart
        # The heartbeat LED may share an I/O bank with a 1.8 V pin, and a bank has only one voltage.
        self._heartbeat = heartbeat and not set(self.ports) & set(board.low_voltage)

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        if self.board.pll:
            clock_from(m, platform, self.board.pll)
        # The core is elaborated first, so that it can request a pin that would otherwise be held
        # high.
        m.submodules.core = Fragment.get(self._core, platform)
        for pin, port in self.ports.items():
            pad = _request_pin(platform, pin, low_voltage=pin in self.board.low_voltage)
            _attach(m, port.direction, port.signal, pad)
        if self._uart:
            rx, tx = self._uart
            uart = platform.request("uart", dir="-")
            _attach(m, "i", rx, uart.rx)
            _attach(m, "o", tx, uart.tx)
        for pin in self.board.held_high:
            with contextlib.suppress(ResourceError):
                _attach(m, "o", Const(1), _request_pin(platform, pin, use="held"))
        if self._heartbeat:
            with contextlib.suppress(ResourceError):  # it has no LED, or the pin is in use
                self._blink(m, platform)
        return m

    def _blink(self, m: Module, platform: Platform) -> None:
        """Blink an LED about once a second, to show that the FPGA runs whatever the strip does."""
        if ("led", 0) in platform.resources:
            led = platform.request("led", 0, dir="-")
        else:
            led = platform.request("rgb_led", 0, dir="-").g
        heartbeat = Signal(round(math.log2(self.board.clock.hz)))
        m.d.sync += heartbeat.eq(heartbeat + 1)
        _attach(m, "o", heartbeat[-1], led)


def _request_pin(
    platform: Platform, pin: str, *, use: str = "strip", low_voltage: bool = False
) -> io.PortLike:
    """Request any package pin, with the I/O standard of the clock pin, or else 1.8 V LVCMOS."""
    clock = platform.resources.get((platform.default_clk, 0))
    if clock and pin in pin_names(clock):
        raise InputError(f"pin {pin} is the board's clock. Choose another with --pins.")
    attrs = {k: v for k, v in (clock.attrs if clock else {}).items() if k in _IO_STANDARDS}
    if low_voltage:
        attrs = dict.fromkeys(attrs, "LVCMOS18")
    platform.add_resources([Resource(f"{use}_{pin}", 0, Pins(pin), Attrs(**attrs))])
    return platform.request(f"{use}_{pin}", dir="-")


def _attach(m: Module, direction: str, signal: Value, port: io.PortLike) -> None:
    """Connect `signal` to `port` through an I/O buffer."""
    m.submodules += (buffer := io.Buffer(direction, port))
    m.d.comb += buffer.o.eq(signal) if direction == "o" else signal.eq(buffer.i)
