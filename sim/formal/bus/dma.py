"""The formal specification of the DMA core."""

import random
from collections.abc import Iterator

from amaranth import Cat, Mux, Signal, Value

from ....gateware import DmaController
from ...running.simulation import Simulation
from ..environment import Environment
from ..inside import Inside
from ..specification import Claim, Specification, implies, past, pulse_reset
from ..wire.transmitter_model import State
from ..wire.transmitter_monitor import TransmitterMonitor
from .dma_driver import DmaDriver
from .dma_model import ADDRESS, LENGTH, STATUS, DmaModel, Step

# The gateware's name for each of the model's steps.
_STATES = {
    Step.IDLE: "Idle",
    Step.STARTED: "CheckLength",
    Step.READING: "Read",
    Step.FAILED: "AwaitUnderrun",
    Step.OFFERING: "Send",
    Step.ENDING: "AwaitGap",
}


class DmaSpecification(Specification):
    """The properties of a DMA core, for any traffic on its two buses.

    A reference model is given the same inputs, and every output must match it in every cycle. Three
    counters then check the promises that span a whole frame: its length, the latency that it
    tolerates, and its progress.
    """

    def __init__(self, core: DmaController, inside: Inside, env: Environment) -> None:
        super().__init__(core, inside, env)
        bus = core.bus
        memory = core.memory
        self.clock = core.timing.clock
        self.stimulus_cycles = 6 * core.timing.frame_cycles(4)
        self._model = model = DmaModel(env, core, starting_bit=inside.transmitter.shifter.bit)
        self._monitor = monitor = TransmitterMonitor(env, core.o, model.transmitter)

        status = Cat(model.busy, model.done, model.underrun, model.error)
        reads_status = bus.ack & ~bus.we & (bus.adr == STATUS)
        read_is_open = past(self.m, memory.stb & ~memory.ack & ~memory.err)
        self.pin_claims = set(monitor.pulse_claims)
        self.claims |= {
            "Each access to a register gets one `ack`, after a cycle": Claim(
                bus.ack == model.ack, bus.ack
            ),
            "It only reads, whole words, and holds each read until it is answered": Claim(
                Cat(~memory.we, memory.dat_w == 0, memory.sel, memory.cyc == memory.stb).all()
                & implies(read_is_open, memory.stb, memory.adr == past(self.m, memory.adr)),
                read_is_open & memory.ack,
            ),
            "A start reads `length` pixels from `address` on, each once, and nothing else": Claim(
                (memory.stb == model.reading) & implies(memory.stb, memory.adr == model.address),
                memory.stb & memory.ack & model.transmitter.in_frame,
                model.busy & model.written(ADDRESS),
                model.busy & model.written(LENGTH),
            ),
            "The pin sends the pixels that memory returned, in the part's order, and nothing "
            "else": monitor.sends_the_words,
            **monitor.framing_claims,
            **monitor.pulse_claims,
            "`status` gives `busy`, `done`, `underrun` and `error`, and the rest read as 0": Claim(
                bus.dat_r == Mux(bus.adr == STATUS, status, 0),
                *(reads_status & flag for flag in status),
            ),
            "`irq` is high exactly while `done` and `irq_enable` are": Claim(
                core.irq == (model.done & model.irq_enable),
                core.irq & model.written(STATUS),
                model.done & ~core.irq,
            ),
            **self._length_claims(),
            **self._latency_claims(),
            **self._progress_claims(),
        }
        self.not_covered += [
            "A pulse that `rst` cuts short is not held to its window.",
            "A read that is never answered leaves it busy until `rst`.",
        ]

    def _length_claims(self) -> dict[str, Claim]:
        model = self._model
        transmitter = model.transmitter
        unsent = Signal.like(model.left)  # `length`, less the pixels that have reached the pin
        is_due = past(self.m, model.offering & transmitter.ready & ~transmitter.discarding)
        self._untaken = (unsent - is_due)[: len(unsent)]  # less one that reaches it in this cycle
        with self.m.If(model.start):
            self.m.d.sync += unsent.eq(model.left)
        with self.m.Elif(is_due & self._monitor.runs.rises):
            self.m.d.sync += unsent.eq(unsent - 1)
        is_flagged = model.underrun | model.error
        return {
            "A frame has exactly `length` pixels, unless `underrun` or `error` is set": Claim(
                (unsent != 0) == is_flagged, ~is_flagged, model.underrun, model.error
            ).only_if(model.ends)
        }

    def _latency_claims(self) -> dict[str, Claim]:
        m = self.m
        memory = self.core.memory
        most = self.core.latency_cycles
        self._waited = waited = Signal(range(most + 2))  # the cycles for which this read has waited
        self._was_slow = was_slow = Signal()  # a read in this frame has waited longer than `most`
        waits = memory.stb & ~memory.ack
        m.d.sync += [
            waited.eq(Mux(waits, waited + 1, 0)),
            was_slow.eq(~self._model.start & (was_slow | waits & (waited == most))),
        ]
        in_time = ~was_slow & ~self._model.error
        return {
            f"Reads that are answered within {most} cycles cause no `underrun`": Claim(
                implies(in_time, ~self._model.underrun),
                in_time & memory.ack & (waited == most) & self._model.transmitter.in_frame,
            )
        }

    def _progress_claims(self) -> dict[str, Claim]:
        model = self._model
        timing = self.core.timing
        # That is a bit and a reset gap, and after an underrun the time to discard one pixel.
        most = max(timing.periods) + timing.reset + model.transmitter.pieces + 3
        # The cycles for which it has been busy, with no read open and no pulse on the pin.
        self._quiet = quiet = Signal(range(most + 2))
        is_quiet = model.busy & ~self.core.memory.stb & ~self._monitor.runs.line
        self.m.d.sync += quiet.eq(Mux(is_quiet, quiet + 1, 0))
        return {
            f"A start leads to a frame, and to `done`, with no wait of over {most} cycles but "
            "for memory": Claim(quiet <= most, model.transmitter.opens, model.ends)
        }

    def lemmas(self) -> list[Value]:
        model = self._model
        inside = self.inside
        transmitter = model.transmitter
        step = model.step
        has_failed = step == Step.FAILED
        is_fetching = model.reading | model.offering | has_failed
        is_late = model.underrun | transmitter.underrun
        lemmas = [
            *self._monitor.lemmas(inside.transmitter),
            # The core's registers are the model's.
            step < len(Step),
            *(inside.fsm.ongoing(name) == (step == each) for each, name in _STATES.items()),
            inside.ack_due == model.ack_due,
            inside.memory.adr == model.address,
            ~inside.count == model.left,
            inside.word == model.word,
            inside.done == model.done,
            inside.underrun == model.underrun,
            inside.error == model.error,
            inside.irq_enable == model.irq_enable,
            implies(model.offering & ~model.error, inside.words == model.words, model.word == 0),
            # What the transmitter is doing at each step.
            implies(~is_fetching, ~transmitter.in_frame),
            implies(~model.busy | (step == Step.STARTED), ~transmitter.sending),
            implies(is_fetching, is_late == transmitter.discarding),
            implies(is_fetching & transmitter.sending, transmitter.in_frame),
            implies(~model.offering, transmitter.piece == 0),
            implies(transmitter.in_frame & ~transmitter.in_pixels, model.offering, ~is_late),
            implies(step == Step.STARTED, ~is_late, ~model.error, model.word == 0),
            implies(has_failed, model.error),
            implies(model.reading, ~model.error, model.left != 0),
            implies(model.offering & model.error, model.underrun),
            # The pixels that are still to be sent.
            Mux(
                is_late | model.error,
                implies(model.busy, self._untaken != 0),
                implies(model.busy, self._untaken == model.left + model.offering),
            ),
            implies((step == Step.ENDING) & ~is_late & ~model.error, model.left == 0),
            *self._waiting_lemmas(),
        ]
        if model.pixel_words == 2:
            lemmas.append(
                implies(model.reading & model.word, inside.words[32:] == model.words[:32])
            )
        return lemmas

    def _waiting_lemmas(self) -> list[Value]:
        """The invariants that bound each wait by how far the transmitter has come."""
        model = self._model
        transmitter = model.transmitter
        timing = self.core.timing
        most = self.core.latency_cycles
        state = transmitter.state
        quiet = self._quiet
        in_time = ~self._was_slow & ~model.error
        sent_for = transmitter.place * min(timing.periods) + transmitter.phase
        read_for = model.word * (most + 1) + self._waited
        # After an underrun, it takes two cycles to offer a pixel, and one to discard each word.
        words = Mux(model.offering & transmitter.discarding, transmitter.piece, transmitter.pieces)
        paused = max(timing.periods) + Mux(model.step == Step.FAILED, model.underrun, 2 + words)
        return [
            implies(in_time, ~transmitter.discarding, self._waited <= most),
            implies(in_time & model.reading & transmitter.in_frame, sent_for <= read_for),
            implies(transmitter.in_bit & ~transmitter.line, quiet <= transmitter.phase),
            implies(state == State.PAUSED, quiet <= paused),
            implies(state == State.GAP, quiet <= paused + 1 + transmitter.rested),
            implies((state == State.IDLE) & model.busy, quiet <= paused + timing.reset),
        ]

    def stimulate(self, sim: Simulation, rng: random.Random) -> Iterator[None]:
        core = self.core
        driver = DmaDriver(sim, core, rng)
        words = core.pixel_words
        late = core.timing.part.pixel_bits * max(core.timing.periods) + 8
        driver.send(3, [0] * words + [core.latency_cycles] * words + [1] * words)
        driver.access(STATUS, 0b10)  # clear `done`
        yield
        driver.send(2, [0] * words + [late] * words, interrupt=False)
        yield
        driver.send(3, [0] * (words + 1), fails=True)
        yield
        driver.send(1, [0], fails=True)
        driver.send(0, [])
        pulse_reset(sim)
        driver.send(1, [0] * words)
        yield
