"""A live design as a virtual board."""

import select
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

from amaranth import Value

from ...gateware.rig.choice import AnyController
from ..checking.strip import Strip
from .simulation import Simulation

Picture = list[tuple[int, ...]]

_STEP_S = 0.002


class Emulator(ABC):
    """Runs `simulation`, whose `pins` are those of `leds`, on what comes to its `inputs`.

    Attributes
    ----------
    address : where to send, in words
    send_flags : the same, for `pixelwire send`
    """

    address: str
    send_flags: str
    inputs: Sequence[Any]

    def __init__(self, simulation: Simulation, leds: AnyController, pins: Value) -> None:
        self._simulation = simulation
        self._leds = leds
        self._pins = pins
        self.rig = leds.solved.rig
        self._strips = [
            Strip(lane.part, lane.leds, latch_ns=lane.part.reset.min_ns / 2)
            for lane in self.rig.lanes
        ]

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def _take(self, readable: Any) -> None:
        """Play what one of `inputs` holds into the simulation."""

    @abstractmethod
    def _answer(self) -> None:
        """Pass on what the board has sent since the simulation last forgot."""

    def pictures(self) -> Iterator[Picture]:
        """What the LEDs on each lane show, after each frame, for ever."""
        simulation = self._simulation
        while True:
            if readable := select.select(self.inputs, [], [], 0)[0]:
                for each in readable:
                    self._take(each)
            else:
                # A silence passes no faster than it really does.
                due = time.monotonic() + _STEP_S
                simulation.run(round(self._leds.timing.clock.hz * _STEP_S))
                select.select(self.inputs, [], [], max(0, due - time.monotonic()))

            for strip, pin in zip(self._strips, self._pins, strict=True):
                strip.feed(simulation.waveform(pin))
            self._answer()
            simulation.forget()
            while all(strip.frames for strip in self._strips):
                yield [strip.frames.pop(0) for strip in self._strips]
            if self._leds.refreshes:  # some lanes may repeat their frames faster than others
                for strip in self._strips:
                    del strip.frames[:-1]
