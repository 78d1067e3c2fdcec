"""A solver's process, which is read a line at a time, with progress and a deadline."""

import contextlib
import os
import shutil
import subprocess
import sysconfig
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import TypeVar

from ...support.errors import MissingExtra

T = TypeVar("T")

# The longest that a step of a proof goes on without a line of progress.
PROGRESS_INTERVAL_S = 10.0


def solver_path() -> str:
    """A PATH that has Yices on it, whether or not this Python's virtual environment is active."""
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
    if not shutil.which("yices-smt2", path=path):
        raise MissingExtra("proving", "prove")
    return path


class SolverProcess(contextlib.AbstractContextManager):
    """A running tool, which is stopped when the `with` block ends.

    Parameters
    ----------
    command : list of str
        The command line.
    folder : Path
        The directory to run it in.
    deadline : float
        The value of `time.monotonic()` after which a write or a read raises `TimeoutError`.
    progress : callable
        It is called with a line of text every few seconds.
    """

    def __init__(
        self, command: list[str], folder: Path, deadline: float, progress: Callable[[str], None]
    ) -> None:
        self._deadline = deadline
        self._progress = progress
        self._start = time.monotonic()
        self._report_at = self._start + PROGRESS_INTERVAL_S
        self._process = process = subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | {"PATH": solver_path()},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
        )
        assert process.stdin and process.stdout
        self._stdin = process.stdin
        self._stdout = process.stdout
        self._worker = ThreadPoolExecutor(1)  # a pipe has no timeout, so a thread waits on it

    def __exit__(self, *exception: object) -> None:
        self._process.terminate()  # unlike a kill, this lets yosys-smtbmc stop its solver too
        self._process.wait()
        self._worker.shutdown()
        self._stdout.close()
        with contextlib.suppress(BrokenPipeError):
            self._stdin.close()

    def write(self, text: str) -> None:
        """Send `text`. If the tool has stopped, what it wrote last will say why."""
        with contextlib.suppress(BrokenPipeError):
            self._in_time(lambda: print(text, file=self._stdin, flush=True))

    def read_line(self) -> str:
        """The next line of output, or "" once the tool has ended."""
        return self._in_time(self._stdout.readline)

    def status(self) -> int:
        """Wait for the tool to end, and return its exit status."""
        return self._in_time(self._process.wait)

    def _in_time(self, action: Callable[[], T]) -> T:
        result = self._worker.submit(action)
        while (now := time.monotonic()) < self._deadline:
            if now >= self._report_at:
                self._report_at = now + PROGRESS_INTERVAL_S
                self._progress(f"Still solving, after {now - self._start:.0f} s")
            if wait([result], min(self._deadline, self._report_at) - now).done:
                return result.result()
        raise TimeoutError
