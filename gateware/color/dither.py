"""Temporal dithering."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from ...support.errors import InputError
from ..probes import expose
from ..signals import registered
from ..wire.counters import Lfsr
from .stage import FRACTION_BITS, Stage, level_bits


class Dither(Stage):
    """A temporal dithering stage, which removes the 8 fraction bits that :class:`Gamma` adds.

    It adds an offset to each level and truncates the sum. The offset steps through `frames` evenly
    spaced values, one for each frame, so a level rounds up in a share of the frames that matches
    its fraction. Over 16 frames, the average is within 1/32 of a step of the exact level. Each LED
    starts at a pseudo-random point in the sequence, so that the strip does not flicker in unison.

    The adder does not saturate, so no level may exceed the largest whole step, such as 0xFF00.
    :class:`Gamma` never produces one that does, and :class:`Gain` never raises a level.

    The throughput is one payload a cycle, and the latency is 1 cycle.

    Parameters
    ----------
    layout : data.StructLayout
        The payload of `i`, usually the `layout` of a :class:`Gamma`. Its levels have 16, 20 or 24
        bits, and its field `last` marks the end of a frame.
    frames : int
        The length of the sequence: 1, 2, 4, 8 or 16 frames. With 1, the stage only rounds to the
        nearest step.

    Attributes
    ----------
    layout : data.StructLayout
        The payload of `o`.
    latency : int
        The cycles from `i` to `o`.
    most_added : int
        The largest offset, in 256ths of a step.

    Members
    -------
    i : In(stream.Signature(layout))
        The pixels, with fraction bits.
    o : Out(stream.Signature(self.layout))
        The rounded pixels. Each level is 8 bits narrower than in `i`.
    """

    def __init__(self, layout: data.StructLayout, *, frames: int = 16) -> None:
        if frames not in (1, 2, 4, 8, 16):
            raise InputError(f"dithering repeats every 1, 2, 4, 8 or 16 frames, not {frames!r}")
        if level_bits(layout) not in (16, 20, 24):
            raise InputError("these levels have no fraction to dither. Put a Gamma stage first.")
        if "last" not in layout.members:
            raise InputError("dithering counts frames. Give a layout that has the field `last`.")
        self._phase_bits = frames.bit_length() - 1
        self.most_added = 256 - 128 // frames
        super().__init__(layout, growth=-FRACTION_BITS, latency=1)

    def _transform(self, m: Module, inputs: dict[str, Value]) -> dict[str, Value]:
        # The period is prime, so that it cannot fall into step with any number of interleaved
        # lanes.
        lfsr = Lfsr(127)
        position = Signal(lfsr.width)  # a pseudo-random number for each payload of a frame
        frame = Signal(self._phase_bits)  # the frame's number, modulo `frames`
        with m.If(self.i.valid):
            m.d.sync += position.eq(Mux(self.i.p.last, 0, lfsr.next(position)))
            with m.If(self.i.p.last):
                m.d.sync += frame.eq(frame + 1)
        expose(m, position=position, frame=frame)
        # Bit-reversing the count spreads the frames that round up evenly through the sequence.
        phase = (frame ^ position[: self._phase_bits])[::-1]
        offset = Cat(1, phase).shift_left(FRACTION_BITS - 1 - self._phase_bits)
        return {
            name: registered(m, (level + offset)[FRACTION_BITS:], name=f"{name}_rounded")
            for name, level in inputs.items()
        }
