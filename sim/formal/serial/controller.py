"""The formal specification of the serial controller.

There is a monitor for each link between `rx` and the controller inside the core::

    rx --> UartMonitor --> AdalightMonitor --> QueueMonitor --> WriterMonitor --> controller.i
                 |    bytes      ^       tokens           tokens           writes
                 +-> IdleMonitor-+

Each states its link's output in terms of the output of the link before, so their claims compose.
`ControllerSpecification` carries on from `controller.i` to the pins.
"""

import dataclasses
import math
import random
from collections.abc import Iterator

from amaranth import Cat, Signal, Value
from amaranth.lib import wiring

from ....gateware import SerialController
from ....gateware.rig.choice import AnyController
from ....protocols.serial import encode
from ...running.simulation import Simulation
from ...running.uart import uart_waveform
from ..controller.bank import Bank
from ..controller.controller import MOST_PIXELS, ControllerSpecification
from ..environment import Environment
from ..inside import Inside
from ..specification import Claim, implies, pulse_reset
from .adalight import AdalightMonitor
from .idle import IdleMonitor
from .queue import QueueMonitor
from .uart import UartMonitor
from .writer import WriterMonitor, sent_levels

_FIRST_PIXEL = 0x8596B3  # each level has both 0s and 1s
_FIRST_WHITE = 0xA9 << 24
_ONE_PIXEL_HEADER = b"Ada\x00\x00\x55"  # or that of an empty frame, for a sender that counts N
_STIMULUS_CHARACTERS = 110  # about how many `stimulate` sends


class SerialSpecification(ControllerSpecification):
    """The properties of a `SerialController`, from the characters on `rx` to its pins."""

    core: SerialController

    def __init__(self, core: SerialController, inside: Inside, env: Environment) -> None:
        super().__init__(core, inside, env)
        controller = core.controller
        self._leds = leds = controller.solved.rig.pixels
        self._uart = UartMonitor(env, core.rx, core.baud, inside.uart)
        self._idle = IdleMonitor(env, core, inside)
        self._adalight = AdalightMonitor(env, leds, inside)
        self._queue = QueueMonitor(env, core.queue_depth, leds, inside.queued)
        self._writer = WriterMonitor(env, controller.solved.input_part, leds, inside.queued)
        self._links = self._uart, self._idle, self._adalight, self._queue, self._writer
        for link in self._links:
            self.add_claims(link.claims)
        if settings := self._settings():
            self.claims["Its controller's length and other settings never change"] = Claim(
                Cat(port == port.init for port in settings).all(), controller.swap
            )
        self.not_covered += [
            "AWA, TPM2, pixels that spell a header, recovery without a pause, and that the queue "
            "never overflows."
        ]

        self._character_cycles = math.ceil(10 * core.baud.bit_cycles)
        # A frame is written, has its current measured, and then waits for the frame before.
        passes = 3 if controller.limited else 1
        writing_cycles = math.ceil(passes * (leds + 1) * (controller.mean_write_cycles + 2))
        self._frame_cycles = writing_cycles + controller.frame_cycles
        self.stimulus_cycles = (
            _STIMULUS_CHARACTERS * self._character_cycles
            + 8 * self._frame_cycles
            + self._idle.wait_cycles
        )

    def _find_controller(self) -> tuple[AnyController, Inside]:
        return self.core.controller, self.inside.queued.controller

    def _bank(self, number: int, inside: Inside) -> Bank:
        """A simulation tracks the first channel on the wire, which may not be one that is sent."""
        bank = super()._bank(number, inside)
        part = bank.parts[bank.example_lane]
        is_sent = part.order[0] in sent_levels(part)
        return dataclasses.replace(bank, is_written=bank.is_written and is_sent)

    def _settings(self) -> list[Signal]:
        """The controller's inputs that the core leaves at their initial values."""
        controller = self.controller
        return [
            Value.cast(port)
            for path, member, port in controller.signature.flatten(controller)
            if member.flow == wiring.In and path[0] not in ("i", "withdraw")
        ]

    def lemmas(self) -> list[Value]:
        lemmas = super().lemmas() + [lemma for link in self._links for lemma in link.lemmas()]
        # While the deframer handles a byte, neither another byte nor a time-out is near.
        handling = self._adalight.handling
        for cycles, arrived in enumerate(handling):
            is_clear = self._uart.has_read_at_most(cycles), self._idle.has_idled_at_most(cycles)
            lemmas.append(implies(arrived, *is_clear))
        # Nor is a time-out near the end of a character, or another time-out.
        timed_out = self.inside.idle.pause | self.inside.idle.blank
        lemmas += [
            implies(self.inside.uart.error, self._idle.has_idled_at_most(0)),
            implies(timed_out, self._uart.has_read_at_most(self._character_cycles // 2)),
        ]
        if self.env.asic:
            lemmas += self._queue.sweeper_lemmas(handling)
        return lemmas

    def _send(self, sim: Simulation, data: bytes) -> None:
        sim.play(self.core.rx, uart_waveform(data, self.core.baud.rate))

    def _send_break(self, sim: Simulation) -> None:
        """Give a framing error, and then leave the line idle until the UART is in step again."""
        for level in (0, 1):
            sim[self.core.rx] = level
            sim.run(self._character_cycles * 5 // 4)

    def _present(self, sim: Simulation, rng: random.Random) -> None:
        """Send a short frame. Its levels are all from 0x80 to 0xBF, so they spell no header."""
        others = (rng.getrandbits(24) & 0xBFBFBF | 0x808080 for _ in range(MOST_PIXELS - 1))
        has_white = "w" in self.controller.solved.input_part.order  # which only AWA can carry
        pixels = [_FIRST_PIXEL | (_FIRST_WHITE if has_white else 0), *others][: self._leds]
        self._send(sim, encode(pixels, "awa" if has_white else "adalight"))

    def stimulate(self, sim: Simulation, rng: random.Random) -> Iterator[None]:
        def wait(cycles: int) -> Iterator[None]:
            for _ in range(8):
                sim.run(cycles // 8 + 1)
                yield

        # A frame that is sent whole, an empty one, and one that a framing error cuts off.
        sim.run(max(monitor.pixel.clear_cycles for monitor in self.monitors))
        self._present(sim, rng)
        yield from wait(self._frame_cycles)
        self._send_break(sim)  # after an AWA frame, this puts the Adalight monitor in step
        self._send(sim, 2 * _ONE_PIXEL_HEADER + b"\x12")
        self._send_break(sim)
        yield from wait(2 * self._frame_cycles)

        # A burst, whose frames must wait for each other. The last ends like the start of a header,
        # so only the pause completes it.
        for number in range(1, 7):
            self._send(sim, _ONE_PIXEL_HEADER + bytes([number, 0x80 | number, 0xF0]))
            yield
        self._send(sim, _ONE_PIXEL_HEADER + b"\x01\x02A")
        yield from wait(self._idle.wait_cycles)
        yield from wait(2 * self._frame_cycles)

        # A reset in the middle of a frame.
        self._send(sim, _ONE_PIXEL_HEADER + b"\x12")
        pulse_reset(sim)
        self._present(sim, rng)
        yield from wait(2 * self._frame_cycles)
