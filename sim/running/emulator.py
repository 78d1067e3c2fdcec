"""The base class of the emulators, which run a live design as a virtual board."""

import select
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

from amaranth.lib import wiring

from ...gateware.rig.choice import AnyController
from ..checking.strip import Strip
from .runner import Runner

Picture = list[tuple[int, ...]]

_STEP_S = 0.002


class Emulator(ABC):
    """Feeds a simulation with what arrives at its `inputs`, and decodes the LED pins.

    Attributes
    ----------
    address : str
        Where to send, in words.
    send_flags : str
        The same, as flags of `pixelwire send`.
    inputs : sequence
        The files or sockets to wait on.
    """

    address: str
    send_flags: str
    inputs: Sequence[Any]

    def __init__(self, top: wiring.Component, controller: AnyController, runner: Runner) -> None:
        signals = {"o": top.o, "tx": top.tx}
        self._simulation = runner.start(top, controller.solved.clock, signals, 1 << 60)
        self._board = top
        self._controller = controller
        self.rig = controller.solved.rig
        self._strips = [
            Strip(lane.part, lane.leds, latch_ns=lane.part.reset.min_ns / 2)
            for lane in self.rig.lanes
        ]

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def _receive(self, readable: Any) -> None:
        """Play what one of `inputs` holds into the simulation."""

    @abstractmethod
    def _send_replies(self) -> None:
        """Pass on what the board has sent since the simulation last forgot."""

    def pictures(self) -> Iterator[Picture]:
        """What the LEDs on each lane show, after each frame, for ever."""
        simulation = self._simulation
        while True:
            if readable := select.select(self.inputs, [], [], 0)[0]:
                for each in readable:
                    self._receive(each)
            else:
                # A silence passes no faster than it really does.
                due = time.monotonic() + _STEP_S
                simulation.run(round(self._controller.solved.clock.hz * _STEP_S))
                select.select(self.inputs, [], [], max(0, due - time.monotonic()))

            for strip, pin in zip(self._strips, self._board.o, strict=True):
                strip.feed(simulation.waveform(pin))
            self._send_replies()
            simulation.forget()
            while all(strip.frames for strip in self._strips):
                yield [strip.frames.pop(0) for strip in self._strips]
            if self._controller.refreshes:  # some lanes may repeat their frames faster than others
                for strip in self._strips:
                    del strip.frames[:-1]
