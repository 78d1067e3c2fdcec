"""A model of a UART transmitter, as stimulus for the serial core."""

from fractions import Fraction

import numpy as np

from ...datasheets.units import NS_PER_S, Number, exact
from ..waveform import Waveform


def uart_waveform(data: bytes, baud: Number) -> Waveform:
    """The waveform of `data` as 8N1 characters, with no idle time between them."""
    words = (np.frombuffer(data, np.uint8).astype(int) << 1) | (1 << 9)
    levels = ((words[:, None] >> np.arange(10)) & 1).ravel()
    tick_ns = Fraction(NS_PER_S) / exact(baud)
    return Waveform.from_changes(np.arange(len(levels)), levels, len(levels), tick_ns)
