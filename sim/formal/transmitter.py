"""The formal specification of the transmitter."""

import math
import random
from collections.abc import Iterator

from amaranth import Array, Cat, Mux, Signal, Value
from amaranth.lib import wiring

from ...gateware.wire.counters import Lfsr
from ..running.simulation import Simulation
from .environment import Environment
from .inside import Inside
from .limits import SendingLimits
from .pins import Runs
from .shadow import Shadow
from .specification import Claim, Specification, implies, on_wire, past, pulse_reset


class TransmitterSpecification(Specification):
    """The properties of a transmitter, whether it is the whole core or a part of one.

    The monitor keeps a scoreboard of the word that was accepted last, and checks each pulse on the
    pin against that word's next bit. A word is a pixel, except with some preambles and trailers.
    """

    def __init__(self, core: wiring.Component, inside: Inside, env: Environment) -> None:
        super().__init__(core, inside, env)
        self._transmitter = transmitter = self._find_transmitter()
        m = self.m
        part = core.timing.part
        # The number of bits in a word.
        self._size = size = math.gcd(part.pixel_bits, 8 * len(part.preamble), 8 * len(part.trailer))
        limits = SendingLimits(part, core.timing.clock)
        self._pin = pin = Runs(m, core.o ^ part.inverted, max(limits.gap, core.timing.reset))
        self.clock = core.timing.clock
        self.stimulus_cycles = 4 * core.timing.frame_cycles(4)
        ready, valid, next_word, is_last = self._next_word()

        self._word = word = Signal(size)  # the word that must appear on the pin
        self._sent = sent = Signal(range(size + 1), init=size)  # how many of its bits have begun
        self._bit = bit = Signal()  # the latest of those
        self._in_frame = in_frame = Signal()  # a frame has begun, and its `last` is to come
        is_first = Signal()  # the word is its frame's first
        dropped = Signal()  # an underrun has spoilt this frame
        self._dropping = dropping = dropped | transmitter.underrun
        was_late = past(m, ready & ~valid & in_frame)
        longest_wait = size * limits.longest_bit + limits.gap
        self._waited = waited = Signal(range(longest_wait + 2))  # the cycles since `ready`
        accepted = valid & ready
        m.d.sync += [
            dropped.eq(dropping & ~(accepted & is_last)),
            waited.eq(Mux(ready, 0, waited + 1)),
        ]
        with m.If(pin.rises):
            m.d.sync += [
                bit.eq(word[::-1].bit_select(sent, 1)),
                sent.eq(sent + 1),
            ]
        with m.If(accepted):
            m.d.sync += in_frame.eq(~is_last)
        with m.If(accepted & ~dropping):
            m.d.sync += [
                word.eq(next_word),
                sent.eq(0),
                is_first.eq(~in_frame),
            ]

        frame_starts = pin.rises & is_first & (sent == 0)
        within_pixel = (sent > 0) & (sent < size)
        longest_low = Mux(bit, limits.lows[1].most, limits.lows[0].most)
        pulses = {
            "Each high is T0H or T1H, as the accepted pixel's next bit asks": Claim(
                Mux(bit, pin.high_fits(limits, 1), pin.high_fits(limits, 0)), pin.falls & bit
            ),
            "Each low within a frame is that bit's T0L or T1L, and keeps its period": Claim(
                implies(
                    pin.rises & ~frame_starts,
                    Mux(bit, pin.low_fits(limits, 1), pin.low_fits(limits, 0)),
                ),
                pin.rises & (sent == 0) & ~is_first,
            ),
            "A full reset gap comes before each frame": Claim(
                implies(frame_starts, pin.run >= limits.gap), frame_starts
            ),
        }
        self.pin_claims = set(pulses)
        self.claims |= pulses | {
            "Each pixel is sent whole, and nothing else is": Claim(
                implies(pin.rises, sent < size)
                & implies(sent == 0, pin.rises)
                & implies(~pin.level & within_pixel, pin.run <= longest_low)
                & implies(accepted, sent == size, ~pin.rises),
                accepted & in_frame,
            ),
            "Pixels are dropped only after the source was late": Claim(
                implies(transmitter.underrun, was_late), transmitter.underrun
            ),
            "It is ready again within a pixel and a reset gap": Claim(
                waited <= longest_wait, ready & (waited >= limits.gap - 1)
            ),
            "`busy` is low from the end of a reset gap until a frame starts, and only then": Claim(
                (~transmitter.busy == (ready & ~in_frame))
                & implies(~transmitter.busy, ~pin.line, pin.rest >= limits.gap - 1),
                ~transmitter.busy & ~valid,
            ),
        }

    def _find_transmitter(self) -> Inside:
        return self.inside

    def _next_word(self) -> tuple[Value, Value, Value, Value]:
        """The stream of words to be sent, as its `ready`, its `valid`, its bits and its `last`.

        For a part with a preamble or a trailer, this adds a reference model of the framing, and
        the claims about it.
        """
        m = self.m
        i = self._transmitter.i
        part = self.core.timing.part
        size = self._size
        pixel = on_wire(part, i.p.color)
        self._framing_lemmas: list[Value] = []
        if not part.preamble and not part.trailer:
            return i.ready, i.valid, pixel, i.p.last

        def words_of(fixed: bytes) -> list[int]:
            bits = "".join(f"{byte:08b}" for byte in fixed)
            return [int(bits[start : start + size], 2) for start in range(0, len(bits), size)]

        before, after = words_of(part.preamble), words_of(part.trailer)
        fixed = Array([*before, 0, *after])
        splitter = self._transmitter.splitter
        ready = splitter.o.ready
        index = Signal(range(len(fixed)))  # into `fixed`, where the 0 stands for all the pixels
        pieces = [pixel[start : start + size] for start in reversed(range(0, len(pixel), size))]
        piece = Signal(range(len(pieces)))  # which word of the pixel is next
        in_pixels = index == len(before)
        pixel_ends = in_pixels & (piece == len(pieces) - 1)
        entry_ends = ~in_pixels | pixel_ends & i.p.last
        is_last = entry_ends & (index == len(fixed) - 1)
        valid = i.valid | (index > len(before))
        with m.If(valid & ready & in_pixels):
            m.d.sync += piece.eq(Mux(pixel_ends, 0, piece + 1))
        with m.If(valid & ready & entry_ends):
            m.d.sync += index.eq(Mux(is_last, 0, index + 1))

        claim = Claim(i.ready == (ready & pixel_ends), i.valid & i.ready)
        if part.preamble:
            self.claims["The preamble comes before each frame's pixels"] = claim
        if part.trailer:
            self.claims["The trailer comes after each frame's pixels"] = claim
        self._framing_lemmas = [splitter.wrapper.index == index, index < len(fixed)]
        if len(pieces) > 1:
            self._framing_lemmas.append(splitter.left + piece == len(pieces) - 1)
        return ready, valid, Mux(in_pixels, Array(pieces)[piece], fixed[index]), is_last

    def lemmas(self) -> list[Value]:
        m = self.m
        timing = self.core.timing
        size = self._size
        longest = max(timing.periods)
        pin = self._pin
        sent = self._sent
        waited = self._waited
        shifter = self._transmitter.shifter
        step = shifter.step
        load = shifter.load
        seed = shifter.seed
        last = self._transmitter.last

        shadow = Shadow(self.env, restart=step & load, advance=step, limit=max(size, timing.reset))
        steps = shadow.steps
        phase = Signal(range(longest + 1))  # the core's bit timer, counted in binary
        just_reset = Signal(init=1)  # there has been no step since the reset
        m.d.sync += [
            phase.eq(Mux(step, 0, phase + 1)),
            just_reset.eq(just_reset & ~step),
        ]
        period = Mux(shifter.bit, timing.periods[1], timing.periods[0])
        width = Mux(shifter.bit, timing.t1h, timing.t0h)
        timer_running = ~step | (phase != 0)
        in_bit = timer_running & ~just_reset
        in_gap = ~load & ~shifter.sending
        shifted = Cat(1, self._word) << steps[: size.bit_length()]
        lfsr = Lfsr(longest)
        return [
            *self._framing_lemmas,
            # The state machine and the bit timer.
            implies(seed, load),
            self._in_frame == ~last,
            self._dropping == (seed & ~last),
            self._transmitter.phase == Array(map(lfsr.state, range(longest)))[phase],
            Mux(step, (phase == 0) | (phase == period - 1), phase < period - 1),
            implies(just_reset, seed, last, timer_running, waited == phase),
            implies(~in_bit, ~pin.line, ~pin.level, sent == size),
            # While a bit is being sent.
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
            # Between frames.
            implies(~timer_running & load & ~seed, last, pin.run >= timing.reset - 1),
            implies(~timer_running & seed & last, waited == 0),
            implies(in_gap, ~timer_running, last, steps < timing.reset - 1, pin.run >= steps),
            implies(in_gap, waited <= size * longest + steps),
            pin.run <= pin.most,
            *self._shifter_lemmas(shadow, in_gap),
        ]

    def _shifter_lemmas(self, shadow: Shadow, in_gap: Value) -> list[Value]:
        """The invariants of the shifter's zero detector, and of its countdown."""
        shifter = self._transmitter.shifter
        register = shifter.register
        lemmas = []
        for n, stage in enumerate(shifter.zeros):
            zeros = (shadow.steps > n) & (register[n + 1 : 4 * n + 5] == 0)
            lemmas.append(implies(~shifter.load, stage == zeros))
        if hasattr(shifter, "count"):  # the countdown has a binary counter of its own
            return [*lemmas, implies(in_gap, shifter.count == shadow.steps)]

        stages = len(shifter.zeros)
        watched = range(stages, 4 * stages + 2)
        shadow.add_lfsr(watched.stop, shifter.taps, first=shifter.first_state)
        shadow.assume_first_match(watched, 0, start=stages)
        for n, bit in enumerate(shadow.state):
            # The bits above the seed hold a stale word, until the seed has moved up to them.
            is_seeded = shadow.steps >= n - shifter.taps[0]
            lemmas.append(implies(in_gap & is_seeded, register[n] == bit))
        return lemmas

    def stimulate(self, sim: Simulation, rng: random.Random) -> Iterator[None]:
        i = self._transmitter.i
        timing = self.core.timing
        pixel = timing.part.pixel_bits * max(timing.periods)

        def offer(cycles: int, *, valid: int = 1, last: int = 0) -> None:
            sim[i.valid] = valid
            sim[i.p.last] = last
            for _ in range(20):
                sim[i.p.color] = rng.getrandbits(timing.part.pixel_bits)
                sim.run(cycles // 20 + 1)

        offer(timing.frame_cycles(3))
        offer(2 * pixel, valid=0)  # an underrun
        offer(timing.frame_cycles(1), last=1)
        offer(timing.frame_cycles(3), valid=0)
        yield
        offer(pixel // 2)
        pulse_reset(sim)
        offer(timing.frame_cycles(1))
        sim[i.p.color] = -1  # some parts take a full level for a command
        sim.run(3 * pixel)
        yield
