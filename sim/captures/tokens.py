"""A vectorised tokeniser, which splits millions of VCD tokens without a Python loop over them."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..waveform import Ticks

_MAX_DIGITS = 18
_LONGEST_KEY = 64
# In this base, a key of up to nine characters is exact in 64 bits. A longer one overflows, and so
# becomes a hash.
_KEY_BASE = 131


def byte_table(characters: bytes) -> NDArray[np.bool_]:
    """A 256-entry lookup table that is true for each byte in `characters`."""
    return np.isin(np.arange(256), list(characters))


class Tokens:
    """A text, split at white space. Token n is `data[starts[n]:ends[n]]`; `first[n]` starts it."""

    def __init__(self, text: str) -> None:
        self.data = np.frombuffer(text.encode("ascii", "replace") + b" ", np.uint8)
        bounds = np.flatnonzero(np.diff(self.data > ord(" "), prepend=False))
        self.starts, self.ends = bounds[0::2], bounds[1::2]
        self.first = self.data[self.starts]

    def text(self, token: int) -> str:
        return self.data[self.starts[token] : self.ends[token]].tobytes().decode()

    def lines_before(self, token: int) -> int:
        return int(np.count_nonzero(self.data[: self.starts[token]] == ord("\n")))

    def from_the_right(
        self, starts: Ticks, ends: Ticks, *, limit: int
    ) -> Iterator[tuple[int, Ticks, NDArray[np.uint8]]]:
        """Walk through many spans at once, from their right ends, for up to `limit` characters.

        Each step yields the distance from the right, the indices of the spans that are that long,
        and their characters there.
        """
        which = np.flatnonzero(ends > starts)
        for place in range(limit):
            if not len(which):
                return
            positions = ends[which] - 1 - place
            yield place, which, self.data[positions]
            which = which[positions > starts[which]]

    def numbers(self, starts: Ticks, ends: Ticks) -> tuple[Ticks, NDArray[np.bool_]]:
        """Parse each span as a decimal number. Return the numbers, and which spans are valid."""
        numbers = np.zeros(len(starts), np.int64)
        is_number = (ends > starts) & (ends - starts <= _MAX_DIGITS)
        for place, which, characters in self.from_the_right(starts, ends, limit=_MAX_DIGITS):
            digits = characters - np.uint8(ord("0"))
            is_number[which[digits > 9]] = False
            numbers[which] += digits.astype(np.int64) * 10**place
        return numbers, is_number

    def keys(self, starts: Ticks, ends: Ticks) -> NDArray[np.uint64]:
        """Convert each span to an integer key, by which it can be looked up."""
        keys = np.zeros(len(starts), np.uint64)
        for place, which, characters in self.from_the_right(starts, ends, limit=_LONGEST_KEY):
            keys[which] += characters.astype(np.uint64) * np.uint64(pow(_KEY_BASE, place, 1 << 64))
        return keys


def keys_of(words: list[str]) -> NDArray[np.uint64]:
    """The key that `Tokens.keys` gives to each of `words`."""
    tokens = Tokens(" ".join(token.translate(dict.fromkeys(range(33), "?")) for token in words))
    return tokens.keys(tokens.starts, tokens.ends)
