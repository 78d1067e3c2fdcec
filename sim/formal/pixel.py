"""The formal specification of the pixel core."""

import random
from collections.abc import Iterator

from amaranth import Cat, Const, Mux, Signal, Value

from ...gateware import Pixel
from ...gateware.wire.counters import counter_for
from ..running.simulation import Simulation
from .environment import Environment
from .inside import Inside
from .limits import ReceivingLimits, SendingLimits
from .pins import FilteredInput, PulseDriver, Runs
from .shadow import Shadow
from .specification import Claim, Specification, implies, on_wire, past, pulse_reset, truth


class PixelSpecification(Specification):
    """The properties of a pixel core, for any waveform on DIN.

    The monitor decodes each frame's first pixel, and checks the colour against it. It also measures
    every high pulse on DOUT.
    """

    depth = 4

    def __init__(self, core: Pixel, inside: Inside, env: Environment) -> None:
        super().__init__(core, inside, env)
        m = self.m
        counts = core.reshaping
        part = counts.sampling.part
        self._limits = limits = ReceivingLimits(part, counts.sampling.clock)
        sending = SendingLimits(part, counts.sampling.clock)
        self.clock = counts.sampling.clock
        self.stimulus_cycles = 6 * limits.gap
        self._din = din = FilteredInput(
            env, core.i ^ part.inverted, steady=counts.steady, most=limits.gap
        )
        self._dout = dout = Runs(m, core.o ^ part.inverted, sending.highs[1].most + 1)

        # The core times a reset gap from the last bit's rising edge, so it may take a low that is
        # only this long for one.
        zero, one = limits.highs
        nearly_gap = limits.gap - 2 * one.most - 1
        follows_gap = din.rises & (din.rest >= nearly_gap)
        starts_frame = din.rises & (din.rest == limits.gap)

        # Each bit of a frame's first pixel is the line's level `threshold` samples after it rose.
        # This condition, which the first claim includes, makes that right for every legal pulse.
        reads_legal_bits = (
            zero.most < counts.threshold <= min(one.least, limits.shortest_zero_bit)
            and counts.steady <= limits.shortest_pulse
        )
        # The samples since DIN last rose, saturating at the threshold.
        self._age = age = Signal(range(counts.threshold + 1), init=counts.threshold)
        self._count = count = Signal(range(part.pixel_bits + 1))  # the first pixel's bits so far
        self._bits = bits = Signal(part.pixel_bits)  # their values
        self._before = before = Signal(part.pixel_bits)  # the colour as this frame began
        self._clean = clean = Signal()  # a full gap came first, and no bit has come too soon
        self._had_gap = had_gap = Signal()  # DIN has risen after a gap, at least once
        color = on_wire(part, core.color)
        whole = count == part.pixel_bits
        with m.If(din.rises):
            m.d.sync += age.eq(1)
        with m.Elif(age < counts.threshold):
            m.d.sync += age.eq(age + 1)
        with m.If(follows_gap):
            m.d.sync += [
                clean.eq(starts_frame),
                had_gap.eq(1),
                before.eq(color),
                Cat(count, bits).eq(0),
            ]
        with m.Elif(din.rises & ~whole & (age < counts.threshold)):
            m.d.sync += clean.eq(0)
        with m.Elif(~whole & (age == counts.threshold - 1)):
            m.d.sync += [
                count.eq(count + 1),
                bits.eq(Cat(din.line, bits)),
            ]

        was_in_gap = past(m, past(m, din.rest >= nearly_gap))
        changes = color != past(m, color)
        self._expected = expected = Mux(whole, bits, before)
        self.claims |= {
            "After a reset gap it shows the first pixel if that was whole, and no other": Claim(
                implies(clean, (color == before) | (color == expected))
                & implies(clean & (din.rest == limits.gap), color == expected)
                & truth(reads_legal_bits),
                clean & changes,
            ),
            "Its colour changes only in a reset gap, and not in the first": Claim(
                implies(changes, was_in_gap, had_gap), changes
            ),
            "Each high that it sends on is T0H or T1H": Claim(
                dout.high_fits(sending, 0) | dout.high_fits(sending, 1), dout.falls
            ),
        }

    def lemmas(self) -> list[Value]:
        counts = self.core.reshaping
        part = counts.sampling.part
        gap = counts.sampling.gap
        inside = self.inside
        din = self._din
        dout = self._dout
        clean = self._clean
        busy = inside.busy
        shadow = Shadow(self.env, restart=din.line & ~busy, advance=Const(1), limit=gap - 1)
        timer = shadow.steps
        past_gap = timer >= gap
        reading = clean & (self._count < part.pixel_bits)
        sent = timer - (counts.rise - 1)  # the cycles for which DOUT has been high
        return [
            *din.lemmas(inside.din),
            shadow.follow(counter_for(gap), inside.timer, near=counts.free, far=[gap - 2]),
            # The timer, and the pulse on DOUT.
            timer <= gap,
            timer >= din.rest,
            timer < din.rest + counts.free,
            implies(busy, timer <= counts.free - 2),
            inside.sample == (busy & (timer == counts.threshold - 2)),
            implies(inside.sampled, din.level),
            implies(dout.line, busy, sent >= 0, timer <= counts.fall - 2),
            implies(dout.line, Mux(dout.level, dout.run, 0) == sent),
            # The reset gap, and the colour.
            implies((timer > 0) & ~past_gap, inside.gap_elapsed == (timer == gap - 1)),
            implies(past_gap, inside.synced, inside.word == 1),
            implies(~self._had_gap & ~past_gap, ~inside.synced),
            implies(clean, self._had_gap, inside.synced, self._count <= part.pixel_bits),
            implies(clean, self._bits >> self._count == 0),
            implies(clean & past_gap, on_wire(part, inside.color) == self._expected),
            implies(clean & ~past_gap, on_wire(part, inside.color) == self._before),
            implies(clean & ~past_gap, inside.word == self._bits | (1 << self._count)),
            # While the frame's first pixel is being read.
            (self._age > 0) & (self._age <= counts.threshold),
            implies(reading, ~dout.line, busy == (self._age < counts.threshold)),
            implies(reading & busy, timer == self._age - 1),
            implies(reading, inside.sampled == (din.level & ~busy)),
        ]

    def stimulate(self, sim: Simulation, rng: random.Random) -> Iterator[None]:
        part = self.core.reshaping.sampling.part
        driver = PulseDriver(sim, self.core.i, part, self._limits, rng)
        for bits in (
            part.pixel_bits + 5,
            2 * part.pixel_bits,
            part.pixel_bits - 1,
            part.pixel_bits,
        ):
            driver.bits(bits)
            driver.gap()
            yield
        for n in range(8 * part.pixel_bits):  # noise
            driver.hold(n % 2 == 0, rng.randint(1, self._limits.stuck))
        pulse_reset(sim)
        driver.frame(2)
        driver.gap()
        yield
