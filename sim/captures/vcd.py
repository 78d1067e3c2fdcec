"""A streaming reader of value change dumps (VCD), vectorised with NumPy.

No existing library fits. pyvcd is thirty times too slow, and rejects names that sigrok and Amaranth
write. wellen reports neither the final timestamp, which shows whether the last frame ended, nor the
declared indices of a bus's bits.
"""

import itertools
import re
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ...datasheets.units import TIME_NS, parse_frequency, parse_quantity
from ...support.errors import InputError
from ..waveform import Ticks, Waveform
from .source import Source
from .tokens import Tokens, byte_table, keys_of
from .trace import WIDEST_BUS, Trace, channels_of

_VARIABLE = r"(\w+)\s+(\d{1,9})\s+(\S+)\s+\\?(.*?)\s*(?:\[(-?\d{1,9}):(-?\d{1,9})\])?"
_NOT_WIRES = ("string", "real", "realtime", "shortreal", "real_parameter", "event", "parameter")
_MAX_DECLARATIONS = 1 << 26
_LAST_TIME = 1 << 62
# Comments and attributes are skipped. So is `$dumpoff`, which writes x for every variable when
# dumping is paused, though the pin is still driven.
_IGNORED_SECTION = re.compile(
    r"\$(comment|dumpoff|attrbegin)\s.*?(?<!\S)(?P<end>\$end(?!\S)|\Z)", re.DOTALL
)

_IS_LEVEL = byte_table(b"01xXzZuUwW-lLhH")
_IS_HIGH = byte_table(b"1hH")
_IS_UNKNOWN = byte_table(b"xXzZuUwW-")
_IS_BINARY = byte_table(b"bB")
_PRECEDES_A_CODE = byte_table(b"bBrRsS")


def read_vcd(source: Source) -> dict[str, Waveform]:
    changes: _ChangeParser | None = None
    blocks = source.blocks(lambda: changes.count if changes else 0)
    declarations, rest = _split(source, blocks)
    tick_ns, traces = _parse_declarations(source, declarations)
    changes = _ChangeParser(source, traces, line=declarations.count("\n") + 1)
    for block in itertools.chain([rest], blocks):
        changes.read(block)
    changes.finish()

    stated = re.search(r"Acquisition with .* channels at ([1-9][\d.]* [kMG]?Hz)", declarations)
    rate_hz = source.rate_hz or (parse_frequency(stated[1]) if stated else None)
    return channels_of(source, traces.values(), changes.time, tick_ns, rate_hz)


def _split(source: Source, blocks: Iterator[str]) -> tuple[str, str]:
    """Return the declarations, and the remainder of the block in which they end."""
    declarations = ""
    for block in blocks:
        before, mark, rest = block.partition("$enddefinitions")
        declarations += before
        if mark:
            return declarations, rest
        if len(declarations) > _MAX_DECLARATIONS:
            raise source.error("declares too many variables", "Dump only the module with the pin.")
    raise source.error("is truncated: it ends among its declarations")


def _parse_declarations(source: Source, text: str) -> tuple[Fraction, dict[str, Trace]]:
    """Return the timescale, and an empty trace for each wire, by its identifier code."""
    tick_ns, scopes = None, []
    traces: dict[str, Trace] = {}
    for command in re.split(r"(?<!\S)\$end(?!\S)", text):
        if not (found := re.search(r"\$(\w+)(.*)", command, re.DOTALL)):
            continue
        keyword, body = found[1], found[2].strip()
        if keyword == "timescale":
            try:
                tick_ns = parse_quantity(body, TIME_NS | {"fs": Fraction(1, 10**6)}, "1 ns")
            except InputError:
                raise source.error(f"is damaged: cannot read $timescale {body:.60}") from None
        elif keyword == "scope":
            scopes.append("".join(body.split()[1:]))
        elif keyword == "upscope":
            del scopes[-1:]
        elif keyword == "var":
            if not (match := re.fullmatch(_VARIABLE, body, re.DOTALL)):
                raise source.error(f"is damaged: cannot read $var {body:.60}")
            kind, width, code, name = match[1], int(match[2]), match[3], match[4].replace(" [", "[")
            if kind in _NOT_WIRES or not 0 < width <= WIDEST_BUS:
                continue
            top, bottom = (int(match[5]), int(match[6])) if match[5] else (width - 1, 0)
            step = 1 if top >= bottom else -1
            trace = traces.setdefault(code, Trace(width))
            path = ".".join([*scopes, name]).removeprefix("libsigrok.")
            trace.name(path, range(bottom, bottom + step * trace.width, step))
    if not tick_ns:
        raise source.error("gives no $timescale", "Add one, such as `$timescale 1 ns $end`.")
    if not traces:
        raise source.error("declares no wire", "Dump the module with the pin, as $dumpvars does.")
    return tick_ns, traces


