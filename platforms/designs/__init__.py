"""The designs that `build`, `sim` and `emulate` offer, a file for each."""

import os
from collections.abc import Callable

from ...support.errors import require_type
from .component import ComponentDesign
from .demo import DemoDesign
from .design import Design
from .live import LiveDesign
from .network import NetworkDesign
from .pattern import PatternDesign
from .pixel import PixelDesign
from .serial import SerialDesign
from .source import Source

# The first is the default.
DESIGNS: dict[str, type[Design]] = {
    d.name: d for d in (DemoDesign, PixelDesign, SerialDesign, NetworkDesign)
}
LIVE_DESIGNS: dict[str, type[LiveDesign]] = {
    name: d for name, d in DESIGNS.items() if issubclass(d, LiveDesign)
}


def find_design(design: str | os.PathLike[str] | Callable) -> type[Design]:
    """One of ours by name, or the user's: `FILE.py`, `FILE.py:NAME`, or the function or class."""
    if not callable(design):
        require_type(design, str | os.PathLike, "give a name, a file, a pattern or a class")
    if design in DESIGNS:
        return DESIGNS[str(design)]
    source = Source.of(design) if callable(design) else Source.load(os.fspath(design))
    return (PatternDesign if source.is_pattern else ComponentDesign).of(source)
