"""The payload layouts of the streams between components, and conversions between them.

A level is the value of one channel, and a colour has a level for each channel of one LED.
"""

from amaranth import Cat, Mux, Value
from amaranth.lib import data, wiring

from ..datasheets import Part
from ..support.errors import require_type


def color_layout(part: Part) -> data.StructLayout:
    """The layout of one LED's colour, with a field for each channel.

    The fields are `r`, `g` and `b`, and `w` and `w2` if the part has them. As a number, a colour
    with 8-bit channels reads 0xRRGGBB or 0xWWRRGGBB, whatever order the channels have on the wire.

    Parameters
    ----------
    part : Part
        The LED, from :func:`load_part`, which sets the channels and the bits in each.

    Returns
    -------
    amaranth.lib.data.StructLayout
    """
    require_type(part, Part, "get one from load_part(name)")
    return data.StructLayout(dict.fromkeys(part.channels, part.bits))


def pixel_layout(part: Part) -> data.StructLayout:
    """The payload of a stream of pixels, such as a :class:`Transmitter` takes.

    Its field `color` has the layout of :func:`color_layout`, and `last` marks the end of a frame.

    Parameters
    ----------
    part : Part
        The LED, from :func:`load_part`, which sets the channels and the bits in each.

    Returns
    -------
    amaranth.lib.data.StructLayout
    """
    return data.StructLayout({"color": color_layout(part), "last": 1})


def keep_bits(part: Part) -> int:
    """The width of one channel's write mask: a bit for each byte, or one for a 12-bit level."""
    return part.bits // 8


def write_layout(part: Part, leds: int) -> data.StructLayout:
    """A write to a framebuffer of `leds` pixels.

    It stores `color` at `index`, except that a 1 in the mask `keep` leaves that byte as it was.
    `last` presents the frame, that is, asks for a buffer swap.
    """
    keep = len(part.order) * keep_bits(part)
    return data.StructLayout(
        {"index": range(leds), "color": color_layout(part), "keep": keep, "last": 1}
    )


def sample_layout(part: Part) -> data.StructLayout:
    """One level that has been read from the framebuffer, with the tags of its read request.

    `channel` counts in the order of the wire. `burst_last` marks the last lane's level for this
    channel, and `last` the end of the frame. `metered` marks a level that was read only to estimate
    the frame's current, and is not to be sent.
    """
    level = data.StructLayout({"level": part.bits})
    tags = {"channel": range(len(part.order)), "burst_last": 1, "last": 1, "metered": 1}
    return data.StructLayout({"color": level, **tags})


def level_signature(bits: int) -> wiring.Signature:
    """A stream of levels with no back-pressure: one passes in each cycle that `valid` is high."""
    return wiring.Signature(
        {"level": wiring.Out(bits), "last": wiring.Out(1), "valid": wiring.Out(1)}
    )


def to_wire(part: Part, color: data.View) -> Value:
    """The bits of `color` in the order of the wire, with the first to be sent most significant."""
    first, *others = (color[name] for name in part.order)
    return Cat(*reversed(others), below_commands(part, first))


def below_commands(part: Part, level: Value) -> Value:
    """The `level` of a pixel's first channel, clamped if the part would take it for a command."""
    if part.max_first_level is None:
        return level
    return Mux(level > part.max_first_level, part.max_first_level, level)


def rescaled(level: Value, bits: int) -> Value:
    """`level` resized to `bits`, at most twice its width, so that full scale stays full scale."""
    return level.replicate(2)[-bits:]


def from_wire(part: Part, word: Value) -> Value:
    """The packed colour whose bits arrived as `word`, with the first one most significant."""
    places = part.order[::-1]
    return Cat(word.word_select(places.index(name), part.bits) for name in part.channels)
