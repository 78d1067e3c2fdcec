"""One pin's level over time."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..datasheets.clock import Clock
from ..datasheets.units import NS_PER_S, Number, Quantity, exact, parse_frequency
from ..support.errors import InputError

Ticks = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Analogue:
    """An oscilloscope's `volts`, each from one of `ticks` on, and the levels found in them."""

    ticks: Ticks
    volts: NDArray[np.float32]
    low_v: float
    high_v: float
    threshold_v: float


@dataclass(frozen=True, eq=False)
class Waveform:
    """A level that starts as `initial`, flips at each of `edges` and is known until `end`.

    Times are whole ticks of `tick_ns`, counted from `origin_ns`. In a `sampled` waveform a tick
    is a logic analyser's sample, and each edge really fell somewhere in the tick before it.
    A simulator may have left the pin x or z at the ticks in `undriven`. One from an
    oscilloscope keeps its `analogue` trace.
    """

    initial: int
    edges: Ticks
    end: int
    tick_ns: Fraction
    sampled: bool = False
    origin_ns: float = 0.0
    undriven: Ticks = field(default_factory=lambda: np.zeros(0, np.int64))
    analogue: Analogue | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "edges", np.asarray(self.edges, np.int64))
        object.__setattr__(self, "tick_ns", exact(self.tick_ns))

    @classmethod
    def from_changes(
        cls, ticks: ArrayLike, levels: ArrayLike, end: int, tick_ns: Fraction
    ) -> "Waveform":
        """From the level at each of some rising `ticks`. The first holds from tick 0."""
        levels = np.asarray(levels)
        is_number = levels.dtype.kind in "biuf"
        wrong = levels[(levels != 0) & (levels != 1)] if is_number else levels
        if wrong.size or levels.ndim != 1:
            seen = f"{wrong.ravel().tolist()[0]!r}" if wrong.size else "a list"
            raise InputError(
                f"a pin's level is the number 0 or 1, not {seen}. Convert text with int(), and "
                f"take one bit of a bus, as in o[0]."
            )
        high = levels != 0
        edges = np.asarray(ticks, np.int64)[1:][high[1:] != high[:-1]]
        return cls(int(high[:1].any()), edges, end, tick_ns)

    @classmethod
    def from_levels(cls, levels: Iterable[int], clock: Quantity | Clock) -> "Waveform":
        """From the pin's level in each cycle of `clock`, as a testbench collects it."""
        high = list(levels)
        tick_ns = NS_PER_S / parse_frequency(clock)
        return cls.from_changes(np.arange(len(high)), high, len(high), tick_ns)

    @classmethod
    def from_pulses(cls, pulses: Iterable[tuple[int, Number]]) -> "Waveform":
        """From (level, nanoseconds) pairs, to the picosecond."""
        pairs = [(level, round(exact(ns) * 1000)) for level, ns in pulses if ns]
        if any(ps < 0 for _, ps in pairs):
            raise InputError("a pulse cannot last a negative time")
        ticks = np.cumsum([0, *(ps for _, ps in pairs)])
        levels = [level for level, _ in pairs]
        return cls.from_changes(ticks[:-1], levels, int(ticks[-1]), Fraction(1, 1000))

    @property
    def durations(self) -> Ticks:
        """The ticks spent at each level in turn, starting with `initial`."""
        return np.diff(self.edges, prepend=0, append=self.end)

    @property
    def sample_rate_hz(self) -> Fraction | None:
        return NS_PER_S / self.tick_ns if self.sampled else None

    def time_ns(self, tick: int) -> float:
        return self.origin_ns + float(int(tick) * self.tick_ns)

    def inverse(self) -> "Waveform":
        return replace(self, initial=1 - self.initial)

    def pulses(self) -> list[tuple[int, Fraction]]:
        """(level, nanoseconds) for each stretch between edges."""
        durations = self.durations.tolist()
        return [((self.initial + n) % 2, ticks * self.tick_ns) for n, ticks in enumerate(durations)]
