"""The data classes in which the checker returns its result."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from ...datasheets import Part, Window
from ...datasheets.units import format_frequency, format_time
from ...support.text import count
from ..waveform import Waveform

Verdict = Literal["pass", "fail", "inconclusive"]


@dataclass(frozen=True)
class Frame:
    """One decoded frame: the pixels between two reset gaps.

    Parameters
    ----------
    start_ns : float
        The time of its first edge.
    pixels : tuple of int
        Its whole pixels, packed as 0xRRGGBB or 0xWWRRGGBB, with the first LED's first.
    complete : bool
        Whether both its gaps were seen. It is false if the waveform starts or ends within it.
    leftover_bits : int
        The number of its bits that do not make up a whole pixel.
    """

    start_ns: float
    pixels: tuple[int, ...]
    complete: bool
    leftover_bits: int


@dataclass(frozen=True)
class Pulses:
    """The statistics of one kind of measurement: `t0h`, `t0l`, `t1h`, `t1l`, `period` or `reset`.

    Parameters
    ----------
    window : Window
        The datasheet's limits.
    count : int
        The number of measurements.
    min_ns : float
        The shortest one.
    max_ns : float
        The longest one.
    mean_ns : float
        Their mean.
    margin_ns : float
        The smallest distance from a measurement to a limit. It is negative if one is outside.
    undecided : int
        How many are so near a limit that the sample rate cannot place them inside or outside it.
    histogram : tuple of (float, int)
        Each distinct length in nanoseconds, with the number of times that it was seen.
    """

    window: Window
    count: int
    min_ns: float
    max_ns: float
    mean_ns: float
    margin_ns: float
    undecided: int
    histogram: tuple[tuple[float, int], ...]


@dataclass(frozen=True)
class Violation:
    """One place at which a waveform breaks the datasheet's rules.

    Parameters
    ----------
    kind : str
        The rule, as in :class:`Finding`.
    time_ns : float
        The time at which the offending pulse starts.
    width_ns : float
        The width of that pulse, or 0 if the rule is not about a pulse.
    frame : int
        The frame's index, from 0.
    pixel : int
        The pixel's index in the frame, from 0. It is negative before the first whole pixel, as in a
        preamble.
    bit : int
        The bit's index in the pixel, from 0 for the first that is sent.
    """

    kind: str
    time_ns: float
    width_ns: float
    frame: int
    pixel: int
    bit: int

    @property
    def place(self) -> str:
        """The time, frame, pixel and bit, as text."""
        pixel = f"pixel {self.pixel}" if self.pixel >= 0 else "preamble"
        return f"{format_time(self.time_ns)}, frame {self.frame}, {pixel}, bit {self.bit}"


@dataclass(frozen=True)
class Finding:
    """A group of like violations, with a message that gives their likely cause.

    Parameters
    ----------
    kind : str
        The rule that is broken. It is a timing window (`t0h`, `t0l`, `t1h`, `t1l`, `period` or
        `reset`), or one of `clock`, `pause`, `stuck`, `spike`, `inverted`, `undriven`, `level`,
        `misread`, `preamble`, `command` and `leftover`.
    ambiguous : bool
        Whether these violations may make an LED read other data than the checker decoded.
    message : str
        What is wrong, and its likely cause.
    violations : sequence of Violation
        Each occurrence, in order of time.
    decodable : bool
        Whether nothing in the whole waveform, in this finding or another, may change the data.
    """

    kind: str
    ambiguous: bool
    message: str
    violations: Sequence[Violation]
    decodable: bool = False

    @property
    def summary(self) -> str:
        """The message, followed by its severity, its count and the place of its first violation."""
        reading = "Ambiguous" if self.ambiguous else "Outside the datasheet"
        if self.decodable:
            reading += ", but decodable"
        times = count(len(self.violations), "time")
        return f"{self.message} {reading}; {times}, first at {self.violations[0].place}."


@dataclass(frozen=True)
class Result:
    """The result of :func:`check`.

    Parameters
    ----------
    part : Part
        The part whose datasheet was applied.
    waveform : Waveform
        The waveform that was checked.
    verdict : {"pass", "fail", "inconclusive"}
        `fail` if there is any finding. `inconclusive` if there is none, but the samples are too
        coarse to be sure, or no frame ended.
    frames : list of Frame
        The frames that the sender meant, which are decoded even if the timing is wrong.
    pulses : dict of str to Pulses
        The statistics of each kind of pulse that was seen.
    findings : list of Finding
        The violations, grouped by cause.
    settling_rate_hz : Fraction or None
        For an `inconclusive` verdict, the sample rate that would decide it.
    latched : bool
        Whether a frame with a whole pixel ended, so that a strip would show it.
    bits_are_clear : bool
        Whether the highs leave no doubt about which bits the sender meant.
    part_reads_alike : bool
        Whether the part is certain to read those same bits.
    """

    part: Part
    waveform: Waveform
    verdict: Verdict
    frames: list[Frame]
    pulses: dict[str, Pulses]
    findings: list[Finding]
    settling_rate_hz: Fraction | None = None
    latched: bool = True
    bits_are_clear: bool = True
    part_reads_alike: bool = True

    @property
    def ambiguous(self) -> bool:
        """Whether the sender may have meant, or a strip may show, pixels other than `frames`."""
        return not (self.bits_are_clear and self.part_reads_alike)

    @property
    def reading(self) -> str:
        """Two sentences, on how certain the pixels are and whether the part would read them."""
        if not any(frame.pixels for frame in self.frames):
            return ""
        meant = "These pixels are what the sender meant."
        if not self.bits_are_clear:
            meant = "These pixels are ambiguous: the highs do not fall in two clear groups."
        elif any(finding.kind == "leftover" for finding in self.findings):
            meant = "The bits are clear, but the sender may have meant them as other pixels."
        if self.part_reads_alike:
            return f"{meant} {self.part.name} would read the same."
        if self.verdict == "fail":
            return f"{meant} {self.part.name} may read something else."
        return f"{meant} The samples are too coarse to say if {self.part.name} would read the same."

    @property
    def doubt(self) -> str:
        """Sentences on what the waveform leaves undecided, which explain `inconclusive`."""
        doubts = []
        if not any(frame.pixels for frame in self.frames):
            doubts.append("There is no whole pixel to judge.")
        elif not self.latched:
            doubts.append(
                "No frame ended, so a strip would show nothing. The line must rest after the last "
                "pixel: set `last` on it, or record for longer."
            )
        if self.settling_rate_hz:
            doubts.append(
                f"The samples are too coarse to place every pulse inside or outside its window. "
                f"Capture at {format_frequency(self.settling_rate_hz)} or more to settle it."
            )
        return " ".join(doubts)

    @property
    def violations(self) -> list[Violation]:
        """Every violation, in order of time."""
        found = (violation for finding in self.findings for violation in finding.violations)
        return sorted(found, key=lambda violation: violation.time_ns)
