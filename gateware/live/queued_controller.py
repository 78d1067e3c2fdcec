"""Feeds a controller from a frame queue, which is sized for the link in front of it."""

import math
from fractions import Fraction

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...support.errors import InputError
from ..controller.ram import SPRAM_CLEAR_CYCLES
from ..probes import expose
from ..rig.choice import AnyController
from .frame_queue import FrameQueue
from .frame_writer import FrameWriter
from .tokens import TOKEN

LEAST_QUEUE_BYTES = 512
USUAL_QUEUE_BYTES = 4096
# The cycles that the queue's and the writer's handshakes add to each token's write.
_HANDSHAKE_CYCLES = 5
# The largest share of the time that writing may take. The rest is needed to clear a backlog.
_MAX_LOAD = Fraction(9, 10)


class QueuedController(wiring.Component):
    """A controller behind a :class:`FrameQueue` and a :class:`FrameWriter`.

    A controller takes no writes from a present until its buffers swap, which can be a whole frame
    later. The link cannot wait, so its tokens are queued meanwhile. If several frames arrive in
    that time, only the newest is shown.

    Parameters
    ----------
    controller : Controller or RigController
        The controller to feed. It becomes a submodule.
    token_cycles : Fraction
        The shortest average interval between two tokens. One that the controller cannot keep up
        with raises `InputError`.
    max_tokens : int
        The queue is as deep as is useful, but no deeper than this unless it could not work
        otherwise. Its depth is then rounded up to a power of two.

    Members
    -------
    i : In(stream.Signature(TOKEN, always_ready=True))
        The frames, as tokens; see tokens.py.
    o : Out(lanes)
        The controller's LED pins.
    """

    def __init__(
        self, controller: AnyController, *, token_cycles: Fraction, max_tokens: int
    ) -> None:
        self._controller = controller
        solved = controller.solved
        leds = solved.rig.pixels
        lanes = controller.lanes
        self._writer = FrameWriter(solved.input_part, leds, whole_pixels=not solved.is_plain)

        writing_cycles = controller.mean_write_cycles / self._writer.tokens_per_write
        load = (writing_cycles + _HANDSHAKE_CYCLES) / token_cycles
        if load > _MAX_LOAD:
            raise InputError(
                f"{solved.clock} is too slow to store bytes this fast while it feeds {lanes} "
                f"lanes. Use a slower link, a faster clock or fewer lanes."
            )
        # One pass over every LED, as when the writer blanks them all.
        pass_cycles = (leds + 1) * (controller.mean_write_cycles + 1) + controller.write_cycles
        # A present waits for the frame on the wire, and for any measurement of the current.
        wait_cycles = controller.frame_cycles + (2 * pass_cycles if controller.limited else 0)
        waiting = math.ceil(max(wait_cycles, SPRAM_CLEAR_CYCLES) / token_cycles)

        # Tokens keep arriving while the writer blanks the LEDs that a short frame left out.
        headroom = math.ceil(pass_cycles / token_cycles) + 16
        frame_tokens = (leds + 2) * 4  # RGBW pixels, with room for the markers
        least = max(LEAST_QUEUE_BYTES, math.ceil(2 * headroom / (1 - load)))
        useful = 2 * min(frame_tokens, waiting) + headroom  # one complete frame, and the next
        depth = 1 << ceil_log2(max(least, min(useful, max_tokens)))
        self.queue = FrameQueue(depth, headroom=headroom, frame_tokens=frame_tokens)
        super().__init__({"i": In(stream.Signature(TOKEN, always_ready=True)), "o": Out(lanes)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.controller = controller = self._controller
        m.submodules.queue = queue = self.queue
        m.submodules.writer = writer = self._writer
        expose(m, controller=controller, queue=queue, writer=writer)
        wiring.connect(m, wiring.flipped(self.i), queue.i)
        wiring.connect(m, queue.o, writer.i)
        wiring.connect(m, writer.o, controller.i)
        m.d.comb += [
            queue.may_start.eq(controller.ready),
            controller.withdraw.eq(queue.withdraw),
            self.o.eq(controller.o),
        ]
        return m
