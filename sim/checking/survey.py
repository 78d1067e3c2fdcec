"""Checking a waveform against every part in the catalogue, to find which it suits."""

from dataclasses import replace

import numpy as np

from ...datasheets import Part, list_parts
from ...datasheets.channels import parse_order
from ...support.errors import InputError
from ..waveform import Waveform
from .checker import check
from .result import Result, Verdict

_VERDICTS: tuple[Verdict, ...] = ("pass", "inconclusive", "fail")
_SCREENED_EDGES = 50_000  # each part is tried on this many edges first


def _mismatch(result: Result) -> tuple:
    """A sort key that puts the best-matching part first."""
    has_leftover = any(frame.complete and frame.leftover_bits for frame in result.frames)
    unclear = sum(len(f.violations) for f in result.findings if f.ambiguous and f.kind != "level")
    undecided = sum(pulses.undecided for pulses in result.pulses.values())
    faults = sum(len(finding.violations) for finding in result.findings)
    verdict = _VERDICTS.index(result.verdict)
    return verdict, has_leftover, unclear, result.part.pixel_bits, faults, undecided


def survey(waveform: Waveform, order: str | None = None) -> tuple[Part, dict[Verdict, list[str]]]:
    """Return the best-matching part, and the names of all the parts, grouped by verdict.

    Timing cannot reveal the channel order. So unless `order` is given, each packed pixel is just
    its bits in the order in which they were sent.
    """
    parts = [replace(part, order=part.channels[::-1]) for part in list_parts()]
    if order:
        parts = [p.with_order(order) for p in parts if len(p.order) == len(parse_order(order))]
        if not parts:
            raise InputError(f"no part has the channels {order}. Give one with --part.")

    head = waveform
    if len(waveform.edges) > _SCREENED_EDGES:
        *edges, end = waveform.edges[:_SCREENED_EDGES]
        head = replace(waveform, edges=np.array(edges), end=int(end))

    def mismatch(part: Part) -> tuple:
        """Check the whole waveform only if its head does not already fail."""
        early = check(head, part)
        if early.verdict == "fail" or head is waveform:
            return _mismatch(early)
        return (_VERDICTS.index(check(waveform, part).verdict), *_mismatch(early)[1:])

    mismatches = {part: mismatch(part) for part in parts}
    names = {v: [p.name for p in parts if mismatches[p][0] == n] for n, v in enumerate(_VERDICTS)}
    return min(parts, key=mismatches.__getitem__), names
