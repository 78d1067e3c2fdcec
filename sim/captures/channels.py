"""Choosing the channel to check."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from ...support.errors import InputError, did_you_mean, nearest
from ..waveform import Waveform
from .channel_score import ChannelScore, likeness

_LISTED = 32
_PIN_NAME = re.compile(r"(?i)(.*[._])?(o|d_?out|d_?in|leds?|pins?|data|ws28\w*)(\[\d+\])?")
# The score of a strip's pace and rests, whatever its pixels are.
_A_STRIP = 4
_LEAST_SWING_V = 0.1


def _listed(names: Collection[str]) -> str:
    listed = ", ".join(list(names)[:_LISTED])
    return f"{listed}, …" if len(names) > _LISTED else listed


def _distinct(channels: Mapping[str, Waveform]) -> list[str]:
    """One name for each wire, though a dump names it in every module that it passes through."""
    wires: dict[tuple[int, bytes], str] = {}
    for name in sorted(channels, key=lambda name: (name.count("."), not _PIN_NAME.fullmatch(name))):
        waveform = channels[name]
        times = np.rint(waveform.edges + waveform.origin_ns / float(waveform.tick_ns))
        wires.setdefault((waveform.initial, times.tobytes()), name)
    return list(wires.values())


def _named(channels: Mapping[str, Waveform], wanted: str) -> str:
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
    """The name of the channel that `wanted` means, or else of the only one with pixels on it."""
    if not any(waveform.end for waveform in channels.values()):
        raise InputError("the capture holds no samples. Export it again, with a digital channel.")
    if wanted is not None:
        return _named(channels, wanted)
    names = _likeliest(channels)
    if len(names) == 1:
        return names[0]
    if names:
        raise InputError(
            f"{len(names)} channels carry pixels: {_listed(names)}. Choose one with --channel."
        )
    moving = _distinct({name: line for name, line in channels.items() if len(line.edges)})
    if len(moving) == 1:
        return moving[0]
    for name, waveform in channels.items():
        trace = waveform.analogue
        if trace and trace.high_v > trace.low_v + _LEAST_SWING_V and not len(waveform.edges):
            raise InputError(
                f"{name} goes from {trace.low_v:.1f} V to {trace.high_v:.1f} V, and never crosses "
                f"{trace.threshold_v:g} V. Give a --threshold between them, or leave it out."
            )
    raise InputError(
        f"no channel carries pixels. Check the probe, or give --channel: {_listed(channels)}."
    )


def _likeliest(channels: Mapping[str, Waveform]) -> list[str]:
    """Of the wires most like an LED's, those nearest the top, and then to an LED's timing."""
    likenesses = {name: likeness(channels[name]) for name in _distinct(channels)}
    likenesses = _without_counters(channels, likenesses)
    best = max(like.score for like in likenesses.values())
    if not best:
        return []
    if all(waveform.sampled for waveform in channels.values()):
        # Each probe was put there on purpose, and a dark or faulty strip is still a strip.
        return [name for name, like in likenesses.items() if like.score >= min(best, _A_STRIP)]

    names = [name for name, like in likenesses.items() if like.score == best]
    top = min(name.count(".") for name in names)
    names = [name for name in names if name.count(".") == top]
    names = [name for name in names if _PIN_NAME.fullmatch(name)] or names
    if likenesses[names[0]].has_both_bits:
        return names
    nearest_distance = min(likenesses[name].distance for name in names)
    return [name for name in names if likenesses[name].distance < nearest_distance + 0.01]


def _without_counters(
    channels: Mapping[str, Waveform], likenesses: dict[str, ChannelScore]
) -> dict[str, ChannelScore]:
    """A counter's bit can pass for a dark strip, but a bit below it is busier, and cannot."""

    def counts(name: str) -> bool:
        if likenesses[name].has_both_bits or not (bit := re.fullmatch(r"(.*)\[(\d+)\]", name)):
            return False
        lower = [f"{bit[1]}[{n}]" for n in range(int(bit[2]))]
        return any(
            len(channels[other].edges) > 1.5 * len(channels[name].edges)
            and likenesses[other].score < likenesses[name].score
            for other in lower
            if other in likenesses
        )

    return {name: ChannelScore() if counts(name) else like for name, like in likenesses.items()}
