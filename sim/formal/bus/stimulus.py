"""The traffic that the bus controllers' specifications simulate, on any of the three buses."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from amaranth import Value
from amaranth.lib import wiring

from ...running.simulation import Simulation
from ..controller.controller import MOST_PIXELS
from .registers import Register
from .window import PixelLayout

_PRESENT = 0b01
_REFRESH = 0b10


@dataclass(frozen=True)
class Request:
    """An access for a simulation to make.

    Parameters
    ----------
    address : int
        The address, in words.
    data : int or None
        The data to write, or None for a read.
    byte_enables : int
        The bytes to write.
    patience : int or None
        If given, the access is abandoned after so many cycles, on a bus where that can be done.
    """

    address: int
    data: int | None = None
    byte_enables: int = 0b1111
    patience: int | None = None

    @property
    def is_write(self) -> bool:
        return self.data is not None

    @property
    def data_lines(self) -> int:
        """What to drive the write data with. For a read it is all 1s, which must be ignored."""
        return 0xFFFF_FFFF if self.data is None else self.data


BusManager = Callable[[Simulation, Request], None]


def handshake(sim: Simulation, valid: Sequence[Value], ready: Value, cycles: int) -> None:
    """Hold each `valid` high until `ready`, or for at most `cycles`, and then low for one cycle."""
    for each in valid:
        sim[each] = 1
    for _ in range(cycles):
        is_accepted = sim[ready]
        sim.run()
        if is_accepted:
            break
    for each in valid:
        sim[each] = 0
    sim.run()


class BusStimulus:
    """Sequences of accesses that reach every cover of a bus controller's specification.

    Parameters
    ----------
    core : wiring.Component
        The bus controller.
    manager : BusManager
        It makes one access.
    layout : PixelLayout
        The layout of a pixel.
    """

    def __init__(self, core: wiring.Component, manager: BusManager, layout: PixelLayout) -> None:
        self._controller = core.controller
        self._first_word = core.size // 8
        self._manager = manager
        self._layout = layout
        self._shorten = Request(Register.LENGTH, min(core.controller.pixels, MOST_PIXELS))

    def _run(self, sim: Simulation, *requests: Request) -> None:
        for request in requests:
            self._manager(sim, request)

    def exercise_registers(self, sim: Simulation, rng: random.Random) -> None:
        """Read every register, and write every byte of each, but for `control`."""
        for register in Register:
            self._run(sim, Request(register))
            if register != Register.CONTROL:
                data = rng.getrandbits(32)
                self._run(sim, Request(register, data), Request(register, ~data, 0b0101))
                self._run(sim, Request(register))
        self._run(sim, Request(Register.LENGTH, 1))
        for patience in (1, 2):  # only the second of these takes effect
            self._run(sim, Request(Register.LENGTH, 0, patience=patience))
        self._run(sim, Request(Register.LENGTH))
        self._run(sim, Request(self._first_word - 1), Request(2 * self._first_word - 1))

    def refresh(self, sim: Simulation) -> None:
        """Ask for a short frame, with no present."""
        self._run(sim, self._shorten, Request(Register.CONTROL, _REFRESH))

    def present(self, sim: Simulation, rng: random.Random, *, example: int, retime: bool) -> None:
        """Write the pixel `example`, read it back, and present it. Then try what may be refused."""
        controller = self._controller
        first = self._first_word + example * self._layout.words
        words = range(first, first + self._layout.words)
        self._run(sim, self._shorten)
        for gain in (Register.BRIGHTNESS, Register.WHITE_BALANCE):
            self._run(sim, Request(gain, rng.getrandbits(32) | 0x8080_8080))
        self._run(sim, Request(words[0], rng.getrandbits(32), patience=rng.randint(1, 3)))
        for word in words:
            self._run(
                sim, Request(word, _mixed(rng)), Request(word, _mixed(rng), rng.randrange(16))
            )
            self._run(sim, Request(word))
        self._run(
            sim,
            Request(Register.CONTROL, _PRESENT),
            Request(Register.CONTROL, _PRESENT),
            Request(Register.CONTROL, _PRESENT | _REFRESH),
            Request(words[0]),
            Request(Register.STATUS),
            Request(Register.IRQ_PENDING),
            Request(Register.IRQ_ENABLE, 1),
            Request(Register.IRQ_PENDING, 1),
            Request(Register.IRQ_ENABLE, 0),
            Request(Register.STATUS, 0b100),
            Request(Register.STATUS),
            Request(Register.FRAME_COUNT),
        )
        if retime and controller.runtime_limits:
            self._run(sim, Request(Register.HIGHS, rng.getrandbits(32) & 0x000F_0007))


def _mixed(rng: random.Random) -> int:
    """A random word with both a 0 and a 1 in the low half of each byte."""
    return rng.getrandbits(32) & ~0x0202_0202 | 0x0404_0404
