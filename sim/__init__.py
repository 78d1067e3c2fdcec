"""Running gateware, and judging what comes out of a pin."""

from .checker import check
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
]
