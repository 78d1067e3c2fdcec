"""`Waveform`, the digital signal of one pin, which simulators and capture readers both produce."""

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
    """The oscilloscope trace from which a `Waveform` was digitised.

    Parameters
    ----------
    ticks : array of int
        The time of each sample. A run of equal samples may be stored only once.
    volts : array of float
        The voltage from each of `ticks` onwards.
    low_v : float
        The trace's low level.
    high_v : float
        The trace's high level.
    threshold_v : float
        The voltage at which edges were timed.
    """

    ticks: Ticks
    volts: NDArray[np.float32]
    low_v: float
    high_v: float
    threshold_v: float


@dataclass(frozen=True, eq=False)
class Waveform:
    """The level of one pin over time, stored as the times of its edges.

    Time is counted in whole ticks, so a simulator's times stay exact. Get a waveform from
    :meth:`Simulation.waveform` or :func:`read_capture`, or build one with :meth:`from_levels`,
    :meth:`from_pulses` or :meth:`from_changes`.

    Parameters
    ----------
    initial : int
        The level at tick 0, which is 0 or 1.
    edges : array of int
        The ticks at which the level toggles, in ascending order.
    end : int
        The tick at which the recording ends.
    tick_ns : Fraction
        The length of a tick.
    sampled : bool
        Whether a tick is one sample of a logic analyser or an oscilloscope. If so, each edge really
        happened at some time in the tick before it.
    origin_ns : float
        The time of tick 0, on the recording's own time axis.
    undriven : array of int
        The ticks at which a simulator showed the pin becoming x or z.
    analogue : Analogue or None
        The voltages, if the waveform came from an oscilloscope.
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
        """Build a waveform from a list of times and levels.

        Parameters
        ----------
        ticks : array of int
            Times, in ascending order.
        levels : array of int
            The level from each of `ticks` onwards, which may repeat. The first holds from tick 0.
        end : int
            The tick at which the waveform ends.
        tick_ns : Fraction
            The length of a tick.
        """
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
        """Build a waveform from one level for each clock cycle, as a testbench collects them.

        Parameters
        ----------
        levels : iterable of int
            The pin's level in each cycle, as 0 or 1.
        clock : float or str or Clock
            The clock's frequency, such as `12e6`, `"12MHz"` or `timing.clock`.
        """
        high = list(levels)
        tick_ns = NS_PER_S / parse_frequency(clock)
        return cls.from_changes(np.arange(len(high)), high, len(high), tick_ns)

    @classmethod
    def from_pulses(cls, pulses: Iterable[tuple[int, Number]]) -> "Waveform":
        """Build a waveform from the widths of its pulses, rounded to the picosecond.

        Parameters
        ----------
        pulses : iterable of (int, float)
            Each pulse's level, and its width in nanoseconds.
        """
        pairs = [(level, round(exact(ns) * 1000)) for level, ns in pulses if ns]
        if any(ps < 0 for _, ps in pairs):
            raise InputError("a pulse cannot last a negative time")
        ticks = np.cumsum([0, *(ps for _, ps in pairs)])
        levels = [level for level, _ in pairs]
        return cls.from_changes(ticks[:-1], levels, int(ticks[-1]), Fraction(1, 1000))

    @property
    def durations(self) -> Ticks:
        """The ticks between consecutive edges. The first is at the level `initial`."""
        return np.diff(self.edges, prepend=0, append=self.end)

    @property
    def sample_rate_hz(self) -> Fraction | None:
        """The sample rate, or None if the times are exact."""
        return NS_PER_S / self.tick_ns if self.sampled else None

    def time_ns(self, tick: int) -> float:
        """Convert a tick to a time on the recording's own axis.

        Parameters
        ----------
        tick : int
            The tick, such as one of `edges`.
        """
        return self.origin_ns + float(int(tick) * self.tick_ns)

    def inverse(self) -> "Waveform":
        """The same waveform with its levels inverted."""
        return replace(self, initial=1 - self.initial)

    def pulses(self) -> list[tuple[int, Fraction]]:
        """The level and the width in nanoseconds of each pulse, in order."""
        durations = self.durations.tolist()
        return [((self.initial + n) % 2, ticks * self.tick_ns) for n, ticks in enumerate(durations)]
