"""White, from a colour that has none."""

from amaranth import Module, Mux, Value
from amaranth.lib import data

from ...datasheets.channels import COLORS
from ...support.errors import InputError
from ..signals import registered
from .stage import Stage


def _minimum(a: Value, b: Value) -> Value:
    return Mux(a < b, a, b)


class White(Stage):
    """Takes the least of red, green and blue out of all three, and gives it to white.

    That is added to any white that the payload has, up to full. `layout` is that of `i`,
    such as :func:`pixel_layout` of an RGBW part. Put it before the other stages.
    """

    def __init__(self, layout: data.StructLayout) -> None:
        super().__init__(layout, growth=0, latency=3)
        if not {*COLORS, "w"} <= set(layout["color"].shape.members):
            raise InputError("white needs the channels r, g, b and w. Use an RGBW part.")

    def _transform(self, m: Module, inputs: dict[str, Value]) -> dict[str, Value]:
        delayed = {c: registered(m, level, name=f"{c}_stage_1") for c, level in inputs.items()}
        min_rg = registered(m, _minimum(inputs["r"], inputs["g"]))

        levels = {c: registered(m, level, name=f"{c}_stage_2") for c, level in delayed.items()}
        min_rgb = registered(m, _minimum(min_rg, delayed["b"]))

        for name in COLORS:
            levels[name] = (levels[name] - min_rgb)[: len(min_rgb)]
        white = levels["w"] + min_rgb
        levels["w"] = white[:-1] | white[-1].replicate(len(min_rgb))
        return {c: registered(m, level, name=f"{c}_mixed") for c, level in levels.items()}