class _ChangeParser:
    """A parser for the body of a VCD, which appends each block's value changes to their traces.

    `time` is the latest timestamp, and `count` is the number of changes so far. Text that a block
    leaves unfinished is carried over to the next.
    """

    def __init__(self, source: Source, traces: dict[str, Trace], *, line: int) -> None:
        self.time = self.count = 0
        self._source, self._line, self._unfinished = source, line, ""
        keys = keys_of(list(traces))
        self._keys = np.sort(keys)
        unsorted = list(traces.values())
        self._traces = [unsorted[n] for n in np.argsort(keys)]

    def finish(self) -> None:
        if self._unfinished.strip():
            raise self._source.error(f'is truncated: it ends in "{self._unfinished.strip():.60}"')

    def read(self, block: str) -> None:
        text, self._unfinished = self._unfinished + block, ""
        text = _IGNORED_SECTION.sub(self._skip_section, text)
        tokens = Tokens(text)
        is_value = self._find_values(tokens)
        if is_value[-1:].any():  # its code is in the next block
            cut = int(tokens.starts[-1])
            self._unfinished = text[cut:] + self._unfinished
            text = text[:cut]
            tokens, is_value = Tokens(text), is_value[:-1]

        is_code = np.append(False, is_value)[:-1]
        is_time = (tokens.first == ord("#")) & ~is_code
        is_scalar = _IS_LEVEL[tokens.first] & ~is_code
        is_keyword = tokens.first == ord("$")
        is_understood = is_value | is_code | is_time | is_keyword | is_scalar
        self._refuse(tokens, np.flatnonzero(~is_understood))

        times = np.append(self.time, self._times(tokens, np.flatnonzero(is_time)))
        changes = np.flatnonzero(is_scalar | (is_value & _IS_BINARY[tokens.first]))
        self._record(tokens, changes, is_scalar[changes], times[np.cumsum(is_time)[changes]])
        self.time = int(times[-1])
        self._line += text.count("\n")

    def _skip_section(self, section: re.Match[str]) -> str:
        """Replace an ignored section with its line breaks, or carry it over if it has no `$end`."""
        if section["end"]:
            return "\n" * section[0].count("\n")
        self._unfinished = section[0][:100] + "\n"
        return ""

    @staticmethod
    def _find_values(tokens: Tokens) -> NDArray[np.bool_]:
        """Mark the tokens that are followed by an identifier code, as `b101` is.

        A code may itself start with `b`, so in a run of such tokens every other one is a value.
        """
        may_be = _PRECEDES_A_CODE[tokens.first]
        indices = np.arange(len(may_be))
        run_lengths = indices - np.maximum.accumulate(np.where(may_be, -1, indices))
        return run_lengths % 2 == 1

    def _refuse(self, tokens: Tokens, wrong: Ticks) -> None:
        """Raise an error that quotes the first of the `wrong` tokens, if there are any."""
        if len(wrong):
            line = self._line + tokens.lines_before(wrong[0])
            raise self._source.error(
                f'is truncated or damaged at line {line}, "{tokens.text(wrong[0]):.60}"'
            )

    def _times(self, tokens: Tokens, stamps: Ticks) -> Ticks:
        """Parse the timestamps, which must not go backwards."""
        times, is_plain = tokens.numbers(tokens.starts[stamps] + 1, tokens.ends[stamps])
        for n in np.flatnonzero(~is_plain):
            whole = re.fullmatch(r"#(\d{1,19})(\.0*)?", tokens.text(stamps[n]))
            if not whole or int(whole[1]) >= _LAST_TIME:
                self._refuse(tokens, stamps[n:])
            else:
                times[n] = int(whole[1])
        earlier = np.append(self.time, times)[:-1]
        for n in np.flatnonzero(times < earlier)[:1]:
            raise self._source.error(f"is truncated or damaged: #{times[n]} follows #{earlier[n]}")
        return times

    def _record(
        self, tokens: Tokens, changes: Ticks, is_scalar: NDArray[np.bool_], times: Ticks
    ) -> None:
        """Add changes to their traces. A scalar is one token, `1!`; a vector is two, `b10 !`."""
        starts = tokens.starts[changes]
        codes = np.where(is_scalar, changes, changes + 1)
        code_starts = np.where(is_scalar, starts + 1, tokens.starts[codes])
        keys = tokens.keys(code_starts, tokens.ends[codes])
        indices = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        wanted = np.flatnonzero(self._keys[indices] == keys)
        wanted = wanted[np.argsort(indices[wanted], kind="stable")]
        self.count += len(wanted)

        firsts = np.where(is_scalar, starts, starts + 1)[wanted]
        ends = np.where(is_scalar, starts + 1, tokens.ends[changes])[wanted]
        values, unknown = np.zeros((2, len(wanted)), np.uint64)
        for bit, which, characters in tokens.from_the_right(firsts, ends, limit=WIDEST_BUS):
            self._refuse(tokens, changes[wanted[which[~_IS_LEVEL[characters]]]])
            values[which[_IS_HIGH[characters]]] |= np.uint64(1 << bit)
            unknown[which[_IS_UNKNOWN[characters]]] |= np.uint64(1 << bit)
        # A leading x or z extends to all the upper bits that are left out.
        short = np.flatnonzero(_IS_UNKNOWN[tokens.data[firsts]] & (ends - firsts < WIDEST_BUS))
        unknown[short] |= ~np.uint64(0) << (ends - firsts)[short].astype(np.uint64)

        found, bounds = np.unique(indices[wanted], return_index=True)
        spans = itertools.pairwise([*bounds, len(wanted)])
        for index, (first, end) in zip(found, spans, strict=True):
            self._traces[index].add(times[wanted[first:end]], values[first:end], unknown[first:end])
