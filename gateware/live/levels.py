"""From a sender's channels to those of a part."""

from collections.abc import Mapping

from amaranth import Cat, Module, Value
from amaranth.lib import data

from ...datasheets import Part
from ...datasheets.channels import COLORS, sources
from ..layouts import keep_bits, rescaled

SENT_CHANNELS = (*COLORS, "w")


def fill_write(
    m: Module,
    write: data.View,
    part: Part,
    *,
    levels: Mapping[str, Value],
    keeps: Mapping[str, Value],
    keeps_all: Value,
) -> None:
    """Set the `color` and `keep` of `write`, from the `levels` and `keeps` of a sender's channels.

    A channel with no level is written as 0. One that is not in `keeps` follows `keeps_all`.
    """
    keep = []
    for name in part.channels:
        source = sources(part.order).get(name, "")
        if source in levels:
            m.d.comb += write.color[name].eq(rescaled(levels[source], part.bits))
        keep.append(keeps.get(source, keeps_all).replicate(keep_bits(part)))
    m.d.comb += write.keep.eq(Cat(keep))
