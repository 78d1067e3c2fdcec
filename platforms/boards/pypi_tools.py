"""Pointing Amaranth's own build flow at the FPGA tools that were installed from PyPI."""

import os
import shutil
import sysconfig

_TOOLS = ("yosys", "nextpnr-ice40", "icepack", "nextpnr-ecp5", "ecppack")


def use_pypi_tools() -> None:
    """Make Amaranth use the Yosys and nextpnr that were installed with pixelwire.

    Call it before `Platform.build`, for an iCE40 or an ECP5, or before `verilog.convert`. It sets
    Amaranth's environment variable for each tool, such as `YOSYS`, unless that is already set.
    """
    folders = [sysconfig.get_path("scripts"), os.environ.get("PATH", "")]
    for tool in _TOOLS:
        if path := shutil.which(f"yowasp-{tool}", path=os.pathsep.join(folders)):
            os.environ.setdefault(tool.upper().replace("-", "_"), path)
