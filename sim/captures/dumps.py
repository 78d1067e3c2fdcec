"""The readers of FST and GHW dumps, which use the wellen library.

On a damaged file, wellen may print a Rust backtrace, abort or hang. So it runs in a subprocess,
which is wellen_reader.py.
"""

import gzip
import importlib.util
import pickle
import subprocess
import sys
import tempfile
import zlib
from fractions import Fraction
from pathlib import Path

from ...datasheets.units import NS_PER_S
from ..waveform import Waveform
from . import source as limits
from .source import Source
from .trace import WIDEST_BUS, Trace, channels_of

_READER = Path(__file__).with_name("wellen_reader.py")
_GZIP_WRAPPER = 0xFE  # the type of a block that holds a whole FST, gzipped
_WRAPPER_BYTES = 17
_END_TIME = slice(17, 25)  # the bytes of an FST's header that hold its last time


def read_fst(source: Source) -> dict[str, Waveform]:
    """Read an FST. Its end time is taken from its header, since wellen does not report it."""
    with source.path.open("rb") as file:
        header = file.read(_END_TIME.stop)
        if header[0] == _GZIP_WRAPPER:
            source.require_size(int.from_bytes(header[9:_WRAPPER_BYTES]))
            file.seek(_WRAPPER_BYTES)
            try:
                header = gzip.GzipFile(fileobj=file).read(_END_TIME.stop)
            except (EOFError, OSError, zlib.error):
                raise source.error("is a truncated or damaged FST") from None
    return _read(source, "FST", int.from_bytes(header[_END_TIME]))


def read_ghw(source: Source) -> dict[str, Waveform]:
    """Read a GHW. It ends at its last change, since wellen reports no later time."""
    return _read(source, "GHW", 0)


def _read(source: Source, kind: str, end: int) -> dict[str, Waveform]:
    if not importlib.util.find_spec("pywellen"):
        raise source.error(
            f"is in the {kind} format, which needs pywellen, and that is not installed",
            "It has no release for Windows. Have the simulator write a VCD.",
        )
    damaged = source.error(
        f"is a truncated or damaged {kind}", "Let the simulation finish, or have it write a VCD."
    )
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "answer")
        arguments = map(str, [source.path.absolute(), output, WIDEST_BUS, limits.MAX_EDGES])
        try:
            subprocess.run(
                [sys.executable, "-P", _READER, *arguments],
                capture_output=True,
                check=True,
                timeout=120 + source.path.stat().st_size / 10**5,
            )
        except subprocess.SubprocessError:
            raise damaged from None
        with output.open("rb") as file:
            tick_s, changes, wires = pickle.load(file)
    source.report_progress(1, changes)

    traces = []
    for names, width, times, values, unknown in wires:
        traces.append(trace := Trace(width))
        trace.add(times, values, unknown)
        for name in names:
            trace.name(name, range(width))
        end = max(end, int(times.max(initial=0)))
    if end >= 1 << 62 or not tick_s:
        raise damaged
    return channels_of(source, traces, end, Fraction(tick_s) * NS_PER_S, source.rate_hz)
