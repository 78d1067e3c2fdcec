"""The catalogue of built-in parts, one TOML file each, and look-up by name or by path."""

import os
from pathlib import Path

from ...support.errors import InputError, did_you_mean, nearest, require_type
from ..part import Part
from ..partfile import read_part

DEFAULT_PART = "kaaf-5050rgbst-ic12"

# Short names for parts that have only one revision in the catalogue. Each keeps its meaning if
# another revision is added.
_ALIASES = {
    "sm16703p": "sm16703p-v1.3",
    "ucs1903": "ucs1903-400khz",
    "ws2813": "ws2813-2016",
    "ws2815": "ws2815-2018",
}


def _files() -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in Path(__file__).parent.glob("*.toml")))


def list_parts() -> list[Part]:
    """Load every part in the catalogue.

    Returns
    -------
    list of Part
        The parts, sorted by name.
    """
    return [read_part(path) for path in _files().values()]


def find_part(part: str | os.PathLike[str]) -> Path:
    """The file that a catalogue name or a path refers to. An unknown name gets suggestions."""
    if not isinstance(part, str):
        require_type(part, os.PathLike, 'give a part\'s name or file, like "ws2812b"')
        return Path(part).expanduser()
    name, files = part.strip().lower(), _files()
    if (name := _ALIASES.get(name, name)) in files:
        return files[name]
    if name.endswith(".toml") or "/" in part or os.sep in part or os.path.isfile(part):
        return Path(part).expanduser()
    if name.startswith(("apa102", "apa107", "sk9822", "ws2801", "lpd", "hd107")):
        raise InputError(f"{part} has a clock wire, and pixelwire drives single-wire LEDs only.")
    if os.path.isfile(f"{part}.toml"):
        raise InputError(f'there is no part "{part}". For your own file, give {part}.toml.')
    if "," in name:
        raise InputError(
            f'"{part}" is several parts. Repeat --part for a mixed reel, or give each lane its '
            f"own in a --rig."
        )
    titled = [p.name for p in list_parts() if len(name) > 2 and name in p.title.lower()]
    raise InputError(
        f'there is no part "{part}".{did_you_mean(titled[:5] or nearest(name, files))} '
        f"`pixelwire parts` lists them; a file of your own ends in .toml."
    )


def load_part(part: str | os.PathLike[str] | Part) -> Part:
    """Load a part from the catalogue, or from a part file.

    Parameters
    ----------
    part : str or os.PathLike or Part
        A catalogue name in any letter case, such as `"ws2812b"`, or the path of a TOML file. A
        :class:`Part` is returned as it is.

    Returns
    -------
    Part
        The part's datasheet.

    Raises
    ------
    InputError
        If there is no such part, or its file cannot be read or is not valid.
    """
    return part if isinstance(part, Part) else read_part(find_part(part))
