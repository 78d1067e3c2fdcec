"""A controller that LED software can drive over a serial port.

Everything is in the `sync` clock domain. The only crossing is the synchroniser on `rx`::

    asynchronous : sync
                 :
    rx ----------:--> UartReceiver ---- busy ----> IdleTimer -- second --> AdalightBanner --> tx
                 :         |                           |
                 :         | bytes, framing errors     | pause, blank
                 :         v                           |
                 :    Deframer <-----------------------+
                 :         |
                 :         | tokens: levels and markers (../tokens.py)
                 :  +------|-------------------------------------------+
                 :  |      v                          QueuedController |
                 :  | FrameQueue <---- ready ------+                   |
                 :  |      |     ---- withdraw --+ |                   |
                 :  |      v                     v |                   |
                 :  | FrameWriter -- writes --> controller ------------|--> o, the LED pins
                 :  |                           (framebuffer, scanout) |
                 :  +--------------------------------------------------+

Nothing above the `FrameQueue` can be stalled. Levels are passed on before their frame has been
checked, which is safe because they go to the back buffer, and only a valid frame is presented.
"""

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
from ..idle_timer import IdleTimer, require_blank_after
from ..queued_controller import USUAL_QUEUE_BYTES, QueuedController
from .adalight_banner import AdalightBanner
from .deframer import Deframer
from .uart import UartReceiver

_FASTEST_SENDER = Fraction(103, 100)  # of the baud rate; the queue is sized for this


class SerialController(wiring.Component):
    """An LED controller that receives Adalight, AWA and TPM2 frames through a UART.

    It detects the format by itself. A frame's pixels fill lane 0, then lane 1, and so on. A frame
    that is too short leaves the other LEDs black, and one that is truncated or fails its check is
    not shown. If frames arrive faster than the strips take them, the newest is shown.
    docs/serial.md describes the formats.

    Parameters
    ----------
    timing : Timing or RigTiming
        The LEDs and their cycle counts, from :func:`solve` or :func:`solve_rig`.
    pixels : int, optional
        The number of LEDs on each lane. A `Timing` needs it, and a `RigTiming` has its own.
    lanes : int, optional
        The number of LED pins. It is 1 by default, and a `RigTiming` has its own.
    baud : int
        The UART's baud rate. The clock must be able to read it from a sender that is 2% off.
    pause_ms : int
        An idle line ends a frame after this time, from 1 to 1000.
    blank_after_ms : int, optional
        Turn the LEDs off when the line has been idle for this time, which must be at least twice
        `pause_ms`. By default the last frame stays lit.
    queue_bytes : int
        The most memory to use for frames that are waiting, unless the design cannot work without
        more. It is rounded up to a power of two.
    **options
        The colour stages and the choice of memory, which :class:`Controller` documents.

    Attributes
    ----------
    controller : Controller or RigController
        The controller that holds the framebuffer and drives the LEDs.
    queue_depth : int
        The number of bytes that the queue holds.

    Members
    -------
    rx : In(1)
        The serial input, 8N1. It may be asynchronous to the clock.
    tx : Out(1)
        The serial output. It sends Adalight's banner after a reset and after each idle second.
    o : Out(lanes)
        The LED pins, driven straight from registers.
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
        self.controller = controller = controller_for(solved, **options)
        self.baud = solve_baud(baud, solved.clock)
        self.pause_ms = pause_ms
        self.blank_after_ms = blank_after_ms
        if solved.rig.pixels > MAX_COUNT + 1:
            raise InputError(
                f"a serial frame carries at most {MAX_COUNT + 1} pixels, not {solved.rig.pixels}. "
                f"Use at most --pixels {(MAX_COUNT + 1) // controller.lanes}."
            )
        require_range("the pause in ms", pause_ms, 1, 1000)
        require_blank_after(blank_after_ms, least_ms=2 * pause_ms)
        require_range("queue_bytes", queue_bytes, 0, 1 << 20)

        cycles = 10 * self.baud.bit_cycles / _FASTEST_SENDER  # a byte, with its start and stop bits
        self._queued = QueuedController(controller, token_cycles=cycles, max_tokens=queue_bytes)
        self.queue_depth = self._queued.queue.size.depth
        self.memories = [*controller.memories, self._queued.queue.size]
        super().__init__({"rx": In(1, init=1), "tx": Out(1, init=1), "o": Out(controller.lanes)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        timeouts = {"pause": self.pause_ms, "blank": self.blank_after_ms}
        m.submodules.uart = uart = UartReceiver(self.baud)
        m.submodules.idle = idle = IdleTimer(self.baud.clock, timeouts)
        m.submodules.banner = banner = AdalightBanner(self.baud)
        m.submodules.deframer = deframer = Deframer(self.controller.solved.rig.pixels)
        m.submodules.feeder = queued = self._queued
        expose(m, uart=uart, idle=idle, banner=banner, deframer=deframer, queued=queued)

        wiring.connect(m, uart.o, deframer.i)
        wiring.connect(m, deframer.o, queued.i)
        m.d.comb += [
            uart.i.eq(self.rx),
            idle.restart.eq(uart.busy),
            banner.start.eq(idle.second),
            deframer.error.eq(uart.error),
            deframer.pause.eq(idle.pause),
            deframer.blank.eq(idle.blank),
            self.tx.eq(banner.o),
            self.o.eq(queued.o),
        ]
        return m
