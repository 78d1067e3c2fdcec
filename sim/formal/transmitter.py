"""What the transmitter promises."""

import math
import random

from amaranth import Array, Cat, Fragment, Mux, Signal, Value
from amaranth.lib import wiring

from ...gateware import Transmitter
from ...gateware.wire.counters import Lfsr
from ..running.simulation import Simulation
from .inside import Inside
from .limits import SendingLimits
from .pins import Runs
from .shadow import Shadow
from .specification import Claim, Specification, implies, on_wire, pulse_reset


class TransmitterSpecification(Specification):
    def __init__(self, core: wiring.Component, fragment: Fragment) -> None:
        super().__init__(core, fragment)
        pin_level = core.o
        self._leds, self._leds_inside = self._find_transmitter()
        core = self._leds
        m = self.m
        part = core.timing.part
        self._size = size = math.gcd(part.pixel_bits, 8 * len(part.preamble), 8 * len(part.trailer))
        limits = SendingLimits(part, core.timing.clock)
        self._pin = pin = Runs(m, pin_level ^ part.inverted, max(limits.gap, core.timing.reset))
        self.clock = core.timing.clock
        self.stimulus_cycles = 4 * core.timing.frame_cycles(4)
        ready, valid, next_word, is_last = self._next_word()

        # The word that is owed to the wire, and how many of its bits have begun.
        self._word = word = Signal(size)
        self._sent = sent = Signal(range(size + 1), init=size)
        self._bit = bit = Signal()
        self._in_frame = in_frame = Signal()
        opens = Signal()  # the word is its frame's first
        dropped = Signal()
        self._dropping = dropping = dropped | core.underrun
        was_late = Signal()
        patience = size * limits.longest_bit + limits.gap
        self._waited = waited = Signal(range(patience + 2))
        taken = valid & ready
        m.d.sync += [
            dropped.eq(dropping & ~(taken & is_last)),
            was_late.eq(ready & ~valid & in_frame),
            waited.eq(Mux(ready, 0, waited + 1)),
        ]
        with m.If(pin.rises):
            m.d.sync += [
                bit.eq(word[::-1].bit_select(sent, 1)),
                sent.eq(sent + 1),
            ]
        with m.If(taken):
            m.d.sync += in_frame.eq(~is_last)
        with m.If(taken & ~dropping):
            m.d.sync += [
                word.eq(next_word),
                sent.eq(0),
                opens.eq(~in_frame),
            ]

        frame_starts = pin.rises & opens & (sent == 0)
        within_pixel = (sent > 0) & (sent < size)
        longest_low = Mux(bit, limits.lows[1].most, limits.lows[0].most)
        self.claims |= {
            "Each high is T0H or T1H, as the accepted pixel's next bit asks": Claim(
                Mux(bit, pin.high_fits(limits, 1), pin.high_fits(limits, 0)), pin.falls & bit
            ),
            "Each low within a frame is that bit's T0L or T1L, and keeps its period": Claim(
                implies(
                    pin.rises & ~frame_starts,
                    Mux(bit, pin.low_fits(limits, 1), pin.low_fits(limits, 0)),
                ),
                pin.rises & (sent == 0) & ~opens,
            ),
            "A full reset gap comes before each frame": Claim(
                implies(frame_starts, pin.run >= limits.gap), frame_starts
            ),
            "Each pixel is sent whole, and nothing else is": Claim(
                implies(pin.rises, sent < size)
                & implies(sent == 0, pin.rises)
                & implies(~pin.level & within_pixel, pin.run <= longest_low)
                & implies(taken, sent == size, ~pin.rises),
                taken & in_frame,
            ),
            "Pixels are dropped only after the source was late": Claim(
                implies(core.underrun, was_late), core.underrun
            ),
            "It is ready again within a pixel and a reset gap": Claim(
                waited <= patience, ready & (waited >= limits.gap - 1)
            ),
            "`busy` is low from the end of a reset gap until a frame starts, and only then": Claim(
                (~core.busy == (ready & ~in_frame))
                & implies(~core.busy, ~pin.line, pin.rest >= limits.gap - 1),
                ~core.busy & ~valid,
            ),
        }

    def _find_transmitter(self) -> tuple[Transmitter, Inside]:
        return self.core, self.inside

    def _next_word(self) -> tuple[Value, Value, Value, Value]:
        """When a word can be taken, whether one is due, its bits, and whether it ends a frame."""
        m = self.m
        i = self._leds.i
        part = self._leds.timing.part
        size = self._size
        pixel = on_wire(part, i.p.color)
        self._envelope_lemmas: list[Value] = []
        if not part.preamble and not part.trailer:
            return i.ready, i.valid, pixel, i.p.last

        def words_of(fixed: bytes) -> list[int]:
            bits = "".join(f"{byte:08b}" for byte in fixed)
            return [int(bits[start : start + size], 2) for start in range(0, len(bits), size)]

        before, after = words_of(part.preamble), words_of(part.trailer)
        fixed = Array([*before, 0, *after])
        words = self._leds_inside.words
        ready = words.o.ready
        place = Signal(range(len(fixed)))
        pieces = [pixel[start : start + size] for start in reversed(range(0, len(pixel), size))]
        piece = Signal(range(len(pieces)))
        in_pixels = place == len(before)
        pixel_ends = in_pixels & (piece == len(pieces) - 1)
        moves_on = ~in_pixels | pixel_ends & i.p.last
        is_last = moves_on & (place == len(fixed) - 1)
        valid = i.valid | (place > len(before))
        with m.If(valid & ready & in_pixels):
            m.d.sync += piece.eq(Mux(pixel_ends, 0, piece + 1))
        with m.If(valid & ready & moves_on):
            m.d.sync += place.eq(Mux(is_last, 0, place + 1))

        claim = Claim(i.ready == (ready & pixel_ends), i.valid & i.ready)
        if part.preamble:
            self.claims["The preamble comes before each frame's pixels"] = claim
        if part.trailer:
            self.claims["The trailer comes after each frame's pixels"] = claim
        self._envelope_lemmas = [words.envelope.place == place, place < len(fixed)]
        if len(pieces) > 1:
            self._envelope_lemmas.append(words.left + piece == len(pieces) - 1)
        return ready, valid, Mux(in_pixels, Array(pieces)[piece], fixed[place]), is_last

    def lemmas(self) -> list[Value]:
        m = self.m
        timing = self._leds.timing
        size = self._size
        longest = max(timing.periods)
        pin = self._pin
        sent = self._sent
        waited = self._waited
        shifter = self._leds_inside.shifter
        step = shifter.step
        load = shifter.load
        seed = shifter.seed
        last = self._leds_inside.last

        shadow = Shadow(self, restart=step & load, advance=step, limit=max(size, timing.reset))
        steps = shadow.steps
        phase = Signal(range(longest + 1))
        fresh = Signal(init=1)  # no step since the reset
        m.d.sync += [
            phase.eq(Mux(step, 0, phase + 1)),
            fresh.eq(fresh & ~step),
        ]
        period = Mux(shifter.bit, timing.periods[1], timing.periods[0])
        width = Mux(shifter.bit, timing.t1h, timing.t0h)
        timed = ~step | (phase != 0)
        in_bit = timed & ~fresh
        in_gap = ~load & ~shifter.sending
        shifted = Cat(1, self._word) << steps[: size.bit_length()]
        lfsr = Lfsr(longest)
        return [
            *self._envelope_lemmas,
            implies(seed, load),
            self._in_frame == ~last,
            self._dropping == (seed & ~last),
            self._leds_inside.phase == Array(map(lfsr.state, range(longest)))[phase],
            Mux(step, (phase == 0) | (phase == period - 1), phase < period - 1),
            implies(fresh, seed, last, timed, waited == phase),
            implies(~in_bit, ~pin.line, ~pin.level, sent == size),
            implies(~load & shifter.sending, in_bit),
            implies(in_bit, shifter.sending, steps < size, load == (steps == size - 1)),
            implies(in_bit, ~self._dropping, pin.line == (phase < width)),
            implies(in_bit, waited <= steps[: size.bit_length()] * longest + phase),
            implies(in_bit, shifter.register == shifted[: size + 1]),
            implies(in_bit & load, seed == last),
            implies(in_bit & (phase == 0), ~pin.level, sent == steps),
            implies(in_bit & (phase != 0), sent == steps + 1, self._bit == shifter.bit),
            implies(in_bit & (phase != 0) & (phase <= width), pin.level, pin.run == phase),
            implies(in_bit & (phase > width), ~pin.level, pin.run == phase - width),
            implies(in_bit & (phase > width), pin.high == width),
            implies(~timed & load & ~seed, last, pin.run >= timing.reset - 1),
            implies(~timed & seed & last, waited == 0),
            implies(in_gap, ~timed, last, steps < timing.reset - 1, pin.run >= steps),
            implies(in_gap, waited <= size * longest + steps),
            pin.run <= pin.most,
            *self._shifter_lemmas(shadow, in_gap),
        ]

    def _shifter_lemmas(self, shadow: Shadow, in_gap: Value) -> list[Value]:
        plan = self._leds._shifter
        shifter = self._leds_inside.shifter
        register = shifter.register
        lemmas = []
        for n in range(plan.flags):
            zeros = (shadow.steps > n) & (register[n + 1 : 4 * n + 5] == 0)
            lemmas.append(implies(~shifter.load, getattr(shifter, f"zeros_{n}") == zeros))
        if not plan.shares:
            return [*lemmas, implies(in_gap, shifter.count == shadow.steps)]

        watched = range(plan.flags, 4 * plan.flags + 2)
        shadow.shift(watched.stop, plan.taps, first=plan.first_state)
        shadow.learn_first_match(watched, 0, start=plan.flags)
        for n, bit in enumerate(shadow.state):
            # The bits above the seed hold a stale word, until the seed has moved up to them.
            lemmas.append(implies(in_gap & (shadow.steps >= n - plan.taps[0]), register[n] == bit))
        return lemmas

    def stimulate(self, sim: Simulation, rng: random.Random) -> None:
        i = self._leds.i
        timing = self._leds.timing
        pixel = timing.part.pixel_bits * max(timing.periods)

        def offer(cycles: int, *, valid: int = 1, last: int = 0) -> None:
            sim[i.valid] = valid
            sim[i.p.last] = last
            for _ in range(20):
                sim[i.p.color] = rng.getrandbits(timing.part.pixel_bits)
                sim.run(cycles // 20 + 1)

        offer(timing.frame_cycles(3))
        offer(2 * pixel, valid=0)  # late
        offer(timing.frame_cycles(1), last=1)
        offer(timing.frame_cycles(3), valid=0)
        offer(pixel // 2)
        pulse_reset(sim)
        offer(timing.frame_cycles(1))
        sim[i.p.color] = -1  # some parts take a full level for a command
        sim.run(3 * pixel)
