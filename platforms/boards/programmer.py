"""Loading a bitstream onto a board with an external programming tool."""

import enum
import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from amaranth.build.run import LocalBuildProducts

from ...support.errors import BuildError, InputError
from .board import Board

_INSTALL = {
    "iceprog": "`apt install fpga-icestorm` or `brew install icestorm`",
    "openFPGALoader": "`apt install openfpgaloader` or `brew install openfpgaloader`",
    "dfu-util": "`apt install dfu-util` or `brew install dfu-util`",
}


class Written(enum.Enum):
    """Which memory a bitstream was written to. Each value is the message for the user."""

    FLASH = "Wrote flash, so the board keeps the design at power-off."
    SRAM = "Wrote SRAM, so the board forgets the design at power-off. Give --flash to keep it."
    UNKNOWN = "Ran the platform's own programmer, which may have written flash or SRAM."


def _run(command: list[str]) -> None:
    """Run a programmer, and copy its output to standard error as it arrives."""
    log = b""
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as tool:
        assert isinstance(tool.stdout, io.BufferedReader)
        while chunk := tool.stdout.read1():
            log += chunk
            print(chunk.decode(errors="replace"), end="", file=sys.stderr, flush=True)
    # A board may disconnect from USB to start its new bitstream, which dfu-util reports as an
    # error.
    if tool.returncode and b"Download done" not in log:
        raise subprocess.CalledProcessError(tool.returncode, Path(command[0]).name)


def require_flash(board: Board) -> None:
    """Refuse `--flash` for a board whose programming tools are not known."""
    if not board.programmers:
        raise InputError(
            f"it is not known how to write the flash of {board.title}. Use --program, which runs "
            f"its platform's own programmer."
        )


def program(board: Board, bitstream: Path, *, flash: bool = False) -> Written:
    """Program `board` with the first of its tools that is installed.

    A board that lists no tools is programmed by its Amaranth platform's `toolchain_program`.
    """
    tools = {programmer.command.split()[0]: programmer for programmer in board.programmers}
    found = [(path, each) for tool, each in tools.items() if (path := shutil.which(tool))]
    if tools and not found:
        ways = (f"{tool} ({_INSTALL.get(tool, 'part of the OSS CAD Suite')})" for tool in tools)
        raise BuildError(
            f"no programmer was found, so {bitstream} is built but not on the board. "
            f"Install {' or '.join(ways)}."
        )
    try:
        if not found:
            with tempfile.TemporaryDirectory() as folder:
                shutil.copy(bitstream, Path(folder, f"top{bitstream.suffix}"))
                board.platform().toolchain_program(LocalBuildProducts(folder), "top")
            return Written.UNKNOWN
        path, programmer = found[0]
        _, *options = programmer.command.split()
        if flash:
            options += programmer.flash.split()
        _run([path, *options, str(bitstream.absolute())])
    except (OSError, NotImplementedError, subprocess.CalledProcessError) as error:
        advice = "Check that the board is plugged in, and that you may open its USB device."
        advice = f"{advice} {board.programming_hint}".rstrip()
        raise BuildError(
            f"programming failed: {error} {advice} The bitstream is {bitstream}."
        ) from None
    return Written.SRAM if programmer.flash and not flash else Written.FLASH
