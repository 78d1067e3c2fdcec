"""The monitor of a transmitter's pin, which the transmitter's and the DMA core's proofs share."""

from amaranth import Array, Cat, Mux, Signal, Value

from ....gateware.wire.counters import Lfsr
from ..environment import Environment
from ..inside import Inside
from ..limits import SendingLimits
from ..pins import Runs
from ..shadow import Shadow
from ..specification import Claim, implies
from .transmitter_model import State, TransmitterModel


class TransmitterMonitor:
    """Checks a pin against the datasheet's windows, and against a model of the transmitter.

    Parameters
    ----------
    env : Environment
        The environment to add the monitor to.
    pin : Value
        The pin.
    model : TransmitterModel
        The model of the transmitter that drives it.

    Attributes
    ----------
    runs : Runs
        The measurements of the pin.
    pulse_claims : dict of str to Claim
        The claims that each pulse is in its window. Any one frame reaches their covers.
    framing_claims : dict of str to Claim
        The claims about the preamble and the trailer, for a part that has them.
    sends_the_words : Claim
        The claim that the pin is exactly the model's, in every cycle.
    """

    def __init__(self, env: Environment, pin: Value, model: TransmitterModel) -> None:
        self._env = env
        self._model = model
        timing = model.timing
        limits = SendingLimits(timing.part, timing.clock)
        self.runs = runs = Runs(env.m, pin ^ timing.part.inverted, max(limits.gap, timing.reset))
        self._bit = bit = Signal()  # the value that the latest pulse must have
        with env.m.If(runs.rises):
            env.m.d.sync += bit.eq(model.bit)

        goes_on = runs.rises & model.sending & ~model.opens
        frame_starts = runs.rises & ~goes_on
        self.pulse_claims = {
            "Each high is T0H or T1H, as the pixel's next bit asks": Claim(
                Mux(bit, runs.high_fits(limits, 1), runs.high_fits(limits, 0)), runs.falls
            ),
            "Each low within a frame is that bit's T0L or T1L, and keeps its period": Claim(
                implies(goes_on, Mux(bit, runs.low_fits(limits, 1), runs.low_fits(limits, 0))),
                goes_on,
            ),
            "A full reset gap comes before each frame": Claim(
                implies(frame_starts, runs.run >= limits.gap), frame_starts
            ),
        }

        is_exact = runs.line == model.line
        self.sends_the_words = Claim(is_exact, runs.falls & bit, runs.falls & ~bit)
        self.framing_claims: dict[str, Claim] = {}
        if model.preamble:
            self.framing_claims["The preamble comes before each frame's pixels"] = Claim(
                is_exact, runs.rises
            ).only_if(model.sending & model.in_preamble)
        if model.trailer:
            self.framing_claims["The trailer ends each frame, even one that is cut short"] = Claim(
                is_exact, runs.rises & model.underrun, runs.rises & ~model.underrun
            ).only_if(model.sending & model.in_trailer)

    def lemmas(self, transmitter: Inside) -> list[Value]:
        """The invariants that tie the state of `transmitter` to the model's."""
        model = self._model
        timing = model.timing
        size = model.word_bits
        state = model.state
        phase = model.phase
        sending = model.sending
        runs = self.runs
        shifter = transmitter.shifter
        step = shifter.step
        load = shifter.load
        seed = shifter.seed
        last = transmitter.last
        shadow = Shadow(self._env, restart=step & load, advance=step, limit=max(size, timing.reset))
        lfsr = Lfsr(max(timing.periods))
        in_gap = state == State.GAP
        # The state machine counts a trailer as part of the frame, and never sees a late word then.
        in_frame = (
            model.expects_word | (model.trailer_left != 0) if model.trailer else model.in_frame
        )
        return [
            *self._framing_lemmas(transmitter),
            # The state machine.
            state < len(State),
            transmitter.underrun == model.underrun,
            last == ~in_frame,
            implies(state == State.STARTING, load, seed, last),
            implies(state == State.PAUSED, load, seed, ~model.expects_word),
            implies(state == State.IDLE, load, ~seed, last),
            implies(in_gap, ~load, ~seed, last, ~shifter.sending),
            implies(sending, load == (model.place == size - 1), seed == (load & last)),
            implies(model.opens, sending, model.place == 0, phase == 0),
            # The bit timer and the shift register.
            step == (~model.in_bit | model.bit_ends),
            Mux(model.in_bit, phase < model.period, phase == 0),
            transmitter.phase == Array(map(lfsr.state, range(max(timing.periods))))[phase],
            Mux(sending, model.place < size, model.place == 0),
            implies(sending, shifter.sending, shadow.steps == model.place),
            implies(sending, shifter.register == (Cat(1, model.word) << model.place)[: size + 1]),
            implies(in_gap, shadow.steps == model.rested, model.rested < timing.reset - 1),
            *self._shifter_lemmas(shifter, shadow, in_gap),
            # The measurements of the pin.
            runs.line == model.line,
            runs.run <= runs.most,
            implies(phase == 0, ~runs.level),
            implies(~sending, ~runs.level),
            implies(sending & (phase != 0), self._bit == model.bit),
            implies(sending & (phase != 0) & (phase <= model.width), runs.level, runs.run == phase),
            implies(sending & (phase > model.width), ~runs.level, runs.high == model.width),
            implies(sending & (phase > model.width), runs.run == phase - model.width),
            implies(in_gap, runs.run >= model.rested),
            implies(state == State.IDLE, runs.run >= timing.reset - 1),
        ]

    def _framing_lemmas(self, transmitter: Inside) -> list[Value]:
        """The invariants of the place in a frame, and of the logic for a preamble and a trailer."""
        model = self._model
        lemmas = [
            implies(model.discarding, model.in_frame),
            implies(model.underrun, model.discarding),
            implies(~model.in_frame, model.lead == 0, model.piece == 0),
        ]
        if model.preamble or model.trailer:
            splitter = transmitter.splitter
            lemmas += [
                splitter.wrapper.index == model.lead,
                model.in_pixels | (model.lead < len(model.preamble)) & (model.piece == 0),
                splitter.left + model.piece == model.pieces - 1,
            ]
        if not model.trailer:
            return [*lemmas, implies(model.discarding, model.state == State.PAUSED)]
        inserter = transmitter.inserter
        left = model.trailer_left
        return [
            *lemmas,
            model.state != State.PAUSED,
            left <= len(model.trailer),
            implies(model.expects_word, left == 0),
            inserter.discarding == model.discarding,
            inserter.in_frame == ~transmitter.last,
            inserter.in_trailer == (left != 0),
            inserter.index == Mux(left != 0, len(model.trailer) - left, 0),
        ]

    def _shifter_lemmas(self, shifter: Inside, shadow: Shadow, in_gap: Value) -> list[Value]:
        """The invariants of the shifter's zero detector, and of its countdown."""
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
