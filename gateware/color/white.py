"""White extraction, for RGBW LEDs."""

from amaranth import Module, Mux, Value
from amaranth.lib import data

from ...datasheets.channels import COLORS
from ...support.errors import InputError
from ..signals import registered
from .stage import Stage


def _minimum(a: Value, b: Value) -> Value:
    return Mux(a < b, a, b)


class White(Stage):
    """An RGB-to-RGBW stage, which moves the grey part of each colour to the white channel.

    It subtracts the minimum of red, green and blue from all three, and adds it to white, saturating
    at full scale. Any other channel is unchanged. Put it before the other stages.

    The throughput is one payload a cycle, and the latency is 3 cycles.

    Parameters
    ----------
    layout : data.StructLayout
        The payload of `i`, such as :func:`pixel_layout` of an RGBW part. Its `color` must have the
        channels `r`, `g`, `b` and `w`.

    Attributes
    ----------
    layout : data.StructLayout
        The payload of `o`, which is the same as that of `i`.
    latency : int
        The cycles from `i` to `o`.

    Members
    -------
    i : In(stream.Signature(layout))
        The pixels, which may already have some white.
    o : Out(stream.Signature(layout))
        The pixels, with at least one of red, green and blue at zero.
    """

    def __init__(self, layout: data.StructLayout) -> None:
        super().__init__(layout, growth=0, latency=3)
        if not {*COLORS, "w"} <= set(layout["color"].shape.members):
            raise InputError("white needs the channels r, g, b and w. Use an RGBW part.")

    def _transform(self, m: Module, inputs: dict[str, Value]) -> dict[str, Value]:
        # Stage 1 compares red with green, and stage 2 the lower of them with blue.
        delayed = {c: registered(m, level, name=f"{c}_stage_1") for c, level in inputs.items()}
        min_rg = registered(m, _minimum(inputs["r"], inputs["g"]))

        levels = {c: registered(m, level, name=f"{c}_stage_2") for c, level in delayed.items()}
        min_rgb = registered(m, _minimum(min_rg, delayed["b"]))

        # Stage 3 moves the minimum to white. A carry out of the sum sets every bit.
        for name in COLORS:
            levels[name] = (levels[name] - min_rgb)[: len(min_rgb)]
        white = levels["w"] + min_rgb
        levels["w"] = white[:-1] | white[-1].replicate(len(min_rgb))
        return {c: registered(m, level, name=f"{c}_mixed") for c, level in levels.items()}
