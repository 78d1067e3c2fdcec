"""What a design drives: a rig, or so many lanes of so many pixels."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ...datasheets import Rig, RigTiming, Timing
from ...gateware.controller.ram import fits_spram
from ...support.errors import InputError
from ..boards.board import Board
from ..boards.fit import Core, fitted, fitted_rig
from ..settings import DEFAULT_PIXELS


def frame_rate_hz(timing: Timing | RigTiming, pixels: int) -> Fraction:
    """A rig knows its own lengths, so `pixels` counts only for like strips."""
    if isinstance(timing, RigTiming):
        return timing.clock.hz / timing.frame_cycles
    return timing.frame_rate_hz(pixels)


@dataclass(frozen=True)
class Strips:
    """Like strips are a plain `rig` too, but have a `Timing`, and so the smaller gateware."""

    timing: Timing | RigTiming
    rig: Rig

    @classmethod
    def of(cls, timing: Timing | RigTiming, pixels: int | None, lanes: int | None) -> "Strips":
        if not isinstance(timing, RigTiming):
            pixels = DEFAULT_PIXELS if pixels is None else pixels
            rig = Rig.plain(timing.part, pixels=pixels, lanes=1 if lanes is None else lanes)
            return cls(timing, rig)
        if pixels is not None or lanes is not None:
            raise InputError("a rig gives its own pixels and lanes. Leave them out.")
        return cls(timing, timing.rig)

    @property
    def lanes(self) -> int:
        return len(self.rig.lanes)

    @property
    def size(self) -> dict[str, Any]:
        """What a core must be told beside `timing`."""
        if isinstance(self.timing, RigTiming):
            return {}
        return {"pixels": self.rig.lanes[0].pixels, "lanes": self.lanes}

    @property
    def frame_bits(self) -> int:
        return sum(lane.part.frame_bits(lane.leds) for lane in self.rig.lanes)

    @property
    def fits_spram(self) -> bool:
        """Whether its one store does, or the largest of a rig's."""
        if not isinstance(self.timing, RigTiming):
            return fits_spram(self.timing.part, self.rig.pixels)
        largest = max(self.timing.banks, key=lambda bank: bank.stored_levels)
        return fits_spram(largest.timing.part, largest.stored_levels)

    def frame_rate_hz(self, built: Timing | RigTiming) -> Fraction:
        return frame_rate_hz(built, self.rig.lanes[0].pixels)

    def shortened(self, pixels: int) -> "Strips":
        if isinstance(self.timing, RigTiming):
            return Strips.of(self.timing.shortened(pixels), None, None)
        return Strips.of(self.timing, min(pixels, self.size["pixels"]), self.lanes)

    def fitted(self, board: Board, variants: Callable[["Strips"], Iterable[Core]]) -> Core:
        """The first of `variants(self)` whose memories `board` holds."""
        if isinstance(self.timing, RigTiming):
            return fitted_rig(board, variants(self))
        return fitted(board, lambda pixels: variants(self.shortened(pixels)), self.size["pixels"])
