"""The protocol checker, which checks every pulse of a waveform against a datasheet.

It is given a `Part` and never a `Timing`, so it is independent of the solver whose work it checks.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from ...datasheets import Part, Window
from ...datasheets.units import NS_PER_S
from ...support.errors import require_type
from ...support.text import count
from ..waveform import Ticks, Waveform
from . import causes, reception
from .bits import Bits
from .decoding import EARLIEST_LATCH_NS, Decoding, Violations, longest_low_ns
from .result import Finding, Pulses, Result, Verdict

# The rates that logic analysers usually offer.
SAMPLE_RATES_HZ = [
    round(mhz * 10**6)
    for mhz in (1, 2, 2.5, 3, 4, 5, 6, 6.25, 8, 10, 12, 12.5, 16, 20, 24, 25, 32, 40, 48, 50, 64,
                80, 100, 125, 200, 250, 400, 500, 1000)
]  # fmt: skip

# A low that exceeds its window by a whole bit time is reported as a pause, not as bad timing.
_PAUSE_NS = 1250
# Kinds of finding: those that concern the highs, those that a wrong clock can explain, and those
# that a correct signal can appear to have when a pulse is lost between two samples.
_HIGH_FAULTS = ("t0h", "t1h", "clock")
_TIMING_FAULTS = ("t0h", "t0l", "t1h", "t1l", "period", "pause", "stuck")
_UNDERSAMPLING_FAULTS = (*_TIMING_FAULTS, "clock", "reset", "leftover", "preamble", "command")


def check(waveform: Waveform, part: Part) -> Result:
    """Decode a waveform, and check every pulse in it against a part's datasheet.

    In a sampled waveform, each width is uncertain by one sample. A pulse fails only if it is
    outside its window at every sampling phase, and passes only if it is inside at every phase.
    Anything in between makes the verdict `inconclusive`. So does a waveform in which no frame ends,
    since a strip would show nothing.

    Parameters
    ----------
    waveform : Waveform
        The signal at the first LED's DIN, from a simulation or from one channel of a capture.
    part : Part
        The LED, from :func:`load_part`.

    Returns
    -------
    Result
        The verdict, the decoded frames, the pulses' statistics and any violations.
    """
    require_type(waveform, Waveform, "of a capture, give one channel")
    require_type(part, Part, "get one from load_part(name)")
    return _Checker(Decoding(waveform, part)).result()


class _Checker:
    """One run of the checks. Each `check_*` method adds to `findings` and `pulses`."""

    def __init__(self, decoding: Decoding) -> None:
        self.decoding, self.part = decoding, decoding.part
        self.resolution, self.tick_ns = decoding.resolution, decoding.resolution.tick_ns
        self.misread = reception.misread_highs(decoding)
        self.pulses: dict[str, Pulses] = {}
        self.findings: list[Finding] = []

    def result(self) -> Result:
        d = self.decoding
        self.check_level()
        self.check_line()
        self.check_highs()
        self.check_lows()
        self.check_clock()
        self.check_frames()
        may_be_undersampled = d.may_be_undersampled
        if may_be_undersampled:
            self.drop_undersampling_faults()
        self.check_misreads()

        undecided = [pulses for pulses in self.pulses.values() if pulses.undecided]
        verdict: Verdict = "pass"
        rate = None
        if self.findings:
            verdict = "fail"
        elif undecided or may_be_undersampled or not d.has_latched:
            verdict, rate = "inconclusive", self.settling_rate(undecided)

        is_clear = not (d.unclear.any() or may_be_undersampled or len(d.spike_times))
        reads_alike = not self.misread.any() and not any(f.ambiguous for f in self.findings)
        decodable = is_clear and reads_alike
        return Result(
            part=self.part,
            waveform=d.waveform,
            verdict=verdict,
            frames=d.frames,
            pulses=dict(sorted(self.pulses.items(), key=lambda item: (item[0][0] != "t", item[0]))),
            findings=[replace(finding, decodable=decodable) for finding in self.findings],
            settling_rate_hz=rate,
            latched=d.has_latched,
            bits_are_clear=is_clear,
            part_reads_alike=reads_alike,
        )

    def report(
        self,
        kind: str,
        times: Ticks,
        widths: Ticks,
        text: str,
        *,
        ambiguous: bool,
        window: Window | None = None,
    ) -> None:
        """Add a finding for the violations at `times`, if there are any.

        `{widths}` in `text` is replaced by the range of `widths`. If they only just miss `window`,
        the message says by how much.
        """
        if not len(times):
            return
        seen_ns = int(widths.min()) * self.tick_ns, int(widths.max()) * self.tick_ns
        message = text.replace("{widths}", causes.format_span(*seen_ns))
        if window:
            is_exact = not self.decoding.waveform.sampled
            message += causes.describe_near_miss(seen_ns, window, is_exact=is_exact)
        violations = Violations(self.decoding, kind, times, widths)
        self.findings.append(Finding(kind, ambiguous, message, violations))

    def measure(self, kind: str, window: Window, widths: Ticks) -> tuple[Bits, Bits]:
        """Record the statistics of `widths`. Return which are surely too short, and too long."""
        short = self.resolution.surely_short(widths, window)
        long = self.resolution.surely_long(widths, window)
        if len(widths):
            inside = self.resolution.surely_inside(widths, window)
            values, counts = np.unique(widths, return_counts=True)
            shortest, longest = (int(value) * self.tick_ns for value in values[[0, -1]])
            self.pulses[kind] = Pulses(
                window=window,
                count=len(widths),
                min_ns=float(shortest),
                max_ns=float(longest),
                mean_ns=float(widths.mean() * self.tick_ns),
                margin_ns=float(window.margin_ns(shortest, longest)),
                undecided=int((~inside & ~short & ~long).sum()),
                histogram=tuple(
                    zip((values * float(self.tick_ns)).tolist(), counts.tolist(), strict=True)
                ),
            )
        return short, long

    def check_window(
        self, kind: str, window: Window, times: Ticks, widths: Ticks, may_corrupt: Bits
    ) -> None:
        """Report the widths outside `window`. Those that `may_corrupt` the data are kept apart."""
        short, long = self.measure(kind, window, widths)
        for side, faults in (("short", short), ("long", long)):
            text = f"{kind.upper()} is too {side}: {{widths}}, against {window}."
            for ambiguous, which in ((False, faults & ~may_corrupt), (True, faults & may_corrupt)):
                self.report(
                    kind, times[which], widths[which], text, ambiguous=ambiguous, window=window
                )

    def check_level(self) -> None:
        """Check an oscilloscope's high level against the part's VIH."""
        d = self.decoding
        if (trace := d.waveform.analogue) and causes.is_too_low(trace, self.part):
            text = causes.describe_level(trace, self.part)
            self.report("level", d.starts, d.highs, text, ambiguous=True)

    def check_line(self) -> None:
        """Check for an inverted line, an undriven pin, spikes, and a line that is stuck high."""
        d = self.decoding
        if d.is_inverted:
            first = d.waveform.edges[:1]
            text = (
                f"The line is inverted: it rests {'low' if self.part.inverted else 'high'}. "
                f"An inverting level shifter does that. It was decoded the other way up."
            )
            self.report("inverted", first, first * 0, text, ambiguous=True)
        text = "The pin is x or z after the first edge, so nothing says what an LED would see."
        undriven = d.waveform.undriven
        self.report("undriven", undriven, undriven * 0, text, ambiguous=True)
        text = (
            "A spike of {widths}, left out of the decoded data. "
            "Ringing or a poor ground does that; add a series resistor."
        )
        self.report("spike", d.spike_times, d.spike_widths, text, ambiguous=True)

        times = np.append(d.starts, d.unfinished_high)
        widths = np.append(d.highs, d.waveform.end - d.unfinished_high)
        stuck = widths > self.stuck_ticks
        text = "The line is stuck for {widths} in the pulse that starts a bit."
        self.report("stuck", times[stuck], widths[stuck], text, ambiguous=True)

    @property
    def stuck_ticks(self) -> int:
        """The longest high that is treated as a bit, rather than as a stuck line."""
        return self.decoding.ticks(max(EARLIEST_LATCH_NS, 2 * self.part.t1h.limit_ns))

    def check_highs(self) -> None:
        d, part = self.decoding, self.part
        not_stuck = d.highs <= self.stuck_ticks
        may_corrupt = self.misread | d.unclear
        for kind, window, which in (("t0h", part.t0h, ~d.bits), ("t1h", part.t1h, d.bits)):
            which = which & not_stuck
            self.check_window(kind, window, d.starts[which], d.highs[which], may_corrupt[which])

    def check_lows(self) -> None:
        """Check T0L, T1L and the period, then pauses within a frame, and then the reset gaps."""
        d, part = self.decoding, self.part
        starts, highs, lows = d.starts[:-1], d.highs[:-1], d.lows[:-1]
        bits, gaps = d.bits[:-1], d.gaps[:-1]
        falls = starts + highs
        pauses = ~gaps & (lows > d.ticks(longest_low_ns(part) + _PAUSE_NS))
        regular = ~gaps & ~pauses
        windows = {
            "t0l": (~bits, part.t0l, part.t1h, part.t1l),
            "t1l": (bits, part.t1l, part.t0h, part.t0l),
        }
        for kind, (which, window, other_high, other_low) in windows.items():
            # A low is not checked if the samples also fit a legal bit of the other value.
            may_be_other = self.resolution.may_be_inside(highs, other_high)
            may_be_other &= self.resolution.may_be_inside(lows, other_low)
            which = which & regular & (self.resolution.may_be_inside(lows, window) | ~may_be_other)
            may_corrupt = reception.missed_lows(d, window, lows[which])
            self.check_window(kind, window, falls[which], lows[which], may_corrupt)
        if part.period:
            periods = (highs + lows)[regular]
            may_corrupt = reception.missed_lows(d, part.period, periods)
            self.check_window("period", part.period, starts[regular], periods, may_corrupt)

        text = "A pause of {widths} inside a frame. An interrupt or a late buffer does that"
        latch = min(d.idle_ticks, d.ticks(max(EARLIEST_LATCH_NS, longest_low_ns(part))))
        brief, long = pauses & (lows < latch), pauses & (lows >= latch)
        self.report("pause", falls[brief], lows[brief], f"{text}.", ambiguous=False)
        text += ", and some chips latch in so long a pause."
        self.report("pause", falls[long], lows[long], text, ambiguous=True)

        falls, lows = falls[gaps], lows[gaps]
        short, long = self.measure("reset", part.reset, lows)
        text = (
            f"The reset is too short for this part: {{widths}}, against {part.reset}. The sender "
            f"may be set for an older part, or this is a pause inside a frame."
        )
        self.report("reset", falls[short], lows[short], text, ambiguous=True, window=part.reset)
        text = f"The line rests too long: {{widths}}, against {part.reset}. Keep sending frames."
        self.report("reset", falls[long], lows[long], text, ambiguous=False, window=part.reset)

    def check_clock(self) -> None:
        """If a wrong clock explains all the timing violations, replace them with one finding."""
        explained = [finding for finding in self.findings if finding.kind in _TIMING_FAULTS]
        if explained and (factor := causes.clock_error(d := self.decoding)):
            self.findings = [f for f in self.findings if f.kind not in _TIMING_FAULTS]
            text = causes.describe_clock_error(factor, is_sampled=d.waveform.sampled)
            ambiguous = any(finding.ambiguous for finding in explained)
            self.report("clock", d.starts, d.highs, text, ambiguous=ambiguous)

    def drop_undersampling_faults(self) -> None:
        """Drop the findings that a correct signal would also give at this sample rate."""
        t0h = self.part.t0h
        if self.tick_ns >= t0h.limit_ns:  # whole runs of 0s may be lost
            self.findings = [f for f in self.findings if f.kind in ("level", "undriven")]
        elif self.tick_ns > min(t0h.min_ns, self.part.t1l.min_ns or t0h.min_ns):
            self.findings = [f for f in self.findings if f.kind not in _UNDERSAMPLING_FAULTS]

    def check_misreads(self) -> None:
        """Say which bits the part may misread. That is no violation alone, so it needs another."""
        d, part = self.decoding, self.part
        which = self.misread & (d.highs <= self.stuck_ticks)
        if not self.findings or not which.any():
            return
        text = reception.describe_misreads(d, which)
        for n, finding in reversed(list(enumerate(self.findings))):
            if finding.ambiguous and finding.kind in _HIGH_FAULTS:
                self.findings[n] = replace(finding, message=f"{finding.message} {text}")
                return
        text += f" Their highs are {{widths}}, against {part.t0h} and {part.t1h}."
        self.report("misread", d.starts[which], d.highs[which], text, ambiguous=True)

    def check_frames(self) -> None:
        """Check each frame's preamble, its first channels' levels, and its length."""
        d, part = self.decoding, self.part
        wrong = np.array(d.wrong_preambles, np.int64)
        text = f"A frame does not start with a preamble such as {part.preamble.hex(' ')}."
        self.report("preamble", d.starts[wrong], d.highs[wrong], text, ambiguous=True)

        commands = d.commands()
        text = (
            f"A first channel is above {part.max_first_level}, which this part takes for a command."
        )
        self.report("command", d.starts[commands], d.highs[commands], text, ambiguous=True)

        partial = [n for n, frame in enumerate(d.frames) if frame.complete and frame.leftover_bits]
        if not partial:
            return
        leftovers = np.array([d.frames[n].leftover_bits for n in partial])
        ends = np.append(d.frame_starts[1:], len(d.bits))[partial]
        cause = causes.describe_leftover(ends - d.frame_starts[partial], part)
        text = f"A frame ends with {count(int(leftovers[0]), 'leftover bit')}. {cause}"
        first = np.maximum(ends - leftovers - 8 * len(part.trailer), 0)
        self.report("leftover", d.starts[first], d.highs[first], text, ambiguous=False)

    def settling_rate(self, undecided: list[Pulses]) -> Fraction | None:
        """The sample rate that would decide the `undecided` pulses.

        Two samples must fit between the likeliest true width and the nearer end of its window.
        """
        if not undecided:
            return None
        tick_ns, distances = float(self.tick_ns), []
        for pulses in undecided:
            # Sampling spreads one true width over two adjacent counts, whose mean is that width.
            steady = pulses.max_ns - pulses.min_ns < 1.5 * tick_ns
            widths = [pulses.mean_ns] if steady else [pulses.min_ns, pulses.max_ns]
            ends = [end for end in (pulses.window.min_ns, pulses.window.max_ns) if end]
            distances += [abs(width - float(end)) for width in widths for end in ends]
        needed = max(2 * NS_PER_S / max(min(distances), 2), 1.01 * NS_PER_S / tick_ns)
        return Fraction(next((r for r in SAMPLE_RATES_HZ if r >= needed), 2 * round(needed)))
