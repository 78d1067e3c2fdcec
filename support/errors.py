"""The errors that users see, and the checks that raise them."""

import contextlib
import difflib
from collections.abc import Iterable, Iterator
from types import UnionType
from typing import Any, get_args


class InputError(ValueError):
    """A value, name or file cannot be used. The message gives the cause and the remedy."""


class BuildError(Exception):
    """A tool is missing or failed, or its result falls short."""


class MissingExtra(BuildError):
    def __init__(self, what: str, extra: str) -> None:
        remedy = f'In a clone of pixelwire, run: pip install ".[{extra}]"'
        super().__init__(f"{what} needs the {extra} extra. {remedy}")
        self.extra = extra


@contextlib.contextmanager
def errors_in(place: object) -> Iterator[None]:
    """Start the message of any `InputError` with `place`, such as a file, a lane or a key."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def require_range(name: str, value: int, low: int, high: int) -> None:
    if not isinstance(value, int) or isinstance(value, bool) or not low <= value <= high:
        raise InputError(f"{name} must be a whole number from {low} to {high}, not {value!r}")


def nearest(word: str, names: Iterable[str]) -> list[str]:
    """The names that `word` may be a slip or a fragment of."""
    names = list(names)
    containing = [name for name in names if len(word) > 2 and word in name]
    return containing or difflib.get_close_matches(word, names, n=3, cutoff=0.6)


def did_you_mean(names: list[str]) -> str:
    return f" Did you mean {' or '.join(names)}?" if names else ""


def require_type(value: object, kind: type | UnionType, remedy: str) -> None:
    if not isinstance(value, kind):
        kinds: Any = get_args(kind) or [kind]
        expected = " or ".join(each.__name__ for each in kinds)
        raise TypeError(f"expected a {expected}, not a {type(value).__name__}; {remedy}")
