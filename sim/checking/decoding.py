"""The NRZ decoder, which recovers bits and frames from a waveform even if its timing is wrong."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import overload

import numpy as np

from ...datasheets import Part
from ..waveform import Ticks, Waveform
from .bits import Bits, pack_pixels
from .clustering import classify_highs, is_one_cluster
from .resolution import Resolution
from .result import Frame, Violation

# The shortest idle time after which a real chip is reported to latch. It is far below any
# datasheet's reset time.
EARLIEST_LATCH_NS = Fraction(9000)
_LONGEST_SPIKE_NS = Fraction(100)
# The fewest edges from which the sender's bit rate is estimated, and the most that are used.
_MIN_EDGES, _MAX_EDGES = 16, 100_000


def longest_low_ns(part: Part) -> Fraction:
    """The longest low that is legal inside a frame."""
    lows = max(window.max_ns or part.reset.min_ns for window in (part.t0l, part.t1l))
    return min(lows, (part.period and part.period.max_ns) or lows)


def _long_pulse_ticks(line: Waveform) -> int:
    """Estimate the longer half of the sender's bit, or return 0 if there are too few edges."""
    if len(line.edges) < _MIN_EDGES:
        return 0
    return int(np.quantile(np.diff(line.edges[:_MAX_EDGES]), 0.9, method="lower"))


def _idles_high(line: Waveform, least_ticks: int) -> bool:
    """Whether the line's long pulses are mostly high, which means that it is inverted.

    They must be high both more often, which rules out a stuck line, and for longer in all, which
    rules out the long 1s of a slow sender.
    """
    highs, lows = (line.durations[level ^ line.initial :: 2] for level in (1, 0))
    idle_highs = highs[highs >= least_ticks]
    idle_lows = lows[lows >= least_ticks]
    is_mostly_high = len(idle_highs) > len(idle_lows) and idle_highs.sum() > idle_lows.sum()
    return bool(is_mostly_high and len(line.edges) >= _MIN_EDGES)


