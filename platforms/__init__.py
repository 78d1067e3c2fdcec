"""Boards, the toolchain, and export to Verilog and SoC frameworks."""

from .cores import export
from .toolchain import BuildError

__all__ = ["BuildError", "export"]
