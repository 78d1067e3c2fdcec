"""A queue and a writer, sized for a controller and the link in front of it."""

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
from .pieces import PIECE

LEAST_QUEUE_BYTES = 512
USUAL_QUEUE_BYTES = 4096
# The cycles that the queue and the writer add to each piece's write.
_HANDOVER_CYCLES = 5
_MOST_LOAD = Fraction(9, 10)


class QueuedController(wiring.Component):
    """Shows the frames of `i` on `leds`, which it holds as a submodule. The newest one wins.

    Pieces come at most once in `piece_cycles`, on average. The queue is as deep as is useful, but
    no deeper than `most_pieces` unless it has to be.
    """

    def __init__(self, leds: AnyController, *, piece_cycles: Fraction, most_pieces: int) -> None:
        self._leds = leds
        solved = leds.solved
        count = solved.rig.pixels
        self._writer = FrameWriter(solved.input_part, count, whole=not solved.is_plain)

        writing_cycles = leds.mean_write_cycles / self._writer.pieces_a_write
        load = (writing_cycles + _HANDOVER_CYCLES) / piece_cycles
        if load > _MOST_LOAD:
            raise InputError(
                f"{solved.clock} is too slow to store bytes this fast while it feeds {leds.lanes} "
                f"lanes. Use a slower link, a faster clock or fewer lanes."
            )
        pass_cycles = (count + 1) * (leds.mean_write_cycles + 1) + leds.write_cycles
        wait_cycles = Fraction(leds.frame_cycles)
        if leds.limited:
            wait_cycles += 2 * pass_cycles
        waiting = math.ceil(max(wait_cycles, Fraction(SPRAM_CLEAR_CYCLES)) / piece_cycles)

        # Pieces keep coming while the LEDs after a short frame are blacked out.
        headroom = math.ceil(pass_cycles / piece_cycles) + 16
        frame_pieces = (count + 2) * 4  # with white, and with room for its marks
        least = max(LEAST_QUEUE_BYTES, math.ceil(2 * headroom / (1 - load)))
        useful = 2 * min(frame_pieces, waiting) + headroom
        depth = 1 << ceil_log2(max(least, min(useful, most_pieces)))
        self._queue = FrameQueue(depth, headroom=headroom, frame_pieces=frame_pieces)
        self.queue_size = self._queue.size
        super().__init__(
            {"i": In(stream.Signature(PIECE, always_ready=True)), "o": Out(leds.lanes)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.controller = leds = self._leds
        m.submodules.queue = queue = self._queue
        m.submodules.writer = writer = self._writer
        expose(m, controller=leds)
        wiring.connect(m, wiring.flipped(self.i), queue.i)
        wiring.connect(m, queue.o, writer.i)
        wiring.connect(m, writer.o, leds.i)
        m.d.comb += [
            queue.may_start.eq(leds.ready),
            leds.withdraw.eq(queue.withdraw),
            self.o.eq(leds.o),
        ]
        return m
