#!/usr/bin/env python3
"""Run pixelwire from a fresh clone, with nothing installed but Python.

python3 build.py [FILE.py] [FLAGS]  build a bitstream, as `pixelwire build` does
python3 build.py COMMAND ...        any other pixelwire command; --help lists them
python3 build.py test [--slow]      run the tests; other arguments go to pytest
"""

import hashlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
LOCK = Path(".ci", "constraints.txt")


def install(extra: str = "") -> None:
    """Install this clone and `extra` in .venv, unless that was done for these requirements."""
    requirements = (ROOT / "pyproject.toml").read_bytes() + (ROOT / LOCK).read_bytes()
    digest = hashlib.sha256(requirements + bytes(ROOT)).hexdigest()
    stamp = VENV / f"pixelwire-{extra or 'base'}.stamp"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == digest:
        return
    print(f"Installing {f'the {extra} extra' if extra else 'pixelwire'} in {VENV}", file=sys.stderr)
    usable = PYTHON.exists() and any(PYTHON.parent.glob("pip*"))
    if not usable and subprocess.call([sys.executable, "-m", "venv", str(VENV)], stdout=sys.stderr):
        sys.exit("error: cannot make a virtual environment. On Debian, install python3-venv.")
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    target = f".[{extra}]" if extra else "."
    if subprocess.call([*pip, "-c", str(LOCK), "-e", target], cwd=ROOT, stdout=sys.stderr):
        sys.exit("error: pip failed. Check the network, or delete .venv, and try again.")
    stamp.write_text(digest)


def with_command(arguments: "list[str]") -> "list[str]":
    """`arguments`, with `build` put first unless they start with a command or ask for help."""
    if not arguments:
        return ["build"]
    first = arguments[0]
    is_flag = first.startswith("-") and first not in ("-h", "--help", "--version")
    is_own_design = ".py" in first.lower()
    return ["build", *arguments] if is_flag or is_own_design else arguments


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036, this file must explain itself to old Pythons
        sys.exit("error: pixelwire needs Python 3.11 or newer. Run build.py with one.")
    arguments = with_command(arguments)
    install()
    if arguments[0] == "test":
        install("test")
        return subprocess.call(
            [str(PYTHON), "-m", "pytest", "-n", "auto", *arguments[1:]], cwd=ROOT
        )
    if arguments[0] in ("-h", "--help"):
        print(__doc__, flush=True)
    command = [str(PYTHON), "-P", "-m", "pixelwire.cli", *arguments]
    with tempfile.TemporaryDirectory() as folder:
        extra = Path(folder, "extra")
        status = subprocess.call(
            command, env={**os.environ, "PIXELWIRE_MISSING_EXTRA_FILE": str(extra)}
        )
        if not extra.exists():
            return status
        install(extra.read_text())
    return subprocess.call(command)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
