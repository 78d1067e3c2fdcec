"""The reader of rig files, which are TOML."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..support.errors import InputError, errors_in
from . import tomlfile
from .catalogue import find_part
from .matrix import Matrix
from .part import Part, combine
from .partfile import read_part
from .rig import WHITE_MODES, Lane, Rig, can_extract_white
from .tomlfile import Table, choice, flag, text, texts, whole

FORMAT = 1

_KEYS: dict[str, Callable[[Any], Any]] = {
    "part": texts,
    "pixels": whole,
    "order": lambda value: " ".join(texts(value)),
    "reverse": flag,
    "skip": whole,
    "white": lambda value: choice(value, {mode: mode for mode in WHITE_MODES}),
    "invert": flag,
    "pin": text,
    "matrix": lambda value: Matrix.of("x".join(texts(value))),
    "straight": flag,
}


def _keyed(key: str, read: Callable[..., Any], *values: object) -> Any:
    with errors_in(key):
        return read(*values)


def _values(table: Table) -> Table:
    for key in table:
        if key not in _KEYS:
            raise InputError(
                f"{tomlfile.unknown_key(key, _KEYS)} The keys are: {', '.join(_KEYS)}."
            )
    return {key: _keyed(key, _KEYS[key], value) for key, value in table.items()}


def _part(names: tuple[str, ...], folder: Path) -> Part:
    """A part file is looked for beside the rig."""
    files = (
        folder / name if (folder / name).is_file() else folder / find_part(name) for name in names
    )
    return combine([read_part(path) for path in files])


def _lane(own: Table, defaults: Table, folder: Path) -> Lane:
    if "matrix" in own:
        defaults = {key: value for key, value in defaults.items() if key != "pixels"}
    values = defaults | own
    if "part" not in values:
        raise InputError('part is missing. Add a line like part = "ws2812b", here or at the top.')
    part = _keyed("part", _part, values["part"], folder)
    if "order" in values:
        part = _keyed("order", part.with_order, values["order"])
    if values.get("invert"):
        part = replace(part, inverted=not part.inverted)

    matrix = values.get("matrix")
    if matrix:
        values.setdefault("pixels", matrix.leds)
        matrix = replace(matrix, straight=values.get("straight", False))
    elif own.get("straight"):
        raise InputError('straight: this is for a matrix. Add a line like matrix = "16x16".')
    elif "pixels" not in values:
        raise InputError("pixels is missing. Add a line like pixels = 30.")
    # A white mode for every lane is meant for those that have a white.
    white = (values if can_extract_white(part) else own).get("white", "none")
    return Lane(
        part=part,
        pixels=values["pixels"],
        reverse=values.get("reverse", False),
        skip=values.get("skip", 0),
        white=white,
        pin=values.get("pin") or None,
        matrix=matrix,
    )


def _rig(table: Table, folder: Path) -> Rig:
    tomlfile.take_format(table, FORMAT)
    if "lane" in table and "lanes" in table:
        raise InputError("it has both [[lane]] and [[lanes]]. Write [[lane]] above each strip.")
    tables = table.pop("lane", None) or table.pop("lanes", None)
    tables = [tables] if isinstance(tables, dict) else tables
    if not isinstance(tables, list) or not all(isinstance(each, dict) for each in tables):
        raise InputError(
            "there is no lane. Give each strip a [[lane]] line, and its keys below it."
        )
    defaults = _values(table)

    lanes: list[Lane] = []
    for number, own in enumerate(tables):
        with errors_in(f"lane {number}"):
            lane = _lane(_values(tomlfile.plain_keys(own)), defaults, folder)
            pins = [other.pin for other in lanes]
            if lane.pin and lane.pin in pins:
                raise InputError(
                    f"pin: lane {pins.index(lane.pin)} has {lane.pin} too. Give each its own."
                )
        lanes.append(lane)
    return Rig(tuple(lanes))


def load_rig(path: str | os.PathLike[str]) -> Rig:
    """Read a rig file. Its lanes are numbered from 0.

    Parameters
    ----------
    path : str or path
        The TOML file, whose keys docs/rigs.md lists.

    Raises
    ------
    InputError
        If the file cannot be read or used. The message names the lane and the key.
    """
    path = Path(path).expanduser()
    content = tomlfile.read_text(path, "a rig")
    with errors_in(path):
        return _rig(tomlfile.parse(content, 'part = "ws2812b", under [[lane]]'), path.parent)
