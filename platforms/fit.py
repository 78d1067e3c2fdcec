"""Whether a design's memories fit a board, which can be known before synthesis."""

import bisect
import math
from collections.abc import Callable

from ..datasheets import InputError
from ..gateware import SerialController
from ..gateware.ram import SPRAM_BITS
from ..gateware.transposer import columns_for
from ..gateware.uart import TOKEN
from .boards import Board

# The (width, depth) that one block RAM can take.
_SMALL = [(16 >> n, 256 << n) for n in range(4)]
_LARGE = [(36, 512), (18, 1024), (9, 2048), (4, 4096), (2, 8192), (1, 16384)]
_BLOCKS = {
    "iCE40HX1K": (16, _SMALL), "iCE40LP1K": (16, _SMALL), "iCE40UP5K": (30, _SMALL),
    "iCE40HX8K": (32, _SMALL), "iCE40LP8K": (32, _SMALL), "GW1NR-9C": (26, _LARGE),
    "LFE5U-12F": (32, _LARGE), "LFE5U-25F": (56, _LARGE), "LFE5U-45F": (108, _LARGE),
    "LFE5U-85F": (208, _LARGE),
}  # fmt: skip


def _placement(core: SerialController, device: str) -> str | None:
    """Where the frames go, or None if there is no room."""
    if device not in _BLOCKS:
        return "block"
    available, shapes = _BLOCKS[device]

    def blocks(width: int, depth: int) -> int:
        return min(math.ceil(width / w) * math.ceil(depth / d) for w, d in shapes)

    leds, part = core.controller, core.controller.timing.part
    levels = 2 * leds.pixels * leds.lanes * len(part.order)
    available -= blocks(TOKEN.size, core.queue_depth)
    available -= blocks(part.bits * columns_for(leds.lanes, min(leds.timing.periods)), 256)
    available -= blocks(16 if part.bits == 8 else 44, 256) * (leds.gamma != 1)
    if blocks(part.bits, levels) <= available:
        return "block"
    if device == "iCE40UP5K" and available >= 0 and levels * part.bits <= SPRAM_BITS:
        return "spram"
    return None


def fitted(board: Board, make: Callable[..., SerialController], pixels: int) -> SerialController:
    """`make(pixels=, spram=)`, in block RAM if it fits there, and otherwise in SPRAM."""
    platform = board.platform()
    device = getattr(platform, "device", None) or getattr(platform, "family", "")
    if placement := _placement(make(pixels=pixels), device):
        return make(pixels=pixels, spram=placement == "spram")
    most = bisect.bisect(
        range(1, pixels), False, key=lambda n: not _placement(make(pixels=n), device)
    )
    remedy = f"Use at most --pixels {most}, or" if most else "Use"
    raise InputError(
        f"{board.title} has too little memory for {pixels} pixels a lane. {remedy} fewer lanes."
    )
