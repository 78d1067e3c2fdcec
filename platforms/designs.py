"""Top-level designs: a core, wired to a board's pins."""

from collections.abc import Sequence

from amaranth import Elaboratable, Module, Value
from amaranth.build import Attrs, Pins, Platform, Resource
from amaranth.lib import io

from ..datasheets import InputError, Timing
from ..gateware.demo import Demo
from .boards import Board

_IO_STANDARDS = ("IO_STANDARD", "IO_TYPE", "IOSTANDARD", "io_standard")


class Top(Elaboratable):
    """`core`, with `outputs` on the board's first pins, one each."""

    def __init__(
        self, name: str, board: Board, core: Elaboratable, outputs: Sequence[Value]
    ) -> None:
        self.name, self.board, self.core = name, board, core
        self._outputs = outputs
        self.pins = board.package_pins()[: len(outputs)]

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        m.submodules.core = self.core
        for pin, output in zip(self.pins, self._outputs, strict=True):
            m.d.comb += _buffer(m, "o", _claim(platform, pin)).o.eq(output)
        return m


def _claim(platform: Platform, pin: str) -> io.PortLike:
    """A spare pin, at the same I/O standard as the clock's."""
    clock = platform.resources.get((platform.default_clk, 0))
    attrs = {k: v for k, v in (clock.attrs if clock else {}).items() if k in _IO_STANDARDS}
    platform.add_resources([Resource(f"strip_{pin}", 0, Pins(pin), Attrs(**attrs))])
    return platform.request(f"strip_{pin}", dir="-")


def _buffer(m: Module, direction: str, port: io.PortLike) -> io.Buffer:
    m.submodules += (buffer := io.Buffer(direction, port))
    return buffer


def require_pins(board: Board, needed: int) -> None:
    if needed > len(board.package_pins()):
        raise InputError(
            f"this needs {needed} pins, but {board.title} has {len(board.pins)} for lanes. "
            f"Use at most --lanes {len(board.pins)}, or name more with --pins."
        )


def demo(board: Board, timing: Timing, *, pixels: int, lanes: int) -> Top:
    require_pins(board, lanes)
    core = Demo(timing, pixels=pixels, lanes=lanes)
    return Top("demo", board, core, list(core.o))
