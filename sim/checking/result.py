"""What the checker found."""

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
    """The packed pixels between two gaps. It is not `complete` if the waveform cuts it off."""

    start_ns: float
    pixels: tuple[int, ...]
    complete: bool
    leftover_bits: int


@dataclass(frozen=True)
class Pulses:
    """Every measurement of one kind: `t0h`, `t0l`, `t1h`, `t1l`, `period` or `reset`.

    `histogram` pairs each length, in nanoseconds, with how often it was seen. The sample rate
    leaves `undecided` of them neither inside nor outside the window for certain.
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
    """One breach. All three places count from 0; `pixel` is negative within a preamble."""

    kind: str
    time_ns: float
    width_ns: float
    frame: int
    pixel: int
    bit: int

    @property
    def place(self) -> str:
        pixel = f"pixel {self.pixel}" if self.pixel >= 0 else "preamble"
        return f"{format_time(self.time_ns)}, frame {self.frame}, {pixel}, bit {self.bit}"


@dataclass(frozen=True)
class Finding:
    """All the violations of one kind, in a sentence, with their likely cause.

    They are `ambiguous` if they may make an LED read other data than the checker did. The waveform
    is `decodable` if nothing at all in it may.
    """

    kind: str
    ambiguous: bool
    message: str
    violations: Sequence[Violation]
    decodable: bool = False

    @property
    def summary(self) -> str:
        reading = "Ambiguous" if self.ambiguous else "Outside the datasheet"
        if self.decodable:
            reading += ", but decodable"
        times = count(len(self.violations), "time")
        return f"{self.message} {reading}; {times}, first at {self.violations[0].place}."


@dataclass(frozen=True)
class Result:
    """The answer of :func:`check`. `frames` are what the sender meant.

    Attributes
    ----------
    settling_rate_hz : the sample rate that would settle an `inconclusive` verdict
    latched : whether a frame ended, so that a strip would show it
    bits_are_clear : whether the highs leave no doubt of what the sender meant
    part_reads_alike : whether the part is sure to read the same bits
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
        """Whether the sender may have meant, or a strip may show, other pixels than `frames`."""
        return not (self.bits_are_clear and self.part_reads_alike)

    @property
    def reading(self) -> str:
        """In words: how sure the pixels are, and whether the part would read them."""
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
        """What the waveform leaves open, which makes an `inconclusive` verdict so."""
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
