"""Lenient TOML reading, shared by part files and rig files.

These files are typed by hand and pasted from datasheets, so keys may be in any letter case, and a
value may be quoted or not. Each error gives the remedy.
"""

import re
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from ..support.errors import InputError, did_you_mean, nearest
from ..support.files import open_text

_MAX_CHARACTERS = 1 << 20

Table = dict[str, Any]


def read_text(path: Path, what: str) -> str:
    """Read a small text file in any usual encoding. `what` names its kind, for the error."""
    with open_text(path) as file:
        content = file.read(_MAX_CHARACTERS + 1)
    if len(content) > _MAX_CHARACTERS:
        raise InputError(f"{path}: over 1 MB, too large for {what}. Check the path.")
    # Web pages supply no-break spaces, and some DOS tools end a file with Ctrl-Z.
    return content.replace("\xa0", " ").rstrip("\x1a")


def parse(content: str, example: str) -> Table:
    """Parse TOML, and normalise its top-level keys. An error quotes `example` as a good line."""
    try:
        return plain_keys(tomllib.loads(content))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        where = re.search(r"line (\d+)", str(error))
        line = content.split("\n")[int(where[1]) - 1] if where else content.strip().split("\n")[-1]
        raise InputError(
            f"not valid TOML at `{text(line)[:60]}`: {error}. Give each key once, on its own "
            f"line, with its value in straight quotes, like {example}."
        ) from None


def plain_keys(typed: Table) -> Table:
    """Normalise a table's keys to lower case, with `_` for each hyphen or space."""
    table: Table = {}
    for spelling, value in typed.items():
        key = re.sub("[- ]", "_", text(spelling).lower())
        if key in table:
            raise InputError(f"{key} is given twice (letter case does not count). Remove one.")
        table[key] = value
    return table


def take_format(table: Table, known: int) -> None:
    """Remove the key `format` from `table`, and refuse any version but `known`."""
    if text(version := table.pop("format", known)) != str(known):
        raise InputError(
            f"format: this pixelwire reads format {known}, not {text(version)}. "
            f"Upgrade pixelwire, or write format = {known}."
        )


def unknown_key(key: str, keys: Collection[str]) -> str:
    """The message for a key that is not among `keys`, with the nearest ones."""
    return f'unknown key "{key}".{did_you_mean(nearest(key, keys))}'


def text(value: object) -> str:
    """A scalar value as one line of printable text."""
    if isinstance(value, list | dict):
        raise InputError("this takes one value, not a list or a table. Write it in quotes.")
    # Control characters would break out of a comment, or drive the user's terminal.
    return " ".join("".join(c if c.isprintable() else " " for c in str(value)).split())


def texts(value: object) -> tuple[str, ...]:
    """A list of values as text. A scalar counts as a list of one."""
    return tuple(map(text, value if isinstance(value, list) else [value]))


def whole(value: object) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text(value)):
        raise InputError(f'"{text(value)}" is not a whole number. Write digits only.')
    return int(text(value))


def choice(value: object, choices: Mapping[str, Any]) -> Any:
    """Look up `value`, in any letter case, among `choices`."""
    if (word := text(value).lower()) not in choices:
        raise InputError(f'"{text(value)}" is not known. Write {" or ".join(choices)}.')
    return choices[word]


def flag(value: object) -> bool:
    return choice(value, {"true": True, "false": False})
