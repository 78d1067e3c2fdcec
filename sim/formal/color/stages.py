"""The documented formula of each colour stage, written as the steps that its registers must take.

A model is given what the stage before it put out, and never looks at its own stage's input. So a
chain of models also checks the wiring between the stages.
"""

import math

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from ..inside import Inside
from ..memories import look_up
from ..specification import history, implies
from .steps import Steps, partial_products

# The fields of a sample that every stage must pass on unchanged.
PASSED_ON = ("channel", "burst_last", "last", "metered")


def has_tags(sample: data.View, tags: data.View) -> Value:
    """Whether the fields of `PASSED_ON` are the same in both."""
    return Cat(sample[name] == tags[name] for name in PASSED_ON).all()


class StageModel:
    """The model of a stage with a fixed latency. A subclass adds the steps of its arithmetic.

    Parameters
    ----------
    m : Module
        The module to add the model to.
    stage : Inside
        The view into the stage.
    tags : data.View
        All of the incoming sample but its level: `valid`, the fields of `PASSED_ON`, and any more.
    latency : int
        The cycles that the stage must take.

    Attributes
    ----------
    tags : list of data.View
        Item n has the tags of the sample that came in n cycles ago, so the last is the output's.
    valid : list of Value
        The field `valid` of each of those.
    level : Value
        The level at the stage's output.
    steps : Steps
        The checks which show that `level` is right.
    """

    def __init__(self, m: Module, stage: Inside, tags: data.View, latency: int) -> None:
        self._stage = stage
        self.tags = [tags.shape()(each) for each in history(m, tags.as_value(), latency)]
        self.valid = [each.valid for each in self.tags]
        self.level: Value = stage.o.p.color.level
        self.steps = Steps(m)

    def lemmas(self) -> list[Value]:
        """The invariants that tie the stage's other registers to the model's."""
        inner = self._stage.pipeline
        lemmas = [inner.valid == Cat(self.valid[1:])]
        for n, tags in enumerate(self.tags[1:]):
            same = (getattr(inner, f"{name}_delayed")[n] == tags[name] for name in PASSED_ON)
            lemmas.append(implies(tags.valid, *same))
        return lemmas


def _curve(level: int, bits: int, gamma: float) -> int:
    """Full scale × (`level` / full scale) ** `gamma`, in 256ths of a step, to the nearest."""
    full_scale = 2**bits - 1
    return round((level / full_scale) ** gamma * full_scale * 256)


class GammaModel(StageModel):
    """Gamma correction of an 8-bit `level`, which gives the curve's own value for each."""

    def __init__(
        self, m: Module, stage: Inside, tags: data.View, level: Value, gamma: float
    ) -> None:
        super().__init__(m, stage, tags, latency=2)
        curved = look_up([_curve(each, 8, gamma) for each in range(256)], level)
        self.steps.delay(self.valid[1:], [stage.pipeline.level_segment.base, self.level], curved)


class InterpolatedGammaModel(StageModel):
    """Gamma correction of a wider `level`, along 256 straight lines.

    Each line meets the curve at the first and at the last level of its segment. The result is
    base + slope × offset, rounded down, where the offset is in 256ths of the segment.
    """

    def __init__(
        self, m: Module, stage: Inside, tags: data.View, level: Value, gamma: float
    ) -> None:
        super().__init__(m, stage, tags, latency=6)
        bits = len(level)
        size = 2**bits // 256  # the levels in a segment
        bases = [_curve(size * n, bits, gamma) for n in range(256)]
        rises = [_curve(size * n + size - 1, bits, gamma) - bases[n] for n in range(256)]
        slopes = [math.ceil(rise * size / (size - 1)) for rise in rises]

        steps = self.steps
        valid = self.valid
        inner = stage.pipeline
        segment = inner.level_segment
        base = steps.step(valid[1], segment.base, look_up(bases, level[-8:]))
        slope = steps.step(valid[1], segment.slope, look_up(slopes, level[-8:]))
        base = steps.delay(valid[2:6], inner.level_base_delayed, base)
        slope = steps.delay(valid[2:3], inner.level_slope_delayed, slope)
        offset = level[:-8].shift_left(16 - bits)
        offset = steps.delay(valid[1:3], inner.level_offset_delayed, offset)
        rise = steps.add_up(valid[3:6], inner.level_rise_sums, partial_products(slope, offset))
        # No line rises above full scale, so the sum has no carry.
        steps.step(valid[6], self.level, (base + rise[8:])[: bits + 8])


