"""The subprocess in which dumps.py runs wellen.

Usage: wellen_reader.py DUMP OUTPUT WIDEST_BUS MAX_CHANGES. It writes a pickle to OUTPUT, of the
timescale in seconds, the number of changes, and each wire's names, width and changes.
"""

import pickle
import sys
from fractions import Fraction
from typing import Any

import numpy as np

_KNOWN = str.maketrans("xzuw-lh", "0000001")
_UNKNOWN = str.maketrans("01lhxzuw-", "000011111")
_NOT_WIRES = ("Parameter", "Event")
_STEP = 1 << 16


def _changes(signal: Any, width: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return times, values and masks of x or z bits. wellen gives a value with those as text."""
    times = np.zeros(len(signal), np.int64)
    values, unknown = np.zeros((2, len(signal)), np.min_scalar_type((1 << width) - 1))
    for first in range(0, len(signal), _STEP):
        changes = signal[first : min(first + _STEP, len(signal))]
        times[first : first + _STEP] = [time for time, _ in changes]
        for n, (_, value) in enumerate(changes, first):
            if isinstance(value, str):
                values[n] = int(value.translate(_KNOWN), 2)
                unknown[n] = int(value.translate(_UNKNOWN), 2)
            else:
                values[n] = value
    return times, values, unknown


def main(path: str, output: str, widest_bus: str, max_changes: str) -> None:
    import pywellen

    dump = pywellen.Waveform(path)
    aliases: dict[str, list[Any]] = {}
    for variable in dump.all_vars():
        is_wire = variable.is_bit_vector and str(variable.var_type) not in _NOT_WIRES
        if is_wire and 0 < variable.bitwidth <= int(widest_bus):
            aliases.setdefault(str(variable.signal_ref), []).append(variable)

    wires, changes = [], 0
    for variables in aliases.values():
        signal, width = variables[0].signal, variables[0].bitwidth
        if (changes := changes + len(signal)) > int(max_changes):
            break
        names = [variable.full_name for variable in variables]
        wires.append((names, width, *_changes(signal, width)))
    tick_s = dump.timescale.factor * Fraction(10) ** dump.timescale.unit.to_exponent()
    with open(output, "wb") as file:
        pickle.dump((tick_s, changes, wires), file)


if __name__ == "__main__":
    main(*sys.argv[1:])
