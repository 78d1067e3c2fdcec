"""Readers for the files of logic analysers, oscilloscopes and HDL simulators."""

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
    """Read a logic analyser's, an oscilloscope's or a simulator's file.

    The file may be a VCD, FST or GHW dump, a sigrok `.sr` session, or a CSV. Its contents decide
    which, not its name.

    Parameters
    ----------
    path : str or os.PathLike
        The file.
    sample_rate : float or str or Clock or None
        The sample rate, such as `24e6`, `"24MHz"` or `"100 MS/s"`. It overrides the rate that the
        file states or that its times suggest.
    threshold : float or str or None
        For an oscilloscope's CSV, the voltage at which edges are timed, such as `1.5` or `"1.5V"`.
        The default is midway between the trace's two levels.
    progress : callable or None
        Called from time to time with the fraction of the file that has been read.

    Returns
    -------
    dict of str to Waveform
        Each channel, by name. Each bit of a bus is a channel of its own, such as `dout[3]`.

    Raises
    ------
    InputError
        If the file is damaged, too large or in another format. The message says what to export.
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
    """Parse a sample rate, which an oscilloscope may print as `100 MS/s` or `100 MSa/s`."""
    if isinstance(rate, str):
        rate = re.sub(r"(?i)(sa?/s|sps)\s*$", "", rate)
    return parse_frequency(rate)


def _volts(threshold: Quantity) -> float:
    """Parse a voltage, which may be negative and may have no unit."""
    text = str(threshold).strip().replace("−", "-")
    size = text.removeprefix("-")
    volts = float(parse_quantity(f"{size} V" if size[-1:].isdigit() else size, VOLTAGE_V, "1.5V"))
    return volts if size == text else -volts
