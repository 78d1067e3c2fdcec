"""The formal specification of the receiver."""

import random
from collections.abc import Iterator

from amaranth import Cat, Module, Mux, Signal, Value

from ....gateware import Receiver
from ...running.simulation import Simulation
from ..environment import Environment
from ..inside import Inside
from ..limits import ReceivingLimits
from ..pins import FilteredInput, PulseDriver, Runs, from_wire_order
from ..specification import Claim, Specification, implies, past, pulse_reset, truth


class _Scoreboard:
    """A two-entry FIFO of the pixels that have arrived, and that the sink has not yet accepted.

    It holds `count` pixels: the `oldest`, and perhaps a `newer` one. The oldest is `due` on the
    receiver's output once the next has arrived, or once its frame has closed, which makes it the
    last. A pixel that arrives while the FIFO is full `overflows`, and closes the frame.
    """

    def __init__(
        self, m: Module, *, pixel: Value, arrives: Value, closes: Value, ready: Value
    ) -> None:
        self.count = Signal(range(3))
        self.oldest = Signal(len(pixel))
        self.newer = Signal(len(pixel))
        self.oldest_is_last = Signal()
        self.newer_is_last = Signal()
        self.due = (self.count == 2) | (self.count == 1) & self.oldest_is_last
        taken = self.due & ready
        left = Mux(taken, self.count - 1, self.count)
        self.overflows = arrives & (left == 2)

        m.d.sync += self.count.eq(left)
        with m.If(taken):
            m.d.sync += [
                self.oldest.eq(self.newer),
                self.oldest_is_last.eq(self.newer_is_last),
            ]
        slots = ((self.oldest, self.oldest_is_last), (self.newer, self.newer_is_last))
        for slot, (color, is_last) in enumerate(slots):
            with m.If((closes | self.overflows) & (left == slot + 1)):
                m.d.sync += is_last.eq(1)
            with m.If(arrives & (left == slot)):
                m.d.sync += [
                    color.eq(pixel),
                    is_last.eq(0),
                    self.count.eq(slot + 1),
                ]


