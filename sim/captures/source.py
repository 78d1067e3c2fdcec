"""What all the readers share: the input file, the user's options, and the limits on size."""

import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from ...support.errors import InputError
from ...support.files import open_text

MAX_BYTES = 4 << 30
MAX_EDGES = 50_000_000
_BLOCK_CHARACTERS = 1 << 20
_LONGEST_LINE = 1 << 24

Progress = Callable[[float], None] | None


@dataclass(frozen=True)
class Source:
    """A capture file that is being read.

    Parameters
    ----------
    path : Path
        The file.
    rate_hz : Fraction or None
        The sample rate that the user gave.
    threshold_v : float or None
        The threshold that the user gave.
    progress : callable or None
        Called with the fraction of the file that has been read.
    """

    path: Path
    rate_hz: Fraction | None
    threshold_v: float | None
    progress: Progress

    def error(self, cause: str, remedy: str = "Export the capture again.") -> InputError:
        """Build an error. `cause` continues a sentence that starts with the file's name."""
        return InputError(f"{self.path} {cause}. {remedy}")

    def require_size(self, size: int) -> None:
        if size > MAX_BYTES:
            raise self.error(
                f"holds {size / 2**30:.1f} GiB, and the limit is {MAX_BYTES >> 30} GiB",
                "Capture for less time.",
            )

    def require_edges(self, edges: int) -> None:
        if edges > MAX_EDGES:
            raise self.error(
                f"has more edges than the limit of {MAX_EDGES // 10**6} million",
                "Capture for less time, or leave out channels such as a clock.",
            )

    def report_progress(self, share: float, edges: int) -> None:
        """Report the fraction read, and refuse the file if its `edges` so far exceed the limit."""
        self.require_edges(edges)
        if self.progress:
            self.progress(share)

    def blocks(self, edges: Callable[[], int]) -> Iterator[str]:
        """Yield the text in blocks of whole lines. `edges` returns the reader's count so far."""
        size = self.path.stat().st_size
        with open_text(self.path) as text:
            while block := text.read(_BLOCK_CHARACTERS):
                block += text.readline(_LONGEST_LINE)
                if not block.isascii():
                    block = unicodedata.normalize("NFKC", block)
                yield block.rstrip("\x1a")
                self.report_progress(text.buffer.tell() / size, edges())


def unique(name: str, taken: dict) -> str:
    """`name`, with a number appended if it is already a key of `taken`."""
    candidates = (name if n == 1 else f"{name} ({n})" for n in range(1, len(taken) + 2))
    return next(candidate for candidate in candidates if candidate not in taken)
