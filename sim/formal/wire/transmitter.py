"""The formal specification of the transmitter."""

import random
from collections.abc import Iterator

from amaranth import Value

from ....gateware import Transmitter
from ...running.simulation import Simulation
from ..environment import Environment
from ..inside import Inside
from ..specification import Claim, Specification, pulse_reset
from .transmitter_model import TransmitterModel
from .transmitter_monitor import TransmitterMonitor


class TransmitterSpecification(Specification):
    """The properties of a transmitter, whether it is the whole core or a part of one.

    A reference model is given the same stream, and every output must match it in every cycle. The
    pulses on the pin are also measured, and held to the datasheet's windows.
    """

    def __init__(self, core: Transmitter, inside: Inside, env: Environment) -> None:
        super().__init__(core, inside, env)
        i = core.i
        self.clock = core.timing.clock
        self.stimulus_cycles = 4 * core.timing.frame_cycles(4)
        model = TransmitterModel(
            self.m,
            core.timing,
            valid=i.valid,
            color=i.p.color,
            last=i.p.last,
            starting_bit=inside.shifter.bit,
        )
        self._monitor = monitor = TransmitterMonitor(env, core.o, model)
        accepted = i.valid & i.ready
        self.pin_claims = set(monitor.pulse_claims)
        self.claims |= {
            **monitor.pulse_claims,
            "Each pixel is sent whole and at once, with the timing's exact pulses, and nothing "
            "else is": monitor.sends_the_words,
            **monitor.framing_claims,
            "It is ready exactly when it is idle, a pixel is due, or it is discarding": Claim(
                i.ready == model.ready,
                accepted & model.expects_word,
                accepted & model.discarding,
            ),
            "`underrun` marks each frame in which a pixel was late, and no other": Claim(
                core.underrun == model.underrun, core.underrun
            ),
            "`busy` is low from the end of a reset gap until a frame starts, and only then": Claim(
                core.busy == model.busy, ~core.busy
            ),
        }
        self.not_covered.append("A pulse that `rst` cuts short is not held to its window.")
        if core.timing.part.needs_refresh:
            self.not_covered.append("The source must send frames as often as the part needs them.")

    def lemmas(self) -> list[Value]:
        return self._monitor.lemmas(self.inside)

    def stimulate(self, sim: Simulation, rng: random.Random) -> Iterator[None]:
        i = self.core.i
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
        offer(pixel)
        yield
        offer(timing.frame_cycles(2), last=1)
        offer(timing.frame_cycles(3), valid=0)
        yield
        offer(pixel // 2)
        pulse_reset(sim)
        offer(timing.frame_cycles(1))
        sim[i.p.color] = -1  # some parts take a full level for a command
        sim.run(3 * pixel)
        yield
