"""A controller that LED software can drive over a serial port."""

from fractions import Fraction
from typing import Unpack

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....datasheets import RigTiming, Timing
from ....datasheets.banks import solved_lanes
from ....protocols.baud import DEFAULT_BAUD, solve_baud
from ....protocols.serial import DEFAULT_PAUSE_MS, MAX_COUNT
from ....support.errors import InputError, require_range
from ...controller.options import StageOptions
from ...probes import expose
from ...rig.choice import controller_for
from ..feeder import USUAL_QUEUE_BYTES, QueuedController
from ..idle_timer import IdleTimer, require_blank_after
from .adalight_banner import AdalightBanner
from .deframer import Deframer
from .uart import UartReceiver

_FASTEST_SENDER = Fraction(103, 100)


class SerialController(wiring.Component):
    """A UART that feeds Adalight, AWA and TPM2 frames to a :class:`Controller`, lane after lane.

    Parameters
    ----------
    timing : that of a rig makes it a :class:`RigController`, which needs no `pixels`
    pause_ms : a pause this long ends a frame
    blank_after_ms : go dark once the line has been silent for this long
    queue_bytes : the most memory for waiting frames, unless the design cannot work without more
    options : for the controller

    Members
    -------
    rx : In(1)
        Asynchronous, 8N1.
    tx : Out(1)
        Adalight's greeting, after reset and each silent second.
    o : Out(lanes)
    """

    def __init__(
        self,
        timing: Timing | RigTiming,
        *,
        pixels: int | None = None,
        lanes: int | None = None,
        baud: int = DEFAULT_BAUD,
        pause_ms: int = DEFAULT_PAUSE_MS,
        blank_after_ms: int | None = None,
        queue_bytes: int = USUAL_QUEUE_BYTES,
        **options: Unpack[StageOptions],
    ) -> None:
        solved = solved_lanes(timing, pixels=pixels, lanes=lanes)
        self.controller = leds = controller_for(solved, **options)
        self.baud = solve_baud(baud, solved.clock)
        self.pause_ms = pause_ms
        self.blank_after_ms = blank_after_ms
        self._leds = solved.rig.pixels
        if self._leds > MAX_COUNT + 1:
            raise InputError(
                f"a serial frame carries at most {MAX_COUNT + 1} pixels, not {self._leds}. "
                f"Use at most --pixels {(MAX_COUNT + 1) // leds.lanes}."
            )
        require_range("the pause in ms", pause_ms, 1, 1000)
        require_blank_after(blank_after_ms, least_ms=2 * pause_ms)
        require_range("queue_bytes", queue_bytes, 0, 1 << 20)

        byte_cycles = 10 * self.baud.bit_cycles / _FASTEST_SENDER
        self._feeder = QueuedController(leds, piece_cycles=byte_cycles, most_pieces=queue_bytes)
        self.queue_depth = self._feeder.queue_size.depth
        self.memories = [*leds.memories, self._feeder.queue_size]
        super().__init__({"rx": In(1, init=1), "tx": Out(1, init=1), "o": Out(leds.lanes)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        silences = {"pause": self.pause_ms, "blank": self.blank_after_ms}
        m.submodules.uart = uart = UartReceiver(self.baud)
        m.submodules.silence = silence = IdleTimer(self.baud.clock, silences)
        m.submodules.greeter = greeter = AdalightBanner(self.baud)
        m.submodules.deframer = deframer = Deframer(self._leds)
        m.submodules.feeder = feeder = self._feeder
        expose(m, feeder=feeder)

        wiring.connect(m, uart.o, deframer.i)
        wiring.connect(m, deframer.o, feeder.i)
        m.d.comb += [
            uart.i.eq(self.rx),
            silence.restart.eq(uart.busy),
            greeter.start.eq(silence.second),
            deframer.error.eq(uart.error),
            deframer.pause.eq(silence.pause),
            deframer.blank.eq(silence.blank),
            self.tx.eq(greeter.o),
            self.o.eq(feeder.o),
        ]
        return m
