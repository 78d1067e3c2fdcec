"""Reading what a logic analyser, an oscilloscope or a simulator recorded."""

import os
import re
from fractions import Fraction
from pathlib import Path

from ...datasheets.clock import Clock
from ...datasheets.units import VOLTAGE_V, Quantity, parse_frequency, parse_quantity
from ...support.errors import InputError, require_type
from ..waveform import Waveform
from .dumps import read_fst, read_ghw
from .formats import identify
from .session import read_session
from .source import Progress, Source
from .table import read_table
from .vcd import read_vcd

_READERS = {
    "vcd": read_vcd,
    "fst": read_fst,
    "ghw": read_ghw,
    "sr": read_session,
    "csv": read_table,
}


def read_capture(
    path: str | os.PathLike[str],
    *,
    sample_rate: Quantity | Clock | None = None,
    threshold: Quantity | None = None,
    progress: Progress = None,
) -> dict[str, Waveform]:
    """Each channel of a VCD, FST, GHW, sigrok `.sr` or CSV file, by name.

    The contents decide the format. `sample_rate` stands in for the rate that the file states or
    its times suggest, and `threshold`, in volts, for the middle of an oscilloscope's two levels.
    `progress` is told what share of the file has been read.
    """
    if not isinstance(path, str):
        require_type(path, os.PathLike, "give the name of the capture's file")
    rate_hz = None if sample_rate is None else _rate_hz(sample_rate)
    if rate_hz and rate_hz <= 1000:
        raise InputError(f"{rate_hz} samples a second is far too few. Did you mean {rate_hz}MHz?")
    source = Source(Path(path), rate_hz, None if threshold is None else _volts(threshold), progress)
    kind = identify(source)
    if threshold is not None and kind != "csv":
        raise source.error("holds no voltages", "Leave out --threshold.")
    return _READERS[kind](source)


def _rate_hz(rate: Quantity | Clock) -> Fraction:
    """An oscilloscope prints it as 100 MS/s, or 100 MSa/s."""
    if isinstance(rate, str):
        rate = re.sub(r"(?i)(sa?/s|sps)\s*$", "", rate)
    return parse_frequency(rate)


def _volts(threshold: Quantity) -> float:
    text = str(threshold).strip().replace("−", "-")
    size = text.removeprefix("-")
    volts = float(parse_quantity(f"{size} V" if size[-1:].isdigit() else size, VOLTAGE_V, "1.5V"))
    return volts if size == text else -volts
