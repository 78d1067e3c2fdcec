"""Boards, the toolchain, and export to Verilog and SoC frameworks."""

from .cores import export
from .litex import add_to_litex
from .toolchain import BuildError

__all__ = ["BuildError", "add_to_litex", "export"]
