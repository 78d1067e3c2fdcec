"""How long proofs take, and the transmitter's proof for the whole catalogue."""

import json
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from pixelwire.datasheets import InputError, list_parts, solve
from pixelwire.gateware import Transmitter
from pixelwire.sim import prove

from .speed import PIXELWIRE

_ROOT = Path(__file__).parent.parent
_TIMED = (
    "transmitter --part ws2812b --clock 12MHz",
    "transmitter --part ws2812b --clock 50MHz",
    "receiver --part ws2812b --clock 50MHz",
    "pixel --part ws2812b --clock 50MHz",
    "controller --part ws2812b --clock 50MHz --lanes 8 --pixels 300",
    "controller --lanes 8 --gamma 2.2 --brightness --white-balance --dither --current-limit 2A",
    "dma --part ws2812b --clock 50MHz",
    "serial --lanes 24 --pixels 900 --spram",
    "examples/plasma.py --part ws2812b --matrix 16x16",
)
_MEGAHERTZ = (12, 25, 48, 50, 100)


def proofs() -> Iterator[tuple]:
    yield "`pixelwire prove`", "Verdict", "Seconds"
    for line in _TIMED:
        command = [*PIXELWIRE, "prove", *line.split(), "--json"]
        start = time.perf_counter()
        verdict = json.loads(subprocess.run(command, cwd=_ROOT, capture_output=True).stdout)[
            "verdict"
        ]
        yield f"`{line}`", verdict, f"{time.perf_counter() - start:.1f}"


def catalogue() -> Iterator[tuple]:
    yield "Transmitter for", *(f"{mhz} MHz" for mhz in _MEGAHERTZ)
    for part in list_parts():
        verdicts: list[str] = []
        for mhz in _MEGAHERTZ:
            try:
                timing = solve(part, mhz * 10**6)
            except InputError:
                verdicts.append("no timing")
            else:
                verdicts.append(prove(Transmitter(timing)).verdict)
        yield part.name, *verdicts