class Decoding:
    """A waveform, split into bits and frames.

    The line is first put the right way up, and its spikes are removed. Bits are then classified by
    the sender's own pulse widths, not by the datasheet's, so that a signal with the wrong timing
    still yields its pixels. All times are in the waveform's ticks.

    Parameters
    ----------
    waveform : Waveform
        The signal to decode.
    part : Part
        The LED, which gives the polarity, the pixel format and the reset time.

    Attributes
    ----------
    starts : array of int
        The time of each bit's rising edge.
    highs : array of int
        The width of each bit's high.
    lows : array of int
        The width of each bit's low. The last is cut off by the end of the waveform.
    bits : array of bool
        The value that the sender meant by each bit.
    unclear : array of bool
        Which of `bits` may have been meant as the other value.
    gaps : array of bool
        Which of `lows` end a frame.
    frames : list of Frame
        The decoded frames.
    frame_starts : array of int
        The index of each frame's first bit.
    pixel_starts : array of int
        The index of the first bit of each frame's first whole pixel.
    wrong_preambles : list of int
        The index of the first bit of each frame whose preamble is wrong.
    spike_times : array of int
        The time of each spike that was removed.
    spike_widths : array of int
        The width of each spike that was removed.
    unfinished_high : array of int
        The start of a last high that never ends, or else empty.
    is_inverted : bool
        Whether the line had the wrong polarity for the part.
    idle_ticks : int
        The shortest low that may end a frame.
    """

    def __init__(self, waveform: Waveform, part: Part) -> None:
        self.part, self.waveform = part, waveform
        self.resolution = Resolution(waveform.tick_ns, uncertainty=1 if waveform.sampled else 0)
        line = waveform.inverse() if part.inverted else waveform
        idle_ns = min(max(longest_low_ns(part), EARLIEST_LATCH_NS), part.reset.min_ns)

        # A sender's clock may be far off, so the limits for gaps and spikes scale with its pulses.
        long_pulse = _long_pulse_ticks(line)
        self.idle_ticks = max(self.ticks(idle_ns), 3 * long_pulse)

        self.is_inverted = _idles_high(line, max(self.ticks(EARLIEST_LATCH_NS), 3 * long_pulse))
        line = self._without_spikes(line.inverse() if self.is_inverted else line, long_pulse)

        edges = line.edges[line.initial :]
        self.unfinished_high = edges[-1:] if len(edges) % 2 else edges[:0]
        self.starts = edges[0::2][: len(edges) // 2]
        self.highs = edges[1::2] - self.starts
        following = np.append(edges[2::2], line.end)[: len(self.starts)]
        self.lows = following - edges[1::2]
        classified = classify_highs(self.highs, self.lows, self.resolution, part)
        self.bits, self.unclear = classified.bits, classified.unclear
        self._has_steady_highs = classified.is_steady

        # A long enough low before the first bit shows that the waveform does not start in
        # mid-frame.
        lead = edges[0] - (line.edges[0] if line.initial else 0) if len(edges) else 0
        longest_low = max(self.ticks(3 * longest_low_ns(part)), 3 * long_pulse)
        self._starts_idle = bool(lead >= min(self.idle_ticks, longest_low))
        self.gaps = self._find_gaps()
        self._split_frames()

    def ticks(self, ns: Fraction | int) -> int:
        """The fewest ticks that last at least `ns`."""
        return self.resolution.at_least(ns)

    def _without_spikes(self, line: Waveform, long_pulse: int) -> Waveform:
        """Record the pulses that are too short to be part of a bit, and merge their neighbours."""
        part, durations = self.part, line.durations
        shortest_ns = min(w.min_ns or part.t0h.min_ns for w in (part.t0h, part.t0l, part.t1l))
        limit = self.resolution.at_most(min(_LONGEST_SPIKE_NS, shortest_ns / 2))
        spike = durations <= (min(limit, long_pulse // 6) if long_pulse else limit)
        spike[[0, -1]] = False
        self.spike_times, self.spike_widths = line.edges[spike[1:]], durations[spike]
        if not spike.any():
            return line
        kept = np.flatnonzero(~spike)
        return replace(line, edges=line.edges[kept[1:][np.diff(kept) % 2 == 1] - 1])

    @property
    def may_be_undersampled(self) -> bool:
        """Whether pulses may be shorter than a sample, so that some were lost between two."""
        if not self.waveform.sampled:
            return False
        t0h, tick_ns = self.part.t0h, self.resolution.tick_ns
        if tick_ns >= t0h.limit_ns:
            return bool(len(self.highs))
        inner = ~self.gaps[:-1]
        lows, ones = self.lows[:-1][inner], self.bits[:-1][inner]
        kinds = [w for w in (self.highs[~self.bits], lows[~ones], lows[ones]) if len(w)]
        share = max(((widths <= 1).mean() for widths in kinds), default=0)
        # If a pulse of constant width sometimes spans two samples, it is longer than one.
        is_steady = (
            self._has_steady_highs
            and all(is_one_cluster(widths.min(), widths.max(), self.resolution) for widths in kinds)
            and 2 * tick_ns < t0h.min_ns + t0h.limit_ns
        )
        return bool(share > (0.95 if is_steady else 0))

    @property
    def has_latched(self) -> bool:
        """Whether any frame with a whole pixel has ended."""
        frames = self.frames if self.gaps[-1:].any() else self.frames[:-1]
        return any(frame.pixels for frame in frames)

    def _find_gaps(self) -> Bits:
        """Mark the lows that end a frame.

        Every legal reset gap does. So does a shorter idle time that follows a whole number of
        pixels, of this part or of 24 bits, or that is the first in a frame whose start was missed.
        """
        gaps = self.lows >= self.ticks(self.part.reset.min_ns) - self.resolution.uncertainty
        first, aligned = 0, self._starts_idle
        for index in np.flatnonzero(gaps | (self.lows >= self.idle_ticks)).tolist():
            length = index + 1 - first
            pixel_bits = length - self.part.frame_bits(0)
            whole = pixel_bits % self.part.pixel_bits == 0 or length % 24 == 0
            if gaps[index] or whole or not aligned:
                gaps[index], first, aligned = True, index + 1, True
        return gaps

    def _split_frames(self) -> None:
        """Cut the bits into frames, remove each preamble and trailer, and pack the pixels."""
        part, total = self.part, len(self.bits)
        ends = np.flatnonzero(self.gaps[:-1]) + 1
        self.frame_starts = np.append(0, ends) if total else ends
        self.frames: list[Frame] = []
        self.wrong_preambles: list[int] = []
        pixel_starts = []
        for first, end in zip(self.frame_starts.tolist(), [*ends.tolist(), total], strict=False):
            bits = self.bits[first:end]
            has_start, has_end = first > 0 or self._starts_idle, bool(self.gaps[end - 1])
            skipped = 8 * len(part.preamble)
            if skipped and not _is_preamble(np.packbits(bits[:skipped]).tobytes(), part):
                if not has_start:
                    skipped = 0
                elif has_end or len(bits) >= skipped:
                    self.wrong_preambles.append(first)
            if has_end:
                bits = bits[: max(0, len(bits) - 8 * len(part.trailer))]
            leftover = max(0, len(bits) - skipped) % part.pixel_bits
            if has_end and not has_start:  # align the pixels to the frame's end
                skipped += leftover
            pixel_starts.append(first + skipped)
            start_ns = self.waveform.time_ns(self.starts[first])
            pixels = pack_pixels(bits[skipped:], part)
            self.frames.append(Frame(start_ns, pixels, has_start and has_end, leftover))
        self.pixel_starts = np.array(pixel_starts, np.int64)

    def commands(self) -> Ticks:
        """The first bit of each pixel whose first channel is so high that it is a command."""
        part = self.part
        if part.max_first_level is None:
            return self.pixel_starts[:0]
        starts = [
            origin + n * part.pixel_bits
            for origin, frame in zip(self.pixel_starts.tolist(), self.frames, strict=True)
            for n, pixel in enumerate(frame.pixels)
            if part.unpack(pixel)[part.order[0]] > part.max_first_level
        ]
        return np.array(starts, np.int64)

    def violation(self, kind: str, tick: int, width: int) -> Violation:
        """Build the `Violation` that begins at `tick`, with its frame, pixel and bit."""
        frame = pixel = bit = 0
        if self.frames:
            index = max(0, int(np.searchsorted(self.starts, tick, "right")) - 1)
            frame = int(np.searchsorted(self.frame_starts, index, "right")) - 1
            pixel, bit = divmod(index - int(self.pixel_starts[frame]), self.part.pixel_bits)
        width_ns = float(int(width) * self.waveform.tick_ns)
        return Violation(kind, self.waveform.time_ns(tick), width_ns, frame, pixel, bit)


def _is_preamble(seen: bytes, part: Part) -> bool:
    """Whether `seen` is a legal preamble for `part`.

    A sender may choose the part's setting bytes freely. If the part's own preamble is some bytes
    followed by their complement, as a TM1814's is, then any preamble of that form is legal.
    """

    def has_complement(data: bytes) -> bool:
        half = len(part.preamble) // 2
        return bytes(0xFF ^ byte for byte in data[:half]) == data[half:]

    fixed = part.preamble[: len(part.preamble) - part.preamble_settings]
    matches = len(seen) == len(part.preamble) and seen.startswith(fixed)
    return matches or (has_complement(part.preamble) and has_complement(seen))


@dataclass(frozen=True)
class Violations(Sequence[Violation]):
    """A lazy sequence, which builds each `Violation` on demand. A bad capture has millions."""

    decoding: Decoding
    kind: str
    times: Ticks
    widths: Ticks

    def __len__(self) -> int:
        return len(self.times)

    @overload
    def __getitem__(self, index: int) -> Violation: ...
    @overload
    def __getitem__(self, index: slice) -> "Violations": ...
    def __getitem__(self, index: int | slice) -> "Violation | Violations":
        if isinstance(index, slice):
            return replace(self, times=self.times[index], widths=self.widths[index])
        return self.decoding.violation(self.kind, self.times[index], self.widths[index])
