"""File format detection, and advice on what to export instead of a format that is not read."""

import re
import zipfile

from ...support.files import open_binary, open_text
from .source import Source

READABLE = "Give a VCD, FST or GHW dump, a sigrok .sr file, or an analyser's or oscilloscope's CSV."

_SALEAE = "In Logic, choose File, Export Raw Data, and CSV."
_SCOPE = "Save the waveform from the oscilloscope as CSV."
_SIMULATOR = "Have the simulator write a VCD."
_SHEET = "Save it as CSV."
_UNPACK = "Unpack it first."
_PICTURE = "Export the samples themselves, as CSV or VCD."

# Formats that are recognised but not read, by their first bytes, by a member of their zip archive,
# or by their suffix. Each row is (what to match, what the file is, the remedy).
_BY_START = (
    (rb"<SALEAE>", "a Saleae binary export", _SALEAE),
    (rb".{0,8}Data save", "a Saleae Logic 1 session", _SALEAE),
    (rb"..:WFM#|:WFMP", "a Tektronix waveform", _SCOPE),
    (rb"(AG|RG)\d\d.{0,8}\0", "a Keysight or Rigol binary waveform", _SCOPE),
    (rb".{0,32}WAVEDESC", "a LeCroy or Siglent binary waveform", _SCOPE),
    (rb"\x89HDF|MATLAB ", "an HDF5 or MATLAB file", _SHEET),
    (rb"\xd0\xcf\x11\xe0", "an Excel workbook", _SHEET),
    (rb"\x89PNG|\xff\xd8\xff|GIF8|BM.{4}\0{4}|%PDF", "a picture or a document", _PICTURE),
    (rb"\x1f\x8b|BZh\d|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|Rar!", "compressed", _UNPACK),
    (rb"\[\*\]|\[dumpfile\]", "a GTKWave save file", "Give the dump that it names."),
)
_BY_MEMBER = (
    ("header", "a DSView session", "In DSView, choose File, Export, and VCD or CSV."),
    ("meta.json", "a Saleae Logic 2 session", _SALEAE),
    ("[Content_Types].xml", "an Office workbook or document", _SHEET),
    ("mimetype", "an OpenDocument file", _SHEET),
)
_BY_SUFFIX = (
    (".logicdata .sal", "a Saleae session", _SALEAE),
    (".psdata", "a PicoScope session", "In PicoScope, choose Save, and CSV."),
    (".kvdat", "a KingstVIS session", "In KingstVIS, choose Export Data, and CSV."),
    (".dwf3work .dwf3logic .dwf3scope", "a WaveForms workspace", "Choose File, Export, and CSV."),
    (".wfm .isf .trc", "an oscilloscope's own waveform file", _SCOPE),
    (".bin", "raw binary data", "Export the capture as CSV."),
    (".wlf .wdb .fsdb .vpd .trn .lxt .lxt2 .lx2 .vzt", "a simulator's own dump", _SIMULATOR),
)


def identify(source: Source) -> str:
    """Return the file's format: `vcd`, `fst`, `ghw`, `sr` or `csv`. Any other is refused."""
    if source.path.exists() and not source.path.is_file():
        raise source.error("is not a file", READABLE)
    with open_binary(source.path) as file:
        start = file.read(64)
    source.require_size(source.path.stat().st_size)
    if start.startswith(b"GHDLwave"):
        return "ghw"
    if re.match(rb"\0{7}\x01\x49|\xfe.{16}\x1f\x8b", start, re.DOTALL):
        return "fst"
    if start.startswith(b"PK\x03\x04"):
        return _identify_zip(source)
    for pattern, what, remedy in _BY_START:
        if re.match(pattern, start, re.DOTALL):
            raise source.error(f"is {what}", remedy)

    with open_text(source.path) as text:
        head = text.read(1 << 16)
    if not head.strip():
        raise source.error("is empty")
    if "\0" in head:
        _refuse_by_suffix(source)
        raise source.error("is not a capture that pixelwire reads", READABLE)
    return "vcd" if head.lstrip().startswith("$") or "$timescale" in head else "csv"


def _identify_zip(source: Source) -> str:
    try:
        with zipfile.ZipFile(source.path) as archive:
            members = archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, OSError, ValueError):
        raise source.error("is truncated or damaged", "Save the capture again.") from None
    if "metadata" in members:
        return "sr"
    for member, what, remedy in _BY_MEMBER:
        if member in members:
            raise source.error(f"is {what}", remedy)
    _refuse_by_suffix(source)
    raise source.error("is a zip, but not a sigrok session", _UNPACK)


def _refuse_by_suffix(source: Source) -> None:
    for suffixes, what, remedy in _BY_SUFFIX:
        if source.path.suffix.lower() in suffixes.split():
            raise source.error(f"is {what}", remedy)
