"""The properties of a scanout's pins: every pulse meets the datasheet, whatever the data."""

from collections.abc import Callable

from amaranth import Cat, Const, Mux, Signal, Value

from ....datasheets import Part
from ....gateware.wire.counters import counter_for
from ..environment import Environment
from ..limits import SendingLimits
from ..pins import Runs
from ..shadow import Shadow
from ..specification import Claim, implies, truth
from .bank import Bank


class LaneMonitor:
    """A monitor that measures the pulses on one lane, against the datasheet of that lane's part.

    The lane is a free variable, which the solver chooses at power-up. So what is proved holds for
    every lane, and there is only one set of pulse counters however many lanes there are.

    Parameters
    ----------
    env : Environment
        The environment to add the monitor's logic to.
    bank : Bank
        The scanout, with its pins and their parts.

    Attributes
    ----------
    claims : dict of str to Claim
        The properties, by their wording.
    lane : Signal
        The lane that is measured.
    is_longest : Value
        No lane of this scanout is longer.
    pin : Runs
        The pulse lengths on that lane.
    follows_gap : Value
        At a rising edge, whether the low that it ends was a reset gap.
    gap_has_passed, gap_must_be_over : Value
        The pin has been idle for so long that `busy` may be low, and for so long that it must be.
    longest_low, longest_bit : int
        The longest low, and the longest bit, within a frame.
    bit, in_frame : Signal
        This lane's bit in the bit plane that was taken last, and whether its frame has any more.
    is_taken : Value
        That bit's high has not yet been seen to end. :meth:`lemmas` makes it.
    expected : Value
        True while the encoder is bound to take another bit plane, ready or not. :meth:`lemmas`
        makes it.
    until_take : Signal
        A lower bound on the cycles until the encoder takes its next bit plane. It is exact while
        `expected`. :meth:`lemmas` makes it.
    """

    # The cycles from when the encoder is free and a bit plane is offered, until the pins rise.
    _START_CYCLES = 2

    def __init__(self, env: Environment, bank: Bank) -> None:
        m = env.m
        self._env = env
        self._scanout = scanout = bank.scanout
        self._encoder = bank.inside.output.encoder
        self._parts = parts = bank.parts
        self._limits = {part: SendingLimits(part, scanout.timing.clock) for part in parts}
        self.lane = env.constant(len(parts), example=bank.example_lane)
        longest = max(bank.lengths)
        self.is_longest = Cat(truth(n == longest) for n in bank.lengths).bit_select(self.lane, 1)
        self.longest_bit = max(scanout.timing.periods)
        self._longest_reset = scanout.timing.reset
        if limits := scanout.runtime_limits:
            self.longest_bit = (1 << limits.pulse_bits) + 1
            self._longest_reset = (1 << limits.reset_bits) - 1
        self.longest_low = self.longest_bit - 1

        line = (bank.pins ^ Cat(truth(part.inverted) for part in parts)).bit_select(self.lane, 1)
        gaps = (max(each.gap, each.longest_gap or 0) for each in self._limits.values())
        self.pin = pin = Runs(m, line, max(self.longest_bit + self._longest_reset, *gaps) + 1)
        self.follows_gap = self._for_its_part(lambda limits: pin.run >= limits.gap)
        self.gap_has_passed = self._for_its_part(lambda limits: pin.rest >= limits.gap - 1)
        self.gap_must_be_over = pin.rest >= self.longest_bit + self._longest_reset

        planes = self._encoder.i
        self.bit = Signal()
        self.in_frame = Signal()
        with m.If(planes.ready):
            m.d.sync += [
                self.bit.eq(planes.p.bits.bit_select(self.lane, 1)),
                self.in_frame.eq(~planes.p.last),
            ]

        self.claims: dict[str, Claim] = {}
        for part, each in self._limits.items():
            is_this = self._is_part(part)
            for text, claim in self._claims(each).items():
                mine = Claim(implies(is_this, claim.holds), *(c | ~is_this for c in claim.covers))
                self.claims[text] = self.claims[text] & mine if text in self.claims else mine

    def _is_part(self, part: Part) -> Value:
        return Cat(truth(other == part) for other in self._parts).bit_select(self.lane, 1)

    def _for_its_part(self, condition: Callable[[SendingLimits], Value]) -> Value:
        """`condition`, for the limits of the part on the measured lane."""
        cases = (self._is_part(part) & condition(each) for part, each in self._limits.items())
        return Cat(cases).any()

    def was_bit(self, bit: int) -> Value:
        """At a falling edge, whether the high that it ends was that of `bit`."""
        return self._for_its_part(lambda limits: limits.highs[bit].holds(self.pin.run))

    def longest_until_start(self, until_plane: int) -> int:
        """The most cycles from a frame's being due until its first edge, given the supply's."""
        return max(self.longest_bit + self._longest_reset, until_plane) + self._START_CYCLES

    def until_start(self, until_plane: Value) -> Value:
        """Between frames, an upper bound on the cycles until the next edge. It is for lemmas."""
        until_both = Mux(self._until_free > until_plane, self._until_free, until_plane)
        return Mux(self._is_starting, 1, until_both + self._START_CYCLES)

    def _claims(self, limits: SendingLimits) -> dict[str, Claim]:
        pin = self.pin
        is_gap = pin.run >= limits.gap
        was = [window.holds(pin.high) for window in limits.highs]
        low_fits = was[0] & pin.low_fits(limits, 0) | was[1] & pin.low_fits(limits, 1)
        claims = {
            "Each high on every lane is T0H or T1H": Claim(
                pin.high_fits(limits, 0) | pin.high_fits(limits, 1), pin.falls
            ),
            "Each low is that bit's T0L or T1L and keeps its period, or is a full reset gap": Claim(
                implies(pin.rises, low_fits | is_gap), pin.rises & is_gap & (pin.high != 0)
            ),
        }
        if limits.longest_gap:
            claims["No reset gap is longer than the datasheet allows"] = Claim(
                pin.rest <= limits.longest_gap, pin.rises & is_gap
            )
        return claims

    def lemmas(self) -> list[Value]:
        """The invariants that tie the encoder's timer and strobes to the measured pulse lengths."""
        m = self._env.m
        timing = self._scanout.timing
        encoder = self._encoder
        pin = self.pin
        rise = encoder.rise
        sending = encoder.sending
        longest = max(timing.periods)

        shadow = Shadow(self._env, restart=rise, advance=Const(1), limit=longest + timing.reset - 1)
        gap_ends = {period + timing.reset - 3 for period in timing.periods}
        counts = shadow.follow(
            counter_for(longest + timing.reset), encoder.count, near=longest, far=gap_ends
        )
        age = shadow.steps + 1  # the cycles since `rise`
        bit = self.bit
        decided = age > timing.t0h
        period = Mux(encoder.is_one, timing.periods[1], timing.periods[0])
        width = Mux(bit & decided, timing.t1h, timing.t0h)
        in_gap = ~sending & ~rise & encoder.busy

        # A lane that has ended before the others is `quiet` until the next frame.
        quiet = Signal()
        pulsing = sending & ~quiet

        self.is_taken = pin.level & ~(sending & ~decided)
        self._is_starting = rise
        self._until_free = Mux(encoder.busy, period + timing.reset - 1 - age, 0)
        self.expected = rise | sending & (~decided | ~encoder.last)
        self.until_take = Signal(range(longest + timing.reset + 1))
        with m.If(rise):
            m.d.comb += self.until_take.eq(timing.t0h)
        with m.Elif(sending & ~decided):
            m.d.comb += self.until_take.eq(timing.t0h - age)
        with m.Elif(self.expected):
            m.d.comb += self.until_take.eq(period - age + timing.t0h)
        with m.Elif(encoder.busy & (age < timing.reset)):
            m.d.comb += self.until_take.eq(timing.reset - age)

        lemmas = [
            counts,
            pin.run <= pin.most,
            implies(sending | rise, encoder.busy),
            implies(sending, age <= period, rise == (age == period)),
            implies(sending & rise, ~encoder.last),
            implies(sending & decided, self.in_frame == ~encoder.last),
            implies(~sending, ~self.in_frame),
            encoder.i.ready == (sending & (age == timing.t0h)),
            encoder.fall == (sending & (age == timing.t1h)),
            pin.line == (pulsing & (age <= width)),
            implies(sending & (age == 1), ~pin.level),
            implies(pulsing & (age > 1) & (age <= width + 1), pin.level, pin.run == age - 1),
            implies(pulsing & (age > width + 1), ~pin.level, pin.run == age - 1 - width),
            implies(pulsing & (age > width + 1), pin.high == width),
            implies(in_gap, age <= period + timing.reset - 2, pin.rest >= age - period),
            implies(in_gap & ~quiet, pin.rest <= age),
            implies(~encoder.busy, pin.rest >= timing.reset - 1),
            implies(rise & ~sending, pin.rest >= timing.reset),
        ]
        if self._scanout.output.ragged:
            ended = encoder.ended.bit_select(self.lane, 1)
            with m.If(rise):
                m.d.sync += quiet.eq(ended)
            lemmas += [
                implies(self.is_longest, ~quiet),
                implies(sending & quiet, ~pin.level),
                implies(sending & ~decided, ended == quiet),
                implies(sending & decided & quiet & ~encoder.last, ended),
            ]
        if len(self._parts) == 1:
            lemmas.append(implies(sending & decided, bit == encoder.is_one))
        return lemmas
