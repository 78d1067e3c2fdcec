"""Synthesis, place and route, and the timing check that turn a top level into a bitstream."""

import json
import struct
import subprocess
import tempfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from amaranth.build import ResourceError

from ...datasheets.units import format_frequency
from ...support import toolchain
from ...support.errors import BuildError, InputError, MissingExtra
from ...support.files import write_files
from .top import Top

# The pip extra that provides each optional tool.
_EXTRAS = {"nextpnr-ecp5": "ecp5", "nextpnr-himbaechel-gowin": "gowin"}
# nextpnr's name for a logic cell on the iCE40, the ECP5 and Gowin's FPGAs.
_CELLS = ("ICESTORM_LC", "TRELLIS_COMB", "LUT4")
_BITSTREAMS = (".bit", ".bin", ".fs", ".sof", ".rbf", ".jed")


@dataclass(frozen=True)
class Bitstream:
    """The result of a build.

    Parameters
    ----------
    path : Path
        The bitstream's file.
    logic_cells : int or None
        The logic cells used. It is None with a vendor's toolchain, whose reports are not read.
    fmax_mhz : float or None
        The highest frequency at which the `sync` domain meets timing, if nextpnr reported one.
    """

    path: Path
    logic_cells: int | None
    fmax_mhz: float | None


def _for_pypi_tools(command: list[str], top: Top) -> list[str]:
    """Adapt one of Amaranth's build commands to the current tools.

    Gowin's nextpnr has a new name and new options. Every nextpnr is given the clock at the fast end
    of its tolerance, and asked for a report, from which timing is checked afterwards.
    """
    if command[0] == "nextpnr-gowin":
        renamed = {"--family": "family", "--cst": "cst"}
        command = ["nextpnr-himbaechel-gowin", *command[1:]]
        for option, name in renamed.items():
            at = command.index(option)
            command[at : at + 2] = ["--vopt", f"{name}={command[at + 1]}"]
    if command[0].startswith("nextpnr"):
        clock = top.board.clock
        mhz = str(float(clock.hz * (1 + clock.tolerance) / 10**6))
        command = [*command, "--freq", mhz, "--timing-allow-fail", "--report", "report.json"]
    return command


def _add_dfu_suffix(command: list[str], folder: Path) -> None:
    """Do the work of `dfu-suffix -v VENDOR -p PRODUCT -a FILE`, which is not on PyPI."""
    option = dict(zip(command[1::2], command[2::2], strict=True))
    path, product, vendor = folder / option["-a"], int(option["-p"], 16), int(option["-v"], 16)
    data = path.read_bytes() + struct.pack("<4H3sB", 0xFFFF, product, vendor, 0x100, b"UFD", 16)
    path.write_bytes(data + struct.pack("<I", zlib.crc32(data) ^ 0xFFFFFFFF))


class Plan:
    """The files and the commands that build one top level.

    The constructor elaborates the design, so a pin conflict or a missing tool is reported before
    synthesis starts.

    Parameters
    ----------
    top : Top
        The top level, which also names the board.
    """

    def __init__(self, top: Top) -> None:
        self._top = top
        try:
            self._plan = top.board.platform().prepare(top, "top")
        except ResourceError as error:
            if "physical pin" not in str(error):
                raise
            raise InputError(f"{error}. Choose other pins with --pins.") from None
        commands = json.loads(self._plan.files["build_top.json"])["commands"]
        self._commands = [_for_pypi_tools(command, top) for command in commands]
        for tool, *_ in self._commands:
            if tool in _EXTRAS and not toolchain.installed(tool):
                raise MissingExtra(top.board.title, _EXTRAS[tool])

    def build(self, out: Path, progress: Callable[[str], None] = lambda text: None) -> Bitstream:
        """Run the tools, and write the bitstream and its log into the folder `out`.

        The tools run in a temporary folder, so a failure leaves the previous bitstream intact.
        `progress` is called with a line of text as each tool starts.
        """
        stem = f"{self._top.name}-{self._top.board.name}"
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            try:
                self._run(folder, progress)
                cells, fmax_mhz = self._read_report(folder / "report.json")
                built = [path for kind in _BITSTREAMS if (path := folder / f"top{kind}").exists()]
                if not built:
                    raise BuildError("the tools wrote no bitstream.")
            except BuildError as error:
                write_files({(log := out / f"{stem}.failed.log"): _logs(folder)})
                raise BuildError(f"{error}\nThe tools' log is in {log}") from None
            path, log = out / f"{stem}{built[0].suffix}", out / f"{stem}.log"
            write_files({path: built[0].read_bytes(), log: _logs(folder)})
        return Bitstream(path, cells, fmax_mhz)

    def _run(self, folder: Path, progress: Callable[[str], None]) -> None:
        if not any(tool.startswith("nextpnr") for tool, *_ in self._commands):
            progress("Running the vendor's tools")
            try:
                self._plan.execute_local(folder)
            except (OSError, subprocess.CalledProcessError):
                tools = ", ".join(sorted({tool for tool, *_ in self._commands}))
                raise BuildError(f"the vendor's tools failed. Is {tools} on PATH?") from None
            return
        self._plan.extract(folder)
        for command in self._commands:
            if command[0] == "dfu-suffix":
                _add_dfu_suffix(command, folder)
            else:
                progress(f"Running {command[0]}")
                toolchain.run(command, folder)

    def _read_report(self, path: Path) -> tuple[int | None, float | None]:
        """Return the logic cells and Fmax from nextpnr's report. Fail if a clock misses timing."""
        if not path.exists():
            return None, None
        report, clock = json.loads(path.read_text(encoding="utf-8")), self._top.board.clock
        used = report["utilization"]
        cells = next((used[kind]["used"] for kind in _CELLS if kind in used), None)
        own_mhz = float(clock.hz * (1 + clock.tolerance)) / 10**6
        domains = list(report["fmax"].values())
        for domain in domains:
            needed_mhz = own_mhz if len(domains) == 1 else domain["constraint"]
            if domain["achieved"] < needed_mhz:
                raise BuildError(
                    f"place and route reached {domain['achieved']:.1f} MHz, short of the clock's "
                    f"{format_frequency(needed_mhz * 10**6)}. Use fewer lanes or options, or a "
                    f"slower clock. In logic of your own, split the longest sums with `m.d.sync`."
                )
        own = min(domains, key=lambda domain: abs(domain["constraint"] - own_mhz), default=None)
        return cells, own and round(own["achieved"], 2)


def _logs(folder: Path) -> bytes:
    """Yosys's log, top.rpt, followed by nextpnr's, top.tim."""
    return b"".join(path.read_bytes() for path in sorted(folder.glob("top.[rt][pi][tm]")))
