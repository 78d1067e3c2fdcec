"""Reading text in any usual encoding, and writing files atomically."""

import codecs
import contextlib
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import BinaryIO, TextIO

from .errors import InputError

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SNIFFED_BYTES = 1 << 20


def open_binary(path: Path) -> BinaryIO:
    """Open a file for reading. A failure is an `InputError`."""
    try:
        return path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path.") from None


def encoding_of(head: bytes) -> str:
    """Guess a file's encoding from its first bytes: UTF-8, -16 or -32, or else Windows-1252."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    # In UTF-16 with no mark, every other byte of ASCII text is zero.
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start:200:2].count(0) > min(len(head), 200) // 4:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def open_text(path: Path) -> TextIO:
    """Open a text file in its own encoding. Bytes that do not decode are replaced."""
    with open_binary(path) as file:
        encoding = encoding_of(file.read(_SNIFFED_BYTES))
    return path.open(encoding=encoding, errors="replace")


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write several files, so that a failure while writing leaves all the old ones intact.

    Each is written to a temporary file in its own folder, and they are renamed only once all are
    complete. Missing folders are created.
    """
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            if path.is_dir():
                raise InputError(f"cannot write {path}: it is a folder. Give a file's name.")
            path.parent.mkdir(parents=True, exist_ok=True)
            data = content.encode() if isinstance(content, str) else content
            if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
                path.write_bytes(data)
                continue
            path = path.resolve()
            staged[path] = path.with_name(f".{path.name}.{os.getpid()}.tmp")
            staged[path].write_bytes(data)
        for path, temporary in staged.items():
            temporary.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Choose another place.") from None
    finally:
        for temporary in staged.values():
            with contextlib.suppress(OSError):
                temporary.unlink()


def require_folder(folder: Path) -> None:
    """Check that files can be written in `folder`, before minutes of work are spent on them."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    try:
        with tempfile.TemporaryFile(dir=existing):
            pass
    except OSError as error:
        cause = error.strerror if existing.is_dir() else f"{existing} is not a folder"
        raise InputError(f"cannot write in {folder}: {cause}. Choose another place.") from None
