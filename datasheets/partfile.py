"""The reader and the writer of part files, which describe a `Part` in TOML."""

import json
import re
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

from ..support.errors import InputError, errors_in
from ..support.text import spell_in_ascii
from . import tomlfile, units
from .channels import parse_order
from .part import PULSES, Part
from .tomlfile import Table, choice, flag, text, texts, whole
from .units import Window

FORMAT = 1
_MAX_PULSE_NS = 100_000
_BASES = ("sheet", "quoted", "assumed")
# The required keys, each with an example for error messages.
_EXAMPLES = {
    "t0h": "300ns ±150ns",
    "t0l": "900ns ±150ns",
    "t1h": "900ns ±150ns",
    "t1l": "300ns ±150ns",
    "reset": ">200us",
    "order": "GRB",
}

Fields = dict[str, Any]


def _window(value: object) -> Window:
    """Parse a pulse's limits. A lone figure gives a window of no width, which is widened later."""
    low, high, typical = units.parse_span(text(value), units.TIME_NS, "300ns ±150ns")
    if low is None and high is None:
        assert typical is not None
        return Window(typical, typical, typical)
    return Window(low or Fraction(0), high, typical)


def _reset(value: object) -> Window:
    """Parse the reset gap. A lone figure is its minimum."""
    low, high, typical = units.parse_span(text(value), units.TIME_NS, _EXAMPLES["reset"])
    return Window(low or typical or Fraction(0), high)


def _delay(value: object) -> Fields:
    _, high, typical = units.parse_span(text(value), units.TIME_NS, "≤500ns")
    return {"max_delay_ns": high, "typical_delay_ns": typical}


def _amount(value: object, scale: units.Units, example: str, *, worst: Callable) -> Fraction:
    """Parse a figure. If it is a range, `worst` picks the end to keep."""
    span = units.parse_span(text(value), scale, example)
    return worst(figure for figure in span if figure is not None)


def _positive(amount: Fraction) -> Fraction:
    if amount <= 0:
        raise InputError("it must be above zero. Leave the key out if the figure is not known.")
    return amount


def _supply(value: object) -> tuple[Fraction, Fraction]:
    span = [v for v in units.parse_span(text(value), units.VOLTAGE_V, "3.5–5.5V") if v is not None]
    return min(span), max(span)


def _bytes(value: object) -> bytes:
    try:
        return bytes.fromhex(re.sub("0[xX]|,", " ", text(value)))
    except ValueError:
        raise InputError(f'cannot read "{value}". Write hex bytes, like "17 e8".') from None


# For each key of a part file, the function that turns its value into fields of a `Part`.
_KEYS: dict[str, Callable[[Any], Fields]] = {
    "name": lambda v: {"name": text(v)},
    "title": lambda v: {"title": text(v)},
    "source": lambda v: {"source": text(v)},
    "basis": lambda v: {"basis": choice(v, {basis: basis for basis in _BASES})},
    "assumed": lambda v: {"assumed": texts(v)},
    "notes": lambda v: {"notes": texts(v)},
    "t0h": lambda v: {"t0h": _window(v)},
    "t0l": lambda v: {"t0l": _window(v)},
    "t1h": lambda v: {"t1h": _window(v)},
    "t1l": lambda v: {"t1l": _window(v)},
    "period": lambda v: {"period": _window(v)},
    "reset": lambda v: {"reset": _reset(v)},
    "order": lambda v: {"order": parse_order(" ".join(texts(v)))},
    "bits": lambda v: {"bits": whole(v)},
    "inverted": lambda v: {"inverted": flag(v)},
    "preamble": lambda v: {"preamble": _bytes(v)},
    "preamble_settings": lambda v: {"preamble_settings": whole(v)},
    "trailer": lambda v: {"trailer": _bytes(v)},
    "max_first_level": lambda v: {"max_first_level": whole(v)},
    "delay": _delay,
    "pwm": lambda v: {"pwm_hz": _positive(_amount(v, units.FREQUENCY_HZ, "1kHz", worst=min))},
    "channel_current": lambda v: {
        "channel_ma": _positive(_amount(v, units.CURRENT_MA, "12mA", worst=max))
    },
    "idle_current": lambda v: {"idle_ma": _amount(v, units.CURRENT_MA, "1mA", worst=max)},
    "input_high": lambda v: {"input_high_v": _amount(v, units.VOLTAGE_V, "3.5V", worst=min)},
    "supply": lambda v: {"supply_v": _supply(v)},
}


def _table(content: str) -> Table:
    return tomlfile.parse(content, f't0h = "{_EXAMPLES["t0h"]}"')


def _fields(table: Table) -> Fields:
    """Convert a file's keys to the fields of a `Part`, and check that none is missing."""
    tomlfile.take_format(table, FORMAT)
    fields: Fields = {}
    for key, value in table.items():
        if key not in _KEYS:
            raise InputError(
                f"{tomlfile.unknown_key(key, _KEYS)} "
                f"The keys, with no [section] above them, are: format, {', '.join(_KEYS)}."
            )
        with errors_in(key):
            fields |= _KEYS[key](value)
    if "period" in fields:  # a sheet may give the period in place of the low times
        fields = {"t0l": Window(Fraction(0)), "t1l": Window(Fraction(0))} | fields
    for key, example in _EXAMPLES.items():
        if key not in fields:
            raise InputError(f'{key} is missing. Add a line like {key} = "{example}".')
    for key in ("t0h", "t1h"):
        if (fields[key].max_ns or 0) > _MAX_PULSE_NS:
            raise InputError(f"{key}: {fields[key]} is far too long for a bit. Check its unit.")
    return fields


def _add_default_tolerance(fields: Fields) -> None:
    """Give ±50 ns, the tightest of any datasheet, to each time that has no tolerance.

    The part gets a note that says so.
    """
    bare = [k for k in (*PULSES, "period") if k in fields and fields[k].min_ns == fields[k].max_ns]
    for key in bare:
        typical = fields[key].min_ns
        fields[key] = Window(max(typical - 50, typical / 2), typical + 50, typical)
    if bare:
        note = f"No tolerance is given for {', '.join(bare)}; ±50 ns is assumed."
        fields["notes"] = (*fields.get("notes", ()), note)
        fields["assumed"] = (*fields.get("assumed", ()), *bare)


def read_part(path: Path) -> Part:
    """Read a part file. If it gives no `name`, the part is named after the file."""
    content = tomlfile.read_text(path, "a part file")
    with errors_in(path):
        fields = _fields(_table(content))
        _add_default_tolerance(fields)
        fields["name"] = fields.get("name") or text(path.stem)
        return Part(**fields)


def template(path: Path, part: Part) -> str:
    """Reformat the file of `part` as a starting point for a user's own.

    The text is pure ASCII, so that no shell's redirection can change its encoding.
    """
    content = tomlfile.read_text(path, "a part file")
    table = {"format": FORMAT} | _table(content) | {"order": part.order_name}
    lines = [
        "# A pixelwire part. Give it a name of its own, edit it, and pass it as --part FILE.toml."
    ]
    for key, value in table.items():
        if isinstance(value, list):
            lines += [f"{key} = [", *(f"  {_quoted(item)}," for item in value), "]"]
        else:
            written = json.dumps(value) if isinstance(value, int) else _quoted(value)
            lines.append(f"{key} = {written}")
    return "\n".join(lines) + "\n"


def _quoted(value: object) -> str:
    quoted = json.dumps(spell_in_ascii(text(value)), ensure_ascii=False)
    return re.sub("[^ -~]", lambda sign: f"\\U{ord(sign[0]):08x}", quoted)
