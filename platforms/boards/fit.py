"""A check, before synthesis, that a design's memories fit in a board's block RAM."""

import bisect
import math
from collections.abc import Callable, Iterable
from typing import Protocol, TypeVar

from ...datasheets import RigTiming
from ...gateware.memories import MemorySize
from ...support.errors import InputError
from .board import Board

# The (width, depth) configurations of a 4 kbit block RAM, and of an 18 kbit one.
_RAM_4K = [(16 >> n, 256 << n) for n in range(4)]
_RAM_18K = [(36, 512), (18, 1024), (9, 2048), (4, 4096), (2, 8192), (1, 16384)]
# Each device's number of block RAMs, and their configurations.
_BLOCK_RAMS = {
    "iCE40HX1K": (16, _RAM_4K), "iCE40LP1K": (16, _RAM_4K), "iCE40UP5K": (30, _RAM_4K),
    "iCE40HX8K": (32, _RAM_4K), "iCE40LP8K": (32, _RAM_4K), "GW1NR-9C": (26, _RAM_18K),
    "LFE5U-12F": (32, _RAM_18K), "LFE5U-25F": (56, _RAM_18K), "LFE5U-45F": (108, _RAM_18K),
    "LFE5U-85F": (208, _RAM_18K),
}  # fmt: skip


class HasMemories(Protocol):
    memories: list[MemorySize]


Core = TypeVar("Core", bound=HasMemories)


def _fits(device: str, memories: list[MemorySize]) -> bool:
    """Whether `memories` fit `device`. One whose block RAM is not listed is left to the tools."""
    if device != "iCE40UP5K" and any(size.spram for size in memories):
        return False
    if device not in _BLOCK_RAMS:
        return True
    available, shapes = _BLOCK_RAMS[device]

    def blocks(size: MemorySize) -> int:
        return min(math.ceil(size.width / w) * math.ceil(size.depth / d) for w, d in shapes)

    return sum(blocks(size) for size in memories if not size.spram) <= available


def _device(board: Board) -> str:
    platform = board.platform()
    return getattr(platform, "device", None) or getattr(platform, "family", "")


def fitted(
    board: Board, solved: RigTiming, variants: Callable[[RigTiming], Iterable[Core]]
) -> Core:
    """Return the first of `variants(solved)`, the ways to build a core, that fits `board`.

    If none does, and the strips are identical, the error gives the most pixels that would fit.
    """
    device = _device(board)

    def first_fit(lanes: RigTiming) -> Core | None:
        return next((core for core in variants(lanes) if _fits(device, core.memories)), None)

    if core := first_fit(solved):
        return core
    if not solved.is_plain:
        raise InputError(
            f"{board.title} has too little memory for this rig. Lanes that share a timer each take "
            "as much as the longest, so make those shorter or more even, or use fewer kinds of LED."
        )
    pixels = solved.rig.lanes[0].pixels
    most = bisect.bisect(range(1, pixels), False, key=lambda n: not first_fit(solved.shortened(n)))
    remedy = f"Use at most --pixels {most}, or" if most else "Use"
    raise InputError(
        f"{board.title} has too little memory for {pixels} pixels a lane. {remedy} fewer lanes."
    )
