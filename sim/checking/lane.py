"""Incremental checking of one lane, so that a simulation of any length needs bounded memory."""

import math
from dataclasses import replace

import numpy as np

from ...datasheets import Part
from ..waveform import Waveform
from .checker import check
from .result import Frame, Result


def _concatenate(line: Waveform, later: Waveform) -> Waveform:
    """Append `later` to `line`. They must have the same tick."""
    final = (line.initial + len(line.edges)) % 2
    join = [] if later.initial == final else [line.end]
    edges = np.concatenate([line.edges, np.array(join, np.int64), later.edges + line.end])
    return replace(line, edges=edges, end=line.end + later.end)


def _since(line: Waveform, tick: int) -> Waveform:
    """The part of `line` from `tick` onwards."""
    passed = int(np.searchsorted(line.edges, tick, "right"))
    return replace(
        line,
        initial=(line.initial + passed) % 2,
        edges=line.edges[passed:] - tick,
        end=line.end - tick,
        origin_ns=line.time_ns(tick),
    )


def _until(line: Waveform, gap: int) -> Waveform:
    """The part of `line` up to the end of the pulse whose index is `gap`."""
    end = int(line.edges[gap]) if gap < len(line.edges) else line.end
    return replace(line, edges=line.edges[:gap], end=end)


class LaneChecker:
    """A checker that takes a lane's waveform in pieces, and discards each frame once it is checked.

    It keeps only the head of the waveform, for the final report, and the first segment that fails.

    Parameters
    ----------
    part : Part
        The LED on the lane.
    kept_edges : int
        Pieces are added to the head until it has at least this many edges.

    Attributes
    ----------
    frames : int
        The number of complete frames so far.
    """

    def __init__(self, part: Part, *, kept_edges: int) -> None:
        self.frames = 0
        self._part = part
        self._kept_edges = kept_edges
        self._head: Waveform | None = None
        self._tail: Waveform | None = None  # from the last reset gap on
        self._failure: Result | None = None

    @property
    def pending_edges(self) -> int:
        """The number of edges that are waiting for their frame to end."""
        return 0 if self._tail is None else len(self._tail.edges)

    def _gaps(self, line: Waveform) -> list[int]:
        """The index of each pulse that is a reset gap, ignoring one that follows only a bit."""
        is_idle = (line.initial + np.arange(len(line.edges) + 1)) % 2 == self._part.inverted
        is_long = line.durations >= math.ceil(self._part.reset.min_ns / line.tick_ns)
        return [gap for gap in np.flatnonzero(is_idle & is_long).tolist() if gap > 2]

    def feed(self, waveform: Waveform) -> list[Frame]:
        """Append the next piece of the waveform, and return the frames that end in it."""
        if self._head is None:
            self._head = waveform
        elif len(self._head.edges) < self._kept_edges:
            self._head = _concatenate(self._head, waveform)
        line = self._tail = waveform if self._tail is None else _concatenate(self._tail, waveform)
        if not (gaps := self._gaps(line)):
            return []
        # The bit before the gap is kept too, so that the gap's full length is checked next time.
        self._tail = _since(line, int(line.edges[gaps[-1] - 2]) - 1)
        return self._check(_until(line, gaps[-1]))

    def finish(self, *, most_frames: int | None = None) -> Result:
        """Return the result of the first segment that failed, or else that of the head.

        The head is cut at its last reset gap, or after `most_frames` frames.
        """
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
