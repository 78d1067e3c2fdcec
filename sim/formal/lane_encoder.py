"""The properties of a scanout's pins: every pulse meets the datasheet, whatever the data."""

from collections.abc import Sequence

from amaranth import Cat, Const, Mux, Signal, Value

from ...datasheets import Part
from ...gateware.controller.scanout import Scanout
from ...gateware.wire.counters import counter_for
from .environment import Environment
from .inside import Inside
from .limits import SendingLimits
from .pins import Runs
from .shadow import Shadow
from .specification import Claim, implies, truth


class LaneMonitor:
    """A monitor that measures the pulses on one lane, against the datasheet of that lane's part.

    The lane is a free variable, which the solver chooses at power-up. So what is proved holds for
    every lane, and there is only one set of pulse counters however many lanes there are.

    Parameters
    ----------
    env : Environment
        The environment to add the monitor's logic to.
    pins : Value
        The pins, one for each lane.
    parts : sequence of Part
        The LED on each pin.
    scanout : Scanout
        The component that drives the pins.
    inside : Inside
        The view into it.

    Attributes
    ----------
    claims : dict of str to Claim
        The properties, by their wording.
    pin : Runs
        The pulse lengths on that lane.
    expected : Value
        True while the encoder is bound to take another bit plane, ready or not. :meth:`lemmas`
        makes it.
    until_take : Signal
        A lower bound on the cycles until the encoder takes its next bit plane. It is exact while
        `expected`. :meth:`lemmas` makes it.
    """

    def __init__(
        self,
        env: Environment,
        pins: Value,
        parts: Sequence[Part],
        scanout: Scanout,
        inside: Inside,
    ) -> None:
        m = env.m
        self._env = env
        timing = scanout.timing
        self._scanout = scanout
        self._encoder = inside.output.encoder
        limits = {part: SendingLimits(part, timing.clock) for part in parts}

        self._lane = env.constant(len(pins), example=len(pins) - 1)
        self._lanes = len(pins)

        line = (pins ^ Cat(truth(part.inverted) for part in parts)).bit_select(self._lane, 1)
        gaps = (max(each.gap, each.longest_gap or 0) for each in limits.values())
        self.pin = Runs(m, line, max(self._longest_reset(), *gaps) + 1)
        self.claims: dict[str, Claim] = {}
        for part, each in limits.items():
            is_this = Cat(truth(other == part) for other in parts).bit_select(self._lane, 1)
            for text, claim in self._claims(each).items():
                mine = Claim(implies(is_this, claim.holds), *(c | ~is_this for c in claim.covers))
                self.claims[text] = self.claims[text] & mine if text in self.claims else mine

    def _longest_reset(self) -> int:
        return self._scanout.timing.reset

    def _claims(self, limits: SendingLimits) -> dict[str, Claim]:
        pin = self.pin
        is_gap = pin.run >= limits.gap
        was = [window.holds(pin.high) for window in limits.highs]
        low_fits = was[0] & pin.low_fits(limits, 0) | was[1] & pin.low_fits(limits, 1)
        claims = {
            "Each high on every lane is T0H or T1H": Claim(
                pin.high_fits(limits, 0) | pin.high_fits(limits, 1),
                pin.falls & (pin.run > limits.highs[0].most),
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
        bit = Signal()  # the bit on this lane, once it is `decided`
        with m.If(encoder.i.ready):
            m.d.sync += bit.eq(encoder.i.p.bits.bit_select(self._lane, 1))
        decided = age > timing.t0h
        period = Mux(encoder.is_one, timing.periods[1], timing.periods[0])
        width = Mux(bit & decided, timing.t1h, timing.t0h)
        in_gap = ~sending & ~rise & encoder.busy

        # A lane that has ended before the others is `quiet` until the next frame.
        quiet = Signal()
        pulsing = sending & ~quiet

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
            encoder.i.ready == (sending & (age == timing.t0h)),
            encoder.fall == (sending & (age == timing.t1h)),
            pin.line == (pulsing & (age <= width)),
            implies(sending & (age == 1), ~pin.level),
            implies(pulsing & (age > 1) & (age <= width + 1), pin.level, pin.run == age - 1),
            implies(pulsing & (age > width + 1), ~pin.level, pin.run == age - 1 - width),
            implies(pulsing & (age > width + 1), pin.high == width),
            implies(in_gap, age <= period + timing.reset - 2, pin.rest >= age - period),
            implies(~encoder.busy, pin.rest >= timing.reset - 1),
            implies(rise & ~sending, pin.rest >= timing.reset),
        ]
        if self._scanout.output.ragged:
            ended = encoder.ended.bit_select(self._lane, 1)
            with m.If(rise):
                m.d.sync += quiet.eq(ended)
            lemmas += [
                implies(sending & quiet, ~pin.level),
                implies(sending & ~decided, ended == quiet),
                implies(sending & decided & quiet & ~encoder.last, ended),
            ]
        else:
            lemmas.append(implies(in_gap, pin.rest <= age))
        if self._lanes == 1:
            lemmas.append(implies(sending & decided, bit == encoder.is_one))
        return lemmas
