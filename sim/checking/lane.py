"""Checking a pin for as long as a simulation runs, in bounded memory."""

import math
from dataclasses import replace

import numpy as np

from ...datasheets import Part
from ..waveform import Waveform
from .checker import check
from .result import Frame, Result


def _concatenate(line: Waveform, later: Waveform) -> Waveform:
    """`line`, and then `later`, which has the same ticks."""
    final = (line.initial + len(line.edges)) % 2
    join = [] if later.initial == final else [line.end]
    edges = np.concatenate([line.edges, np.array(join, np.int64), later.edges + line.end])
    return replace(line, edges=edges, end=line.end + later.end)


def _since(line: Waveform, tick: int) -> Waveform:
    passed = int(np.searchsorted(line.edges, tick, "right"))
    return replace(
        line,
        initial=(line.initial + passed) % 2,
        edges=line.edges[passed:] - tick,
        end=line.end - tick,
        origin_ns=line.time_ns(tick),
    )


def _until(line: Waveform, gap: int) -> Waveform:
    """`line`, to the end of its stretch number `gap`."""
    end = int(line.edges[gap]) if gap < len(line.edges) else line.end
    return replace(line, edges=line.edges[:gap], end=end)


class LaneChecker:
    """Judges a waveform a stretch at a time, and keeps only its first `kept_edges` or so.

    `frames` counts those that have ended.
    """

    def __init__(self, part: Part, *, kept_edges: int) -> None:
        self.frames = 0
        self._part = part
        self._kept_edges = kept_edges
        self._head: Waveform | None = None
        self._tail: Waveform | None = None
        self._failure: Result | None = None

    @property
    def unjudged_edges(self) -> int:
        return 0 if self._tail is None else len(self._tail.edges)

    def _gaps(self, line: Waveform) -> list[int]:
        """Which of its stretches between edges end a frame. A lone bit is not counted as one."""
        is_idle = (line.initial + np.arange(len(line.edges) + 1)) % 2 == self._part.inverted
        is_long = line.durations >= math.ceil(self._part.reset.min_ns / line.tick_ns)
        return [gap for gap in np.flatnonzero(is_idle & is_long).tolist() if gap > 2]

    def feed(self, waveform: Waveform) -> list[Frame]:
        """The frames that end in `waveform`, which carries on from the one before."""
        if self._head is None:
            self._head = waveform
        elif len(self._head.edges) < self._kept_edges:
            self._head = _concatenate(self._head, waveform)
        line = self._tail = waveform if self._tail is None else _concatenate(self._tail, waveform)
        if not (gaps := self._gaps(line)):
            return []
        # The bit before the gap is kept too, so that the gap's whole length is judged next time.
        self._tail = _since(line, int(line.edges[gaps[-1] - 2]) - 1)
        return self._check(_until(line, gaps[-1]))

    def finish(self, *, most_frames: int | None = None) -> Result:
        """The result of the first stretch that failed, or else of the frames that were kept."""
        assert self._tail is not None and self._head is not None
        self._check(self._tail)
        gaps = self._gaps(self._head)[:most_frames]
        head = _until(self._head, gaps[-1]) if gaps else self._head
        return self._failure or check(head, self._part)

    def _check(self, segment: Waveform) -> list[Frame]:
        result = check(segment, self._part)
        if result.verdict == "fail":
            self._failure = self._failure or result
        frames = [frame for frame in result.frames if frame.complete]
        self.frames += len(frames)
        return frames
