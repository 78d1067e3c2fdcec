"""Rounding, spread over frames."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from ...support.errors import InputError
from ..signals import registered
from ..wire.counters import Lfsr
from .stage import FRACTION_BITS, Stage, level_bits


class Dither(Stage):
    """Drops 8 fraction bits, rounding up in a share of every `frames` frames that matches them.

    Over 16 frames, each level's average is within 1/32 of a step. Neighbours round up in different
    frames, so that a strip does not pulse as one. With `frames=1` it rounds to the nearest step.
    The payload's `last` ends a frame. No level may exceed the largest whole step.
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
        lfsr = Lfsr(127)  # a prime, so that no count of lanes falls into step with it
        position = Signal(lfsr.width)
        frame = Signal(self._phase_bits)
        with m.If(self.i.valid):
            m.d.sync += position.eq(Mux(self.i.p.last, 0, lfsr.next(position)))
            with m.If(self.i.p.last):
                m.d.sync += frame.eq(frame + 1)
        # Counting with the bits reversed spreads the frames that round up evenly.
        phase = (frame ^ position[: self._phase_bits])[::-1]
        offset = Cat(1, phase).shift_left(FRACTION_BITS - 1 - self._phase_bits)
        return {
            name: registered(m, (level + offset)[FRACTION_BITS:], name=f"{name}_rounded")
            for name, level in inputs.items()
        }
