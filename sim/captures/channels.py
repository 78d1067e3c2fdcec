"""Choosing which channel of a capture to check, by its name or by its contents."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from ...support.errors import InputError, did_you_mean, nearest
from ..waveform import Waveform
from .channel_score import ChannelScore, score_channel

_LISTED = 32  # the most names in an error message
_PIN_NAME = re.compile(r"(?i)(.*[._])?(o|d_?out|d_?in|leds?|pins?|data|ws28\w*)(\[\d+\])?")
# The score of a line with an LED's bit rate and reset gaps, even if all its bits are alike.
_STRIP_SCORE = 4
_MIN_SWING_V = 0.1


def _listed(names: Collection[str]) -> str:
    listed = ", ".join(list(names)[:_LISTED])
    return f"{listed}, …" if len(names) > _LISTED else listed


def _distinct(channels: Mapping[str, Waveform]) -> list[str]:
    """One name for each net, though a dump lists it in every module that it passes through.

    The name that is nearest the top of the hierarchy is kept, and then one that suggests an LED
    pin.
    """
    wires: dict[tuple[int, bytes], str] = {}
    for name in sorted(channels, key=lambda name: (name.count("."), not _PIN_NAME.fullmatch(name))):
        waveform = channels[name]
        times = np.rint(waveform.edges + waveform.origin_ns / float(waveform.tick_ns))
        wires.setdefault((waveform.initial, times.tobytes()), name)
    return list(wires.values())


def _find_by_name(channels: Mapping[str, Waveform], wanted: str) -> str:
    """Find the channel that `wanted` names.

    An exact match is tried first. After it come matches that ignore letter case, the scope, a bit's
    index, and a prefix or a unit such as those of `CH1 (V)`.
    """
    word = re.escape(wanted.strip().removesuffix("[0]"))
    bit = r"\[0\]" if wanted.endswith("[0]") else ""
    for pattern in (
        re.escape(wanted),
        rf"(?i)(.*\.)?{word}{bit}",
        rf"(?i)(.*\.)?{word}(\[0\])?" if bit else rf"(?i)(.*\.)?{word}\[\d+\]",
        rf"(?i)(channel |ch|d)?{word}( *[(\[][mk]?V[)\]])?",
        rf"\D+{word}" if word.isdigit() else re.escape(wanted),
    ):
        names = _distinct({n: w for n, w in channels.items() if re.fullmatch(pattern, n)})
        if len(names) > 1:
            raise InputError(f'"{wanted}" could mean {_listed(names)}. Give one of those.')
        if names:
            return names[0]
    hint = did_you_mean(nearest(wanted, channels)[:3])
    raise InputError(f'there is no channel "{wanted}".{hint} The channels are {_listed(channels)}.')


def choose_channel(channels: Mapping[str, Waveform], wanted: str | None = None) -> str:
    """Return the name of the channel that `wanted` names, or else of the only one with pixels."""
    if not any(waveform.end for waveform in channels.values()):
        raise InputError("the capture holds no samples. Export it again, with a digital channel.")
    if wanted is not None:
        return _find_by_name(channels, wanted)
    names = _best_candidates(channels)
    if len(names) == 1:
        return names[0]
    if names:
        raise InputError(
            f"{len(names)} channels carry pixels: {_listed(names)}. Choose one with --channel."
        )
    toggling = _distinct({name: line for name, line in channels.items() if len(line.edges)})
    if len(toggling) == 1:
        return toggling[0]
    for name, waveform in channels.items():
        trace = waveform.analogue
        if trace and trace.high_v > trace.low_v + _MIN_SWING_V and not len(waveform.edges):
            raise InputError(
                f"{name} goes from {trace.low_v:.1f} V to {trace.high_v:.1f} V, and never crosses "
                f"{trace.threshold_v:g} V. Give a --threshold between them, or leave it out."
            )
    raise InputError(
        f"no channel carries pixels. Check the probe, or give --channel: {_listed(channels)}."
    )


def _best_candidates(channels: Mapping[str, Waveform]) -> list[str]:
    """The channels that most resemble an LED's data line.

    In a simulator's dump, ties go to the nets nearest the top of the hierarchy, then to those with
    a pin's name, and then to those nearest an LED's timing.
    """
    scores = {name: score_channel(channels[name]) for name in _distinct(channels)}
    scores = _without_counters(channels, scores)
    best = max(each.score for each in scores.values())
    if not best:
        return []
    if all(waveform.sampled for waveform in channels.values()):
        # Each probe was attached on purpose, so a dark or faulty strip is a candidate too.
        return [name for name, each in scores.items() if each.score >= min(best, _STRIP_SCORE)]

    names = [name for name, each in scores.items() if each.score == best]
    top = min(name.count(".") for name in names)
    names = [name for name in names if name.count(".") == top]
    names = [name for name in names if _PIN_NAME.fullmatch(name)] or names
    if scores[names[0]].has_both_bits:
        return names
    nearest_distance = min(scores[name].distance for name in names)
    return [name for name in names if scores[name].distance < nearest_distance + 0.01]


def _without_counters(
    channels: Mapping[str, Waveform], scores: dict[str, ChannelScore]
) -> dict[str, ChannelScore]:
    """Zero the scores of a counter's bits.

    One of them can resemble a strip that is all black. What gives it away is a lower bit of the
    same bus, which toggles more often and scores less.
    """

    def is_counter_bit(name: str) -> bool:
        if scores[name].has_both_bits or not (bit := re.fullmatch(r"(.*)\[(\d+)\]", name)):
            return False
        lower = [f"{bit[1]}[{n}]" for n in range(int(bit[2]))]
        return any(
            len(channels[other].edges) > 1.5 * len(channels[name].edges)
            and scores[other].score < scores[name].score
            for other in lower
            if other in scores
        )

    return {name: ChannelScore() if is_counter_bit(name) else each for name, each in scores.items()}
