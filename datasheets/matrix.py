"""The layout of a run of LEDs in rows and columns."""

import re
from dataclasses import dataclass, replace

from ..support.errors import InputError, require_range, require_type

_LONGEST_SIDE = 65536


@dataclass(frozen=True)
class Matrix:
    """A rectangular panel of LEDs, wired row by row from the top left.

    Parameters
    ----------
    width : int
        The number of LEDs in a row.
    height : int
        The number of rows.
    straight : bool
        Every row runs from left to right. Otherwise the wiring is serpentine: every second row
        runs from right to left.
    """

    width: int
    height: int
    straight: bool = False

    def __post_init__(self) -> None:
        require_range("a matrix's width", self.width, 1, _LONGEST_SIDE)
        require_range("a matrix's height", self.height, 1, _LONGEST_SIDE)

    @classmethod
    def of(cls, size: "Matrix | str | tuple[int, int]", *, straight: bool = False) -> "Matrix":
        """From (width, height), text such as `16x8`, or another matrix."""
        if isinstance(size, Matrix):
            return replace(size, straight=straight or size.straight)
        require_type(size, str | tuple | list, 'give (width, height), or text such as "16x8"')
        if not isinstance(size, str):
            if len(size) != 2:
                raise InputError(f"a matrix has a width and a height, not {size}. Give both.")
            return cls(*size, straight)
        if not (match := re.fullmatch(r"\s*(\d{1,20})\s*[xX×*]\s*(\d{1,20})\s*", size)):
            raise InputError(
                f'cannot read the matrix "{size}". Give its width and height, like 16x8.'
            )
        return cls(int(match[1]), int(match[2]), straight)

    @property
    def leds(self) -> int:
        return self.width * self.height

    def __str__(self) -> str:
        return f"{self.width}x{self.height}"

    def rows(self) -> list[range]:
        """The index of each LED, in rows from the top, each from the left."""
        rows = [range(y * self.width, (y + 1) * self.width) for y in range(self.height)]
        if not self.straight:
            rows[1::2] = [row[::-1] for row in rows[1::2]]
        return rows

    def lane_pixels(self, lanes: int, pixels: int | None = None) -> int:
        """The LEDs on each lane, when `lanes` carry the run in turn. `pixels` must agree."""
        if lanes < 1 or self.leds % lanes:
            raise InputError(
                f"{lanes} lanes cannot share the {self.leds} LEDs of a {self} matrix evenly. "
                f"Use a number of lanes that divides them."
            )
        if pixels not in (None, self.leds // lanes):
            raise InputError(
                f"a {self} matrix has {self.leds // lanes} pixels on each lane, not {pixels}. "
                f"Leave out --pixels."
            )
        return self.leds // lanes


@dataclass(frozen=True)
class Mosaic:
    """Several matrices, chained in order, each shown below the one before."""

    tiles: tuple[Matrix, ...]

    @property
    def width(self) -> int:
        return max(tile.width for tile in self.tiles)

    @property
    def height(self) -> int:
        return sum(tile.height for tile in self.tiles)

    @property
    def leds(self) -> int:
        return sum(tile.leds for tile in self.tiles)

    def rows(self) -> list[range]:
        """As for a matrix, but they may differ in length."""
        rows, first = [], 0
        for tile in self.tiles:
            rows += [range(first + row.start, first + row.stop, row.step) for row in tile.rows()]
            first += tile.leds
        return rows


Layout = Matrix | Mosaic
