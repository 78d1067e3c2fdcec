"""An installation is data: which strips hang on which pins, and how they lie."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, TypeVar

from ..support.errors import InputError, require_range, require_type
from ..support.text import count
from .channels import COLORS, packing, sources
from .matrix import Layout, Matrix, Mosaic
from .part import Part

MAX_LANES = 64
MAX_PIXELS = 65535
WHITE_MODES = ("none", "extract")

Items = TypeVar("Items", bound=Any)


@dataclass(frozen=True, kw_only=True)
class Lane:
    """One LED strip, on one output pin. docs/rigs.md has examples.

    Parameters
    ----------
    part : Part
        The LED, which also gives the channel order and the polarity.
    pixels : int
        The number of LEDs that the sender addresses.
    reverse : bool
        The sender's first pixel is at the far end of the strip.
    skip : int
        The number of further LEDs, at the start of the strip, that stay dark.
    white : "none" or "extract"
        With "extract", an RGBW strip's white is computed from the sender's RGB.
    pin : str or None
        The board's pin, such as ``"4"`` or ``"pmod_0:1"``. By default it is the next free one.
    matrix : Matrix, str, (int, int) or None
        The strip's layout, if it is a panel.
    """

    part: Part
    pixels: int
    reverse: bool = False
    skip: int = 0
    white: Literal["none", "extract"] = "none"
    pin: str | None = None
    matrix: Matrix | None = None

    def __post_init__(self) -> None:
        require_type(self.part, Part, "get one from load_part(name)")
        require_range("pixels", self.pixels, 1, MAX_PIXELS)
        require_range("skip", self.skip, 0, MAX_PIXELS - self.pixels)
        if self.white not in WHITE_MODES:
            raise InputError(f'white: "{self.white}" is not known. Write none or extract.')
        if self.white == "extract" and not can_extract_white(self.part):
            raise InputError(
                f"white: {self.part.name} is {self.part.order_name}, so white cannot be taken out "
                f"of its colours. Leave it out, or choose an RGBW part."
            )
        if self.matrix is not None:
            object.__setattr__(self, "matrix", Matrix.of(self.matrix))
        if self.matrix and self.matrix.leds != self.pixels:
            raise InputError(
                f"matrix: {self.matrix} has {self.matrix.leds} LEDs, and pixels is {self.pixels}. "
                f"Leave pixels out."
            )

    def __str__(self) -> str:
        words = [f"{count(self.pixels, 'pixel')} of {self.part.name}", self.part.order_name]
        if self.matrix:
            words.append(f"as {self.matrix}")
        if self.reverse:
            words.append("reversed")
        if self.skip:
            words.append(f"after {self.skip} skipped")
        if self.white == "extract":
            words.append("white from RGB")
        if self.part.inverted:
            words.append("resting high")
        return ", ".join(words)

    @property
    def leds(self) -> int:
        """The LEDs on the wire, with those that are skipped."""
        return self.skip + self.pixels

    def as_sent(self, on_wire: Items) -> Items:
        """Reorder a sequence that has an item for each LED into the sender's pixel order."""
        return on_wire[self.skip :][:: -1 if self.reverse else 1]


def can_extract_white(part: Part) -> bool:
    return {*COLORS, "w"} <= set(part.order)


@dataclass(frozen=True)
class Rig:
    """The strips on one board, which may all differ. :func:`load_rig` reads one from a file.

    A sender addresses them as one run of pixels, lane after lane.

    Parameters
    ----------
    lanes : sequence of Lane
        The strips, in the order of their pins.
    """

    lanes: tuple[Lane, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "lanes", tuple(self.lanes))
        require_range("the number of lanes", len(self.lanes), 1, MAX_LANES)
        for lane in self.lanes:
            require_type(lane, Lane, "make one with Lane(part=part, pixels=30)")

    @classmethod
    def plain(cls, part: Part, *, pixels: int, lanes: int = 1) -> "Rig":
        """A rig of identical strips."""
        require_range("lanes", lanes, 1, MAX_LANES)
        return cls((Lane(part=part, pixels=pixels),) * lanes)

    @property
    def pixels(self) -> int:
        """The length of the sender's run."""
        return sum(lane.pixels for lane in self.lanes)

    def laid_out(self, matrix: Matrix | None = None) -> Layout:
        """Each lane is a row, or its own matrix, unless one `matrix` covers them all."""
        if matrix and matrix.leds != self.pixels:
            raise InputError(
                f"a {matrix} matrix has {matrix.leds} LEDs, and these lanes have {self.pixels}. "
                f"Make them agree, or leave out --matrix."
            )
        if not matrix and self.is_plain:
            return Matrix(self.lanes[0].pixels, len(self.lanes), straight=True)
        return matrix or Mosaic(tuple(lane.matrix or Matrix(lane.pixels, 1) for lane in self.lanes))

    @cached_property
    def is_plain(self) -> bool:
        """Whether the lanes differ only in their pins, and use no field but `pixels`."""
        plain = Lane(part=self.lanes[0].part, pixels=self.lanes[0].pixels)
        return all(replace(lane, pin=None) == plain for lane in self.lanes)

    @cached_property
    def source(self) -> Part:
        """The colour that a sender gives, with the channels and the depth that any lane can use.

        It has the names, the notes and the highest input level of all the parts.
        """
        parts = [lane.part for lane in self.lanes]
        fed_by = {name for part in parts for name in sources(part.order).values()}
        levels_v = [part.input_high_v for part in parts if part.input_high_v]
        return replace(
            parts[0],
            name=", ".join(dict.fromkeys(part.name for part in parts)),
            order=(*COLORS, *(name for name in packing(("r", *fed_by)) if name not in COLORS)),
            bits=max(part.bits for part in parts),
            max_first_level=None,
            input_high_v=max(levels_v) if len(levels_v) == len(parts) else None,
            notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        )

    def current_ma(self, level: Fraction = Fraction(1)) -> Fraction | None:
        """What it draws with every channel at `level`; None if a part's sheet does not say."""
        total_ma = Fraction(0)
        for lane in self.lanes:
            lit_ma = lane.part.current_ma(lane.pixels, level)
            dark_ma = lane.part.current_ma(lane.skip, Fraction(0))
            if lit_ma is None or dark_ma is None:
                return None
            total_ma += lit_ma + dark_ma
        return total_ma
