"""The reader of sigrok's `.sr` sessions, which are zip archives of metadata and raw samples."""

import configparser
import re
import zipfile
import zlib
from collections.abc import Iterator

import numpy as np

from ...datasheets.units import NS_PER_S, parse_frequency
from ...support.errors import InputError
from ..waveform import Ticks, Waveform
from .source import Source, unique

_BLOCK_BYTES = 1 << 21
_MAX_UNIT_BYTES = 128


def read_session(source: Source) -> dict[str, Waveform]:
    try:
        with zipfile.ZipFile(source.path) as archive:
            source.require_size(sum(member.file_size for member in archive.infolist()))
            return _read(source, archive)
    except InputError:
        raise
    except (
        zipfile.BadZipFile, zlib.error, configparser.Error,
        EOFError, LookupError, OSError, RuntimeError, ValueError,
    ):  # fmt: skip
        raise source.error("is truncated or damaged", "Save the capture again.") from None


def _read(source: Source, archive: zipfile.ZipFile) -> dict[str, Waveform]:
    metadata = configparser.ConfigParser(interpolation=None, strict=False)
    with archive.open("metadata") as file:
        metadata.read_string(file.read(1 << 20).decode("utf-8-sig", "replace"))
    device = metadata["device 1"]
    stem = re.escape(device.get("capturefile", "logic-1"))
    chunks = [c for c in archive.infolist() if re.fullmatch(rf"{stem}(-\d+)?", c.filename)]
    # Sort by number, so that logic-1-10 follows logic-1-9.
    chunks.sort(key=lambda chunk: (len(chunk.filename), chunk.filename))
    if not (size := sum(chunk.file_size for chunk in chunks)):
        raise source.error("has no logic samples", "Capture again, with a digital channel on.")
    if not source.rate_hz and device.get("samplerate", "0 Hz").startswith("0 "):
        raise source.error("gives no sample rate", "Give it, as in --sample-rate 24MHz.")
    tick_ns = NS_PER_S / (source.rate_hz or parse_frequency(device["samplerate"]))

    unit = int(device["unitsize"])  # bytes in a sample
    numbers = [int(chunk.filename.rpartition("-")[2]) for chunk in chunks]
    if not 0 < unit <= _MAX_UNIT_BYTES or size % unit or numbers[-1] != len(chunks):
        raise ValueError("samples are missing")
    names = {int(key[5:]) - 1: device[key] for key in device if re.fullmatch(r"probe\d+", key)}
    edges: dict[int, list[Ticks]] = {bit: [] for bit in sorted(names) if 0 <= bit < 8 * unit}

    first = previous = None
    done = found = 0
    for block in _blocks(archive, chunks, unit):
        if previous is None:
            first = previous = block[0]
        for byte in {bit // 8 for bit in edges}:
            column = np.append(previous[byte], block[:, byte])
            changed = np.flatnonzero(column[1:] != column[:-1])
            flipped = column[changed] ^ column[changed + 1]
            for bit in (bit for bit in edges if bit // 8 == byte):
                edges[bit].append(changed[((flipped >> (bit % 8)) & 1) == 1] + done)
                found += len(edges[bit][-1])
        previous, done = block[-1], done + len(block)
        source.report_progress(done * unit / size, found)

    assert first is not None
    channels: dict[str, Waveform] = {}
    for bit in list(edges):
        initial = (int(first[bit // 8]) >> (bit % 8)) & 1
        ticks = np.concatenate(edges.pop(bit))
        channels[unique(names[bit], channels)] = Waveform(initial, ticks, done, tick_ns, True)
    return channels


def _blocks(
    archive: zipfile.ZipFile, chunks: list[zipfile.ZipInfo], unit: int
) -> Iterator[np.ndarray]:
    """Yield the samples in blocks of bounded size, each an array of `unit` bytes to a row."""
    data = b""
    for chunk in chunks:
        with archive.open(chunk) as file:
            while more := file.read(_BLOCK_BYTES):
                data += more
                if whole := len(data) - len(data) % unit:
                    yield np.frombuffer(data, np.uint8, whole).reshape(-1, unit)
                    data = data[whole:]
