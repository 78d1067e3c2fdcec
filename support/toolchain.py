"""Finding and running Yosys, nextpnr and the bitstream packers, which are installed from PyPI."""

import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

from .errors import BuildError


def _script(name: str) -> metadata.EntryPoint | None:
    """The console script of `name` among the installed packages. YoWASP's build comes first."""
    scripts = metadata.entry_points(group="console_scripts")
    return next((s for n in (f"yowasp-{name}", name) for s in scripts.select(name=n)), None)


def installed(tool: str) -> bool:
    """Whether a Python package provides `tool`. PATH is not searched."""
    return _script(tool) is not None


def command(tool: str) -> list[str]:
    """The command line that starts `tool`.

    This interpreter's packages come first, whether or not its virtual environment is activated.
    PATH is the fallback.
    """
    if script := _script(tool):
        code = f"import sys, {script.module} as tool; sys.exit(tool.{script.attr}())"
        return [sys.executable, "-P", "-c", code]
    if path := shutil.which(tool):
        return [path]
    raise BuildError(f"{tool} is not installed. Install it, and put it on PATH.")


def run(arguments: Sequence[str], folder: Path) -> None:
    """Run a tool in `folder`, and raise a `BuildError` if it fails.

    Paths among the arguments must be relative, because YoWASP mounts a /tmp of its own.
    """
    tool, *rest = arguments
    result = subprocess.run(
        [*command(tool), *rest],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
    )
    if result.returncode:
        raise failure(tool, result.stdout, result.returncode)


def failure(tool: str, log: str, status: int) -> BuildError:
    """Build the error for a tool that failed, from its output and its exit status."""
    if "mmap failed to reserve" in log:
        return BuildError(
            f"{tool} could not start: it reserves over 4 GiB of address space, though it uses far "
            f"less, and that was refused. Lift the limit, as with `ulimit -v unlimited`."
        )
    if status < 0:
        return BuildError(f"{tool} was killed by signal {-status}. It may have run out of memory.")
    lines = [line.strip() for line in log.splitlines() if line.strip()]
    if "Traceback (most recent call last):" in lines:
        cause = next((line for line in reversed(lines) if re.match(r"[\w.]+: ", line)), lines[-1])
        return BuildError(f"{tool} could not run: {cause}")
    errors = [line for line in lines if line.startswith("ERROR")] or lines[-3:]
    return BuildError(f"{tool} failed: {' '.join(errors) or f'exit status {status}'}")
