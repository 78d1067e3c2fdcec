"""The terminal: results go to standard output, and progress and errors to standard error."""

import codecs
import contextlib
import io
import itertools
import json
import math
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence

from rich.console import Console
from rich.markup import escape
from rich.padding import Padding
from rich.progress import Progress
from rich.table import Table
from rich.text import Text

from ..datasheets import Part
from ..sim.checking.animation import Picture
from ..sim.checking.strip import screen_colors
from ..support.text import spell_in_ascii

_SHORT_CELL = 24
_SHADES = ".:-=+*#%@"


def _spelt_out(error: UnicodeError) -> tuple[bytes, int]:
    assert isinstance(error, UnicodeEncodeError)
    signs = error.object[error.start : error.end]
    return spell_in_ascii(signs).encode("ascii", "replace"), error.end


def prepare() -> None:
    """Where the output cannot carry a sign such as µ or ≥, it gets u or >=."""
    codecs.register_error("pixelwire.spell", _spelt_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="pixelwire.spell")


def console(*, stderr: bool = False) -> Console:
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else 1000
    return Console(stderr=stderr, width=width, markup=False, highlight=False, emoji=False)


def _printable(text: str) -> str:
    """Names from files must not drive the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)


def say(text: str | Text = "", style: str = "") -> None:
    console().print(
        _printable(text) if isinstance(text, str) else text, style=style, soft_wrap=True
    )


def tell(text: str) -> None:
    console(stderr=True).print(_printable(text), style="dim", soft_wrap=True)


def error(text: str) -> None:
    line = Text.assemble(("error: ", "bold red"), _printable(text))
    console(stderr=True).print(line, soft_wrap=True)


@contextlib.contextmanager
def progress(what: str) -> Iterator[Callable[[float], None]]:
    """A function to call with the share done. A short task shows nothing."""
    screen, due = console(stderr=True), time.monotonic() + 1
    bar = Progress(console=screen, transient=True)
    task = bar.add_task(escape(_printable(what)), total=1)

    def show(share: float) -> None:
        nonlocal due
        bar.update(task, completed=share)
        if time.monotonic() > due:
            due = time.monotonic() + 2
            bar.start() if screen.is_terminal else tell(f"{what}: {share:.0%}")

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()


def emit(value: object) -> None:
    print(json.dumps(value, default=float))


def _least_width(cell: str) -> int:
    """A short cell, such as a figure and its unit, stays whole. A long one may wrap at spaces."""
    return len(cell) if len(cell) <= _SHORT_CELL else max(_SHORT_CELL, *map(len, cell.split()))


def table(rows: Iterable[Sequence[object]], header: Sequence[str] = ()) -> None:
    cells = [[_printable(str(cell)) for cell in row] for row in rows]
    columns = itertools.zip_longest(header, *cells, fillvalue="")
    widths = [max(map(_least_width, column)) for column in columns]
    screen = console()
    if sum(widths) + 2 * (len(widths) - 1) > screen.width:
        for first, *others in cells:  # too narrow for columns, so each cell gets a line
            screen.print(first, style="bold")
            for name, cell in zip([*header[1:], *[""] * len(others)], others, strict=False):
                if cell:
                    screen.print(Padding(f"{name}: {cell}" if name else cell, (0, 2), expand=False))
        return

    grid = Table(*header, box=None, show_header=bool(header), pad_edge=False)
    for row in cells:
        grid.add_row(*row)
    for column, width in zip(grid.columns, widths, strict=False):
        column.min_width = width
        column.no_wrap = all(len(str(cell)) <= _SHORT_CELL for cell in column.cells)
    for line in screen.render_lines(grid, pad=False):
        text = Text.assemble(*((segment.text, segment.style or "") for segment in line))
        text.rstrip()
        screen.print(text)


def _has_color(screen: Console) -> bool:
    return bool(screen.color_system) and not screen.no_color


def grid(picture: Picture, *, most_rows: int = 64) -> Text:
    """Rows of LEDs as coloured dots, or as shades where the terminal has no colour.

    A picture that is too large is thinned out evenly.
    """
    screen = console()
    height, width, _ = picture.shape
    step = math.ceil(max(2 * width / min(screen.width, 200), height / most_rows))

    def dot(color: Picture) -> tuple[str, str]:
        if _has_color(screen):
            return "● ", f"#{color.tobytes().hex()}"
        return 2 * _SHADES[math.ceil(int(color.sum()) * (len(_SHADES) - 1) / (3 * 255))], ""

    return Text("\n").join(Text.assemble(*map(dot, row)) for row in picture[::step, ::step])


def strip(part: Part, pixels: Sequence[int], *, most: int = 60) -> Text:
    """The LEDs as coloured dots, or in hex where the terminal has no colour."""
    screen = console()
    if _has_color(screen):
        colors = (f"#{color.tobytes().hex()}" for color in screen_colors(part, pixels[:most]))
        text = Text.assemble(*(("●", color) for color in colors))
    else:
        most = max(1, most // 7)
        text = Text(" ".join(f"{pixel:0{part.pixel_bits // 4}x}" for pixel in pixels[:most]))
    return text + (" …" if len(pixels) > most else "")
