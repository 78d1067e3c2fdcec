"""Running gateware, and judging what comes out of a pin."""

from .captures import read_capture
from .checker import check
from .report import report_html
from .result import Finding, Frame, Pulses, Result, Violation
from .simulation import Simulation
from .strip import Strip
from .waveform import Waveform

__all__ = [
    "Finding",
    "Frame",
    "Pulses",
    "Result",
    "Simulation",
    "Strip",
    "Violation",
    "Waveform",
    "check",
    "read_capture",
    "report_html",
]
