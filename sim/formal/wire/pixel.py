"""The formal specification of the pixel core."""

import random
from collections.abc import Iterator

from amaranth import Const, Mux, Signal, Value

from ....gateware import Pixel
from ....gateware.wire.counters import counter_for
from ...running.simulation import Simulation
from ..environment import Environment
from ..inside import Inside
from ..limits import ReceivingLimits, SendingLimits
from ..pins import FilteredInput, PulseDriver, Runs, from_wire_order
from ..shadow import Shadow
from ..specification import Claim, Specification, implies, past, pulse_reset, truth
from .pixel_model import PWM_STEPS, PixelModel, PwmModel

_DEFAULT_PWM_HZ = 1000  # the manual's figure for a part that gives none


class PixelSpecification(Specification):
    """The properties of a pixel core, for any waveform on DIN.

    Every output must match a reference model in every cycle. The model uses the cycle counts that
    the timing solver chose, so further claims hold those counts to the datasheet: they measure the
    pulses on both pins, and compare them with its windows.
    """

    depth = 4

    def __init__(self, core: Pixel, inside: Inside, env: Environment) -> None:
        super().__init__(core, inside, env)
        m = self.m
        counts = core.reshaping
        part = counts.sampling.part
        self.clock = clock = counts.sampling.clock
        self._limits = limits = ReceivingLimits(part, clock)
        sending = SendingLimits(part, clock)
        self.stimulus_cycles = 4 * limits.gap + PWM_STEPS * counts.pwm_divider
        self._din = din = FilteredInput(
            env, core.i ^ part.inverted, steady=counts.steady, most=limits.gap + 1
        )
        self._dout = dout = Runs(m, core.o ^ part.inverted, sending.highs[1].most + 1)
        self._model = model = PixelModel(m, counts, din.line)
        self._bit = bit = Signal()  # the value that was read for the latest bit
        with m.If(model.samples):
            m.d.sync += bit.eq(din.line)

        # The core times a reset gap from the last bit's rising edge, so it may take a low that is
        # only this long for one.
        nearly_gap = limits.gap - 2 * limits.highs[1].most - 1
        color = core.color.as_value()
        changes = color != past(m, color)
        had_gap = past(m, model.synced)
        has_latched = model.age > counts.sampling.gap
        levels = [core.color[name][-8:] for name in part.channels]
        self._pwm = PwmModel(env, levels, counts.pwm_divider)
        ideal_divider = clock.hz / PWM_STEPS / (part.pwm_hz or _DEFAULT_PWM_HZ)
        self.claims |= {
            "Each pulse inside the windows is read as one bit, with the right value": (
                self._reading_claim()
            ),
            "After a reset gap it shows the first pixel if that was whole, and no other": Claim(
                (color == from_wire_order(part, model.shown))
                & implies(din.rest >= limits.gap, has_latched),
                changes,
            ),
            "Its colour changes only in a reset gap, and not in the first": Claim(
                implies(changes, past(m, din.rest >= nearly_gap, 2), had_gap), changes
            ),
            f"It sends on every bit after its own, {self._delay()} cycles late, and nothing "
            "else": Claim(
                (dout.line == model.dout) & truth(self._meets_stated_delay()),
                dout.falls & bit,
                dout.falls & ~bit,
            ),
            "Each high that it sends on is T0H or T1H, as the bit that came in asks": Claim(
                implies(dout.level, dout.run <= sending.highs[1].most)
                & implies(
                    dout.falls,
                    Mux(bit, sending.highs[1].holds(dout.run), sending.highs[0].holds(dout.run)),
                ),
                dout.falls,
            ),
            "Each `pwm` is high for its level's share of each period, at the part's rate": Claim(
                (core.pwm == self._pwm.lit) & truth(abs(counts.pwm_divider - ideal_divider) < 1),
                (past(m, core.pwm) & ~core.pwm).any(),
            ),
        }
        self.not_covered += [
            f"The value of a bit that starts under {counts.free} cycles after a forwarded 1.",
            "The lows that it forwards, a pulse that `rst` cuts short, and metastability.",
        ]

    def _delay(self) -> int:
        """The cycles from DIN to DOUT in the model: the synchroniser, any filter, and `rise`."""
        counts = self.core.reshaping
        return 2 + (counts.steady if counts.steady > 1 else 0) + counts.rise

    def _meets_stated_delay(self) -> bool:
        counts = self.core.reshaping
        return self._delay() * self.clock.longest_ns <= counts.delay_ns

    def _reading_claim(self) -> Claim:
        """The claim that the model takes each legal pulse for one bit, and reads it rightly.

        A glitch filter, if there is one, must stop a spike and no legal pulse.
        """
        m = self.m
        counts = self.core.reshaping
        limits = self._limits
        zero, one = limits.highs
        din = self._din
        model = self._model
        self._since = since = Signal(range(din.most + 1), init=din.most)  # cycles since DIN rose
        self._sent_one = sent_one = Signal()  # the latest bit was sent on as a 1
        self._was_on_time = was_on_time = Signal(init=1)  # no bit has come too soon in this frame
        shortest_bit = min(limits.shortest_zero_bit, one.least + limits.shortest_lows[1])
        too_soon = din.rises & ((since < shortest_bit) | sent_one & (since < counts.free))
        on_time = was_on_time & ~too_soon | (din.rest >= limits.gap)
        m.d.sync += [
            since.eq(Mux(din.rises, 1, since + (since < din.most))),
            was_on_time.eq(on_time),
        ]
        with m.If(model.samples):
            m.d.sync += sent_one.eq(din.line & model.dout)
        ends_a_one = din.falls & one.holds(din.run)
        return Claim(
            (model.starts == din.rises)
            & implies(model.samples & din.line, din.level, din.run >= zero.most)
            & implies(ends_a_one, self._bit)
            & truth(counts.steady in (1, limits.spike + 1)),
            ends_a_one,
            model.samples & ~din.line,
        ).only_if(on_time)

    def lemmas(self) -> list[Value]:
        counts = self.core.reshaping
        gap = counts.sampling.gap
        inside = self.inside
        din = self._din
        dout = self._dout
        model = self._model
        age = model.age
        busy = model.busy
        shadow = Shadow(self.env, restart=din.line & ~busy, advance=Const(1), limit=gap - 1)
        is_read = ~busy | (age >= counts.threshold)  # the latest bit has been sampled
        on_time = self._was_on_time
        return [
            *din.lemmas(inside.din),
            *self._pwm.lemmas(inside.modulator),
            # The core's registers are the model's.
            shadow.follow(counter_for(gap), inside.timer, near=counts.free, far=[gap - 2]),
            shadow.steps + 1 == age,
            inside.busy == busy,
            inside.sample == model.samples,
            inside.sampled == model.sampled,
            inside.synced == model.synced,
            implies(model.synced, inside.word == model.bits | (1 << model.count)),
            # The core's timer wraps in a long gap, when there is nothing left to latch.
            implies(model.latches, inside.gap_elapsed),
            implies(inside.gap_elapsed & ~model.latches, model.synced, model.count == 0),
            implies(age > gap, model.synced, model.count == 0),
            # The frame's first pixel.
            model.count <= len(model.bits),
            model.bits >> model.count == 0,
            implies(~model.synced, model.count == 0),
            # The time since a bit began, and the pulse on DOUT.
            age <= gap + 1,
            (age > din.rest) | (age > gap),
            age <= din.rest + counts.free,
            implies(busy, age < counts.free),
            implies(busy & is_read, self._bit, self._sent_one),
            implies(model.sampled, din.level),
            implies(model.dout, busy, age >= counts.rise, age < counts.fall),
            implies(model.dout, Mux(dout.level, dout.run, 0) == age - counts.rise),
            # While every bit has come on time.
            self._since <= din.most,
            self._since >= din.run,
            implies(on_time & busy, age == self._since),
            implies(on_time & din.level, din.run == self._since, model.sampled == is_read),
            implies(on_time & din.level & is_read, self._bit),
        ]

    def stimulate(self, sim: Simulation, rng: random.Random) -> Iterator[None]:
        counts = self.core.reshaping
        part = counts.sampling.part
        driver = PulseDriver(sim, self.core.i, part, self._limits, rng)
        driver.bits(part.pixel_bits + 5)
        driver.gap()
        # The lowest level keeps the wait for a whole PWM pulse short.
        own = f"{1 << part.bits - 8:0{part.bits}b}" * len(part.channels)
        for bit in own + "0110":
            driver.bit(int(bit), period=counts.free)
        driver.gap()
        yield
        for _ in range(PWM_STEPS + 3):
            driver.hold(False, counts.pwm_divider)
            yield
        for bits in (2 * part.pixel_bits, part.pixel_bits - 1, part.pixel_bits):
            driver.bits(bits)
            driver.gap()
            yield
        for n in range(8 * part.pixel_bits):  # noise
            driver.hold(n % 2 == 0, rng.randint(1, self._limits.stuck))
        pulse_reset(sim)
        driver.frame(2)
        driver.gap()
        yield