class GainModel(StageModel):
    """`level` × `factor` / 256, rounded down, where a factor of 255 counts as 256."""

    def __init__(
        self, m: Module, stage: Inside, tags: data.View, level: Value, factor: Value
    ) -> None:
        super().__init__(m, stage, tags, latency=5)
        steps = self.steps
        valid = self.valid
        inner = stage.pipeline
        level = steps.step(valid[1], inner.level_operands[0], level)
        factor = steps.step(valid[1], inner.level_operands[1], factor)
        terms = partial_products(level, factor)
        terms[0] = Mux(factor == 255, level.shift_left(1), terms[0])
        terms = [steps.step(valid[2], *each) for each in zip(inner.level_terms, terms, strict=True)]
        product = steps.add_up(valid[3:], inner.level_sums, terms)
        steps.require(valid[5], self.level == product[8 : 8 + len(level)])


class SlowGainModel(StageModel):
    """The same formula as :class:`GainModel`, for samples that are at least 10 cycles apart.

    For each of the factor's nine bits, from the lowest, the product so far is halved, and the level
    is added if that bit is 1. Rounding down at each halving is the same as doing so at the end.
    """

    def __init__(
        self, m: Module, stage: Inside, tags: data.View, level: Value, factor: Value
    ) -> None:
        super().__init__(m, stage, tags, latency=10)
        steps = self.steps
        held, bits_left = stage.pipeline.level_operands
        product = stage.pipeline.level_product
        is_loaded = self.valid[1]
        steps.step(is_loaded, held, level)
        steps.step(is_loaded, bits_left, Mux(factor == 255, 256, factor))
        steps.require(is_loaded, product == 0)

        has_stepped = Cat(self.valid[2:]).any()
        steps.step(has_stepped, held, held)
        steps.step(has_stepped, bits_left, bits_left[1:])
        steps.step(has_stepped, product, Mux(bits_left[0], product[1:] + held, product[1:]))
        steps.require(self.valid[10], self.level == product[: len(level)])


class DitherModel(StageModel):
    """(`level` + offset) / 256, rounded down, where the offset takes `frames` values in turn.

    The offsets are the middles of `frames` equal parts of a step. The part is chosen by the frame's
    number, XOR a pseudo-random number for each place in the frame, with its bits reversed.

    Attributes
    ----------
    largest_offset : int
        The largest of the offsets, in 256ths of a step.
    """

    def __init__(
        self, m: Module, stage: Inside, tags: data.View, level: Value, frames: int
    ) -> None:
        super().__init__(m, stage, tags, latency=1)
        self._frame = frame = Signal(range(frames))  # the frames since a reset, modulo `frames`
        self._position = position = Signal(7)  # an LFSR, which starts again with each frame
        with m.If(tags.valid & tags.last):
            m.d.sync += [
                frame.eq(frame + 1),
                position.eq(0),
            ]
        with m.Elif(tags.valid):
            m.d.sync += position.eq(Cat(position[6] == position[5], position))

        offsets = [(2 * n + 1) * 128 // frames for n in range(frames)]
        self.largest_offset = max(offsets)
        offset = look_up(offsets, (frame ^ position[: len(frame)])[::-1])
        # The curve stays within full scale and no gain raises a level, so the sum has no carry.
        self.steps.step(self.valid[1], self.level, (level + offset)[8 : len(level)])

    def lemmas(self) -> list[Value]:
        inner = self._stage.pipeline
        return [*super().lemmas(), inner.frame == self._frame, inner.position == self._position]
