"""Top-level designs: a core, wired to a board's pins."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from amaranth import Elaboratable, Module, Value
from amaranth.build import Attrs, Pins, Platform, Resource
from amaranth.lib import io

from ..datasheets import InputError, Timing
from ..datasheets.units import count
from ..gateware import Pixel, SerialController
from ..gateware.demo import Demo
from .boards import BOARDS, Board
from .fit import fitted

_IO_STANDARDS = ("IO_STANDARD", "IO_TYPE", "IOSTANDARD", "io_standard")


class Top(Elaboratable):
    """`core` on `board`, with `ports` on its first pins. `roles` says what each is wired to."""

    def __init__(
        self, name: str, board: Board, core: Elaboratable, ports: Sequence[tuple[str, Value, str]]
    ) -> None:
        self.name, self.board, self.core, self._ports = name, board, core, ports
        self.pins = board.package_pins()[: len(ports)]
        self.roles = [role for _, _, role in ports]

    @property
    def lane_pins(self) -> list[str]:
        return [
            pin for pin, role in zip(self.pins, self.roles, strict=True) if role.endswith("DIN")
        ]

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        m.submodules.core = self.core
        for pin, (direction, signal, _) in zip(self.pins, self._ports, strict=True):
            _attach(m, direction, signal, _claim(platform, pin))
        if isinstance(self.core, SerialController):
            uart = platform.request("uart", dir="-")
            _attach(m, "i", self.core.rx, uart.rx)
            _attach(m, "o", self.core.tx, uart.tx)
        return m


def _claim(platform: Platform, pin: str) -> io.PortLike:
    """A spare pin, at the same I/O standard as the clock's."""
    clock = platform.resources.get((platform.default_clk, 0))
    if clock and pin in getattr(clock.ios[0], "names", ()):
        raise InputError(f"pin {pin} is the board's clock. Choose another with --pins.")
    attrs = {k: v for k, v in (clock.attrs if clock else {}).items() if k in _IO_STANDARDS}
    platform.add_resources([Resource(f"strip_{pin}", 0, Pins(pin), Attrs(**attrs))])
    return platform.request(f"strip_{pin}", dir="-")


def _attach(m: Module, direction: str, signal: Value, port: io.PortLike) -> None:
    m.submodules += (buffer := io.Buffer(direction, port))
    m.d.comb += buffer.o.eq(signal) if direction == "o" else signal.eq(buffer.i)


def _require_lanes(board: Board, lanes: int) -> None:
    if lanes > len(board.package_pins()):
        raise InputError(
            f"{lanes} lanes need a pin each, and {count(len(board.pins), 'pin')} will not do. "
            f"Use at most --lanes {len(board.pins)}, or name more with --pins."
        )


def _lanes(pins: Value) -> list[tuple[str, Value, str]]:
    return [("o", pin, f"lane {lane}, to the strip's DIN") for lane, pin in enumerate(pins)]


def demo(board: Board, timing: Timing, *, pixels: int, lanes: int) -> Top:
    _require_lanes(board, lanes)
    core = Demo(timing, pixels=pixels, lanes=lanes)
    return Top("demo", board, core, _lanes(core.o))


def pixel(board: Board, timing: Timing) -> Top:
    """DOUT, DIN, and as many PWM outputs as there are pins left, red first."""
    if "pixel" not in board.designs:
        raise InputError(
            "a pixel needs an output and an input, which these pins cannot give. "
            "Name two with --pins DOUT,DIN."
        )
    part = timing.part
    core = Pixel(part, timing.clock.hz, tolerance=timing.clock.tolerance)
    names = ["r", "g", "b", *part.channels[3:]]
    ports = [
        ("o", core.o, "to the next LED's DIN"),
        ("i", core.i, "from the previous LED's DOUT, through a divider"),
        *(("o", core.pwm[part.channels.index(c)], f"{c.upper()}, high when lit") for c in names),
    ]
    return Top("pixel", board, core, ports[: len(board.pins)])


def serial(board: Board, timing: Timing, *, pixels: int, lanes: int, **options: Any) -> Top:
    if "serial" not in board.designs:
        others = ", ".join(other.name for other in BOARDS if "serial" in other.designs)
        raise InputError(
            f"{board.title} has no UART, which the serial design needs. These have: {others}."
        )
    _require_lanes(board, lanes)
    core = fitted(board, partial(SerialController, timing, lanes=lanes, **options), pixels)
    return Top("serial", board, core, _lanes(core.o))
