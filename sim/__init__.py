"""Verification: simulating gateware, checking a pin against a datasheet, and formal proofs."""

from .captures import read_capture
from .checking.checker import check
from .checking.report import report_html
from .checking.result import Finding, Frame, Pulses, Result, Violation
from .checking.strip import Strip
from .formal.proof import prove
from .formal.result import Proof, Property
from .running.simulation import Simulation
from .waveform import Waveform

__all__ = [
    "Finding",
    "Frame",
    "Proof",
    "Property",
    "Pulses",
    "Result",
    "Simulation",
    "Strip",
    "Violation",
    "Waveform",
    "check",
    "prove",
    "read_capture",
    "report_html",
]
