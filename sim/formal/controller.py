"""What a controller promises, alone or inside another core."""

import random

from amaranth import Cat, Fragment, Value
from amaranth.lib import wiring

from ...gateware import RigController, SerialController
from ...gateware.live.pieces import PIECE
from ...gateware.rig.choice import AnyController
from ...protocols.serial import encode
from ..running.simulation import Simulation
from ..running.uart import uart_waveform
from .inside import Inside
from .scanout import ScanoutMonitor
from .specification import Specification, pulse_reset

# A stimulus stops here, so that a long strip's takes no longer than a short one's.
MOST_PIXELS = 4


class ControllerSpecification(Specification):
    """A subclass says where its controller is, and how to present a frame."""

    def __init__(self, core: wiring.Component, fragment: Fragment) -> None:
        super().__init__(core, fragment)
        self.leds, self.leds_inside = self._find_controller()
        self.displays = self._monitors()
        self.clock = self.leds.timing.clock
        self.depth = max(display.depth for display in self.displays)
        for display in self.displays:
            for text, claim in display.claims.items():
                self.claims[text] = self.claims[text] & claim if text in self.claims else claim

        # A rig cannot be told to send less than its whole length.
        frame_cycles = self.leds.frame_cycles
        if not isinstance(self.leds, RigController):
            frame_cycles = self.leds.timing.frame_cycles(min(self.leds.pixels, MOST_PIXELS))
        self._round_cycles = 5 * frame_cycles
        self._longest_gap = max(display.lanes.pin.most for display in self.displays)
        self.stimulus_cycles = 2 * self._round_cycles + 3 * self._longest_gap

    def _find_controller(self) -> tuple[AnyController, Inside]:
        return self.core, self.inside

    def _monitors(self) -> list[ScanoutMonitor]:
        leds = self.leds
        pins = self.core.o
        waiting = ~self.leds_inside.ready
        if not isinstance(leds, RigController):
            parts = [leds.timing.part] * leds.lanes
            return [
                ScanoutMonitor(
                    self, leds, self.leds_inside, pins=pins, parts=parts, waiting=waiting
                )
            ]
        return [
            ScanoutMonitor(
                self,
                bank,
                getattr(self.leds_inside, f"bank_{n}"),
                pins=Cat(pins[number] for number in bank.numbers),
                parts=[leds.timing.rig.lanes[number].part for number in bank.numbers],
                waiting=waiting,
            )
            for n, bank in enumerate(leds._banks)
        ]

    def lemmas(self) -> list[Value]:
        return [lemma for display in self.displays for lemma in display.lemmas()]

    def _present(self, sim: Simulation, rng: random.Random) -> None:
        i = self.core.i
        if not isinstance(self.leds, RigController):
            sim[self.core.length] = min(self.leds.pixels, MOST_PIXELS)
        for last in (0, 1):
            sim[i.payload] = 0
            sim[i.p.last] = last
            sim[i.valid] = 1
            sim.run(self.leds.write_cycles)
        sim[i.valid] = 0

    def stimulate(self, sim: Simulation, rng: random.Random) -> None:
        for display in self.displays:
            sim[display.lanes.choice] = display.leds.lanes - 1
        for _ in range(2):
            sim.run(max(display.clear_cycles for display in self.displays))
            for _ in range(12):
                for word in self.stored:
                    sim[word] = rng.getrandbits(len(word))
                self._present(sim, rng)
                sim.run(rng.randrange(self._round_cycles // 12))
            pulse_reset(sim)
        sim.run(self._longest_gap)  # longer than any gap may be
        self._present(sim, rng)
        sim.run(2 * self._longest_gap)  # and than a frame may wait to start


class SerialSpecification(ControllerSpecification):
    def _find_controller(self) -> tuple[AnyController, Inside]:
        return self.core.controller, self.inside.feeder.controller

    def _present(self, sim: Simulation, rng: random.Random) -> None:
        core: SerialController = self.core
        # The queue's memory has been cut out, so it can always read as the mark that shows a frame.
        [queue] = (word for word in self.stored if len(word) == PIECE.size)
        sim[queue] = PIECE.const(
            {"is_mark": 1, "body": {"mark": {"ends": 1, "shows": 1}}}
        ).as_bits()
        sim.play(core.rx, uart_waveform(encode([rng.getrandbits(24)]), core.baud.rate))