class ReceiverSpecification(Specification):
    """The properties of a receiver, for any waveform on its pin and any back-pressure.

    The monitor is a reference decoder that follows the datasheet's windows. The receiver's stream
    and its status strobes must match it in every cycle.
    """

    depth = 4

    def __init__(self, core: Receiver, inside: Inside, env: Environment) -> None:
        super().__init__(core, inside, env)
        m = self.m
        part = core.sampling.part
        steady = core.sampling.steady
        self._limits = limits = ReceivingLimits(part, core.sampling.clock)
        self.clock = core.sampling.clock
        self.stimulus_cycles = 8 * limits.gap
        self._line = line = FilteredInput(
            env, core.i ^ part.inverted, steady=steady, most=limits.gap + 1
        )
        samples = line.run
        self._since_reset = since_reset = Signal(init=1)  # the line has not risen since `rst`
        with m.If(line.rises):
            m.d.sync += since_reset.eq(0)
        idle_samples = Mux(since_reset, samples + 1, samples)  # `rst` itself counts as a sample

        # What the line did in the cycle before. Between the windows, the stated threshold decides.
        fell = past(m, line.falls)
        was_zero = past(m, line.falls & limits.highs[0].holds(samples))
        was_one = past(m, line.falls & limits.highs[1].holds(samples))
        runt = past(m, line.falls & (samples < limits.highs[0].least))
        stuck = past(m, line.level & (samples == limits.stuck))
        gap = past(m, ~line.level & (idle_samples == limits.gap))
        bit = Mux(was_zero | was_one, was_one, past(m, samples >= core.sampling.threshold))

        # The frame so far. Its first words are the preamble, and the rest are pixels.
        preamble = 8 * len(part.preamble) // part.pixel_bits
        self._synced = synced = Signal()  # a gap has passed, and there has been no error since
        self._in_frame = in_frame = Signal()  # a bit has been received since that gap
        self._count = count = Signal(range(part.pixel_bits + 1))  # the bits of this word so far
        self._bits = bits = Signal(part.pixel_bits)  # their values
        self._words = words = Signal(range(preamble + 1))  # the words of the preamble so far
        whole = count == part.pixel_bits
        self._closes = closes = past(m, gap | runt | stuck)
        self._expected = expected = _Scoreboard(
            m, pixel=bits, arrives=whole & (words == preamble), closes=closes, ready=core.o.ready
        )
        error = runt | stuck | expected.overflows
        with m.If(gap | error):
            m.d.sync += [
                synced.eq(gap),
                Cat(count, bits, words).eq(0),
            ]
        with m.Elif(whole):
            m.d.sync += Cat(count, bits).eq(0)
            with m.If(words < preamble):
                m.d.sync += words.eq(words + 1)
        with m.Elif(synced & fell):
            m.d.sync += [
                count.eq(count + 1),
                bits.eq(Cat(bit, bits)),
            ]
        m.d.sync += in_frame.eq(~gap & (in_frame | synced & fell))

        # These sticky flags only divide the runs among the first three claims, so that a failure
        # says whether it needed an error or back-pressure.
        had_error = Signal()
        stalled = Signal()
        m.d.sync += [
            had_error.eq(had_error | synced & error),
            stalled.eq(stalled | expected.due & ~core.o.ready),
        ]
        payload = core.o.payload.as_value()
        offered = Cat(from_wire_order(part, expected.oldest), expected.oldest_is_last)
        delivers = (core.o.valid == expected.due) & (
            payload == Mux(expected.due, offered, past(m, payload))
        )

        def strobe_claim(flag: Value, cause: Value) -> Claim:
            """The claim that `flag` is high exactly one cycle after each `cause`."""
            caused = past(m, cause)
            return Claim(flag == caused, caused)

        if limits.highs[0].least > steady:
            runt_claims = {
                "`runt` marks each high shorter than T0H": strobe_claim(core.runt, synced & runt)
            }
        else:
            runt_claims = {
                "`runt` stays low, as no high that this clock sees is shorter than T0H": Claim(
                    ~core.runt & ~runt, synced & fell
                )
            }
        self.claims |= {
            "Each pixel inside the windows comes out once, with the right bits and `last`": Claim(
                implies(~had_error & ~stalled, delivers) & truth(steady <= limits.shortest_pulse),
                ~had_error & ~stalled & expected.due & expected.oldest_is_last,
            ),
            "Back-pressure loses no pixel without `overrun`": Claim(
                implies(stalled, delivers), stalled & (expected.count == 2) & core.o.ready
            ),
            "After an error, it reads again from the next reset gap": Claim(
                implies(had_error, delivers), had_error & synced & (expected.count == 2)
            ),
            "`frame_end` marks each reset gap that ends a frame": strobe_claim(
                core.frame_end, gap & in_frame
            ),
            **runt_claims,
            "`stuck` marks each high of twice T1H": strobe_claim(core.stuck, stuck),
            "`partial` marks each frame that ends within a pixel": strobe_claim(
                core.partial, synced & gap & (count != 0)
            ),
            "`overrun` marks each pixel that found no room": strobe_claim(
                core.overrun, expected.overflows
            ),
        }
        self.not_covered.append(
            "The pin is taken to change only between clock edges, so metastability is not modelled."
        )
        if limits.spike:
            self.claims["Spikes of up to 50 ns are ignored"] = self._spike_claim(delivers)

    def _spike_claim(self, delivers: Value) -> Claim:
        """The claim that no spike reaches the filtered line, of which the other claims speak."""
        line = self._line
        longest = self._limits.spike
        pin = Runs(self.m, self.core.i ^ self.core.sampling.part.inverted, longest + 1)
        is_spike = (pin.rises | pin.falls) & (pin.run <= longest)
        had_spike = Signal()  # there has been one in a frame
        self.m.d.sync += had_spike.eq(had_spike | is_spike & self._in_frame)
        return Claim(
            implies((line.rises | line.falls) & ~self._since_reset, line.run > longest)
            & implies(had_spike, delivers),
            had_spike & self._expected.due,
        )

    def lemmas(self) -> list[Value]:
        sampling = self.core.sampling
        part = sampling.part
        inside = self.inside
        line = self._line
        expected = self._expected
        samples = Mux(self._since_reset & (line.run < line.most), line.run + 1, line.run)
        newest = Mux(expected.count == 2, expected.newer, expected.oldest)
        newest_is_last = Mux(expected.count == 2, expected.newer_is_last, expected.oldest_is_last)
        lemmas = [
            *line.lemmas(inside.reader.din),
            inside.reader.level == line.level,
            inside.reader.samples == samples,
            inside.reader.is_long_enough == (samples >= sampling.shortest),
            inside.reader.is_one == (samples >= sampling.threshold),
            inside.reader.past_stuck == (samples > sampling.stuck),
            inside.reader.past_gap == (samples > sampling.gap),
            implies(self._since_reset, ~line.level),
            inside.synced == self._synced,
            inside.in_frame == self._in_frame,
            self._count <= part.pixel_bits,
            self._bits >> self._count == 0,
            inside.word == self._bits | (1 << self._count),
            implies(~self._synced, self._count == 0),
            expected.count <= 2,
            inside.held_valid == ((expected.count == 2) | (expected.count == 1) & ~expected.due),
            implies(inside.held_valid, inside.held.as_value() == from_wire_order(part, newest)),
            implies(inside.held_valid, inside.held_last == (newest_is_last | self._closes)),
        ]
        if part.preamble:
            lemmas += [inside.skipped == self._words, self._words <= len(part.preamble_pixels)]
        return lemmas

    def stimulate(self, sim: Simulation, rng: random.Random) -> Iterator[None]:
        core = self.core
        limits = self._limits
        driver = PulseDriver(sim, core.i, core.sampling.part, limits, rng)
        sim[core.o.ready] = 1
        driver.gap()
        for spare_bits in (0, 3):
            driver.frame(2)
            driver.bits(spare_bits)
            driver.gap()
        for high in (limits.highs[0].least - 1, limits.stuck + 1):
            driver.frame(1)
            driver.hold(False, 1)
            driver.hold(True, limits.spike)
            driver.hold(False, limits.shortest_pulse)
            driver.hold(True, high)
            driver.gap()
        sim[core.o.ready] = 0
        driver.frame(4)
        sim[core.o.ready] = 1
        driver.gap()
        driver.frame(3)
        yield
        pulse_reset(sim)
        driver.frame(2)
        yield
