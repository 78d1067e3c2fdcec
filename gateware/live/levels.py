"""The mapping from a sender's 8-bit channels to the channels of an LED part."""

from collections.abc import Mapping

from amaranth import Cat, Module, Value
from amaranth.lib import data

from ...datasheets import Part
from ...datasheets.channels import COLORS, sources
from ..layouts import keep_bits, rescaled

SENT_CHANNELS = (*COLORS, "w")  # in the order in which every protocol sends them


def drive_write(
    m: Module,
    write: data.View,
    part: Part,
    *,
    levels: Mapping[str, Value],
    keeps: Mapping[str, Value],
    keeps_all: Value,
) -> None:
    """Drive the `color` and `keep` fields of a framebuffer write from a sender's channels.

    Parameters
    ----------
    m : Module
        The module that gets the combinational logic.
    write : data.View
        The payload to drive, in `write_layout`.
    part : Part
        The LED. Levels are rescaled to its bit depth.
    levels : mapping of str to Value
        The level of each of the sender's channels. Any other channel is written as 0.
    keeps : mapping of str to Value
        For each of the sender's channels, whether to leave the stored level as it is.
    keeps_all : Value
        The same, for any channel that is not in `keeps`.
    """
    keep = []
    for name in part.channels:
        source = sources(part.order).get(name, "")
        if source in levels:
            m.d.comb += write.color[name].eq(rescaled(levels[source], part.bits))
        keep.append(keeps.get(source, keeps_all).replicate(keep_bits(part)))
    m.d.comb += write.keep.eq(Cat(keep))
