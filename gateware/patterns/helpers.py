"""Building blocks for patterns: colour packing, HSV, sine, palettes and value noise.

Each uses only the low 8 bits of a level or an angle, so an argument may overflow and wrap. Those
that take `m` add registers, and their latency counts against the cycles that a pattern has for each
LED. The registers are not balanced, so the arguments must be held for the whole latency, as a
pattern's are.
"""

import math
from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.hdl import ValueLike
from amaranth.lib import memory

from ...support.errors import InputError, require_type
from ..signals import registered

_NOISE_FRACTION_BITS = 4
# The hash's multipliers. They are odd, so that each multiplication is a permutation, and have few
# bits set, so that each is only a few adders.
_NOISE_X, _NOISE_Y, _NOISE_MIX = 0x2489, 0x9125, 0x4A53


def _low_bits(value: ValueLike, bits: int = 8) -> Value:
    """Truncate `value` to `bits`, or extend it according to its signedness."""
    require_type(value, ValueLike, "give a whole number from 0 to 255, or an Amaranth value")
    value = Value.cast(value)
    extension = value[-1] if value.shape().signed else Value.cast(0)
    return Cat(value, extension.replicate(max(0, bits - len(value))))[:bits]


def _require_module(m: Module) -> None:
    require_type(m, Module, "this helper takes `m` first, as in sine(m, led.x)")


def _look_up(m: Module, entries: list[int], width: int, index: ValueLike, **attrs: str) -> Value:
    """Read a 256-entry ROM, with a latency of 1 cycle."""
    _require_module(m)
    m.submodules += (table := memory.Memory(shape=width, depth=256, init=entries, attrs=attrs))
    port = table.read_port(domain="comb")
    m.d.comb += port.addr.eq(index)
    return registered(m, port.data, name="looked_up")


def _scale(level: Value, by: Value) -> Value:
    """Multiply `level` by (`by` + 1) / 256, so that 255 leaves it unchanged."""
    return (level * by + level)[8:16]


def rgb(r: ValueLike, g: ValueLike, b: ValueLike, w: ValueLike | None = None) -> Value:
    """Pack levels into a colour. This is only wiring, so it has no latency.

    Parameters
    ----------
    r : ValueLike
        The red level, from 0 to 255.
    g : ValueLike
        The green level, from 0 to 255.
    b : ValueLike
        The blue level, from 0 to 255.
    w : ValueLike or None
        The white level, from 0 to 255, for an LED that has one.

    Returns
    -------
    Value
        The colour, as 0xRRGGBB, or 0xWWRRGGBB if `w` is given.
    """
    levels = (b, g, r) if w is None else (b, g, r, w)
    return Cat(map(_low_bits, levels))


def hsv(m: Module, hue: ValueLike, saturation: ValueLike = 255, value: ValueLike = 255) -> Value:
    """Convert hue, saturation and value to a packed colour, with a latency of 2 cycles.

    Parameters
    ----------
    m : Module
        The pattern's module, to which the logic is added.
    hue : ValueLike
        The angle on the colour wheel, where a turn is 256: 0 is red, 85 green and 171 blue.
    saturation : ValueLike
        From 0, which is grey, to 255, which is the pure hue.
    value : ValueLike
        The level of the brightest channel, from 0 to 255.

    Returns
    -------
    Value
        The colour, as 0xRRGGBB.
    """
    _require_module(m)
    position = registered(m, _low_bits(hue) * 6)
    maximum = registered(m, _low_bits(value))
    chroma = registered(m, _scale(_low_bits(value), _low_bits(saturation)))

    # The wheel has six sectors. In each, one channel is at the maximum, one is at the minimum, and
    # the third ramps between them: up in even sectors, and down in odd ones.
    sector = position[8:]
    falling = sector[0]
    minimum = registered(m, (maximum - chroma)[:8])
    ramp = registered(m, _scale(chroma, Mux(falling, ~position[:8], position[:8])))
    middle = (minimum + ramp)[:8]
    color = Signal(24)
    orders = [
        (maximum, middle, minimum),
        (middle, maximum, minimum),
        (minimum, maximum, middle),
        (minimum, middle, maximum),
        (middle, minimum, maximum),
        (maximum, minimum, middle),
    ]
    with m.Switch(sector):
        for n, levels in enumerate(orders):
            with m.Case(n):
                m.d.comb += color.eq(rgb(*levels))
    return color


def sine(m: Module, angle: ValueLike) -> Value:
    """Look up a sine wave that spans 0 to 255, with a latency of 1 cycle.

    Parameters
    ----------
    m : Module
        The pattern's module, to which the table is added.
    angle : ValueLike
        The phase, where a turn is 256.

    Returns
    -------
    Value
        An 8-bit level: 128 at an angle of 0, 255 at 64, and 0 at 192.
    """
    wave = [round(127.5 + 127.5 * math.sin(n * math.tau / 256)) for n in range(256)]
    return _look_up(m, wave, 8, _low_bits(angle), rom_style="logic")


def palette(m: Module, colors: Sequence[int], place: ValueLike) -> Value:
    """Look up a colour in a gradient, with a latency of 1 cycle.

    The gradient is interpolated linearly at elaboration, into a ROM of 256 colours.

    Parameters
    ----------
    m : Module
        The pattern's module, to which the table is added.
    colors : sequence of int
        From 2 to 256 evenly spaced colours, each a constant 0xRRGGBB.
    place : ValueLike
        The position in the gradient: 0 gives the first colour, and 255 the last.

    Returns
    -------
    Value
        The colour, as 0xRRGGBB.
    """
    require_type(colors, Sequence, "give the colours as a list, as in palette(m, [0, 255], led.x)")
    are_colors = all(isinstance(color, int) and 0 <= color <= 0xFFFFFF for color in colors)
    if not are_colors or not 2 <= len(colors) <= 256:
        raise InputError("a palette is a list of 2 to 256 numbers, like [0x000000, 0xFF8000].")
    levels = [color.to_bytes(3) for color in (*colors, colors[-1])]
    blends = []
    for n in range(256):
        stop, weight = divmod(n * (len(colors) - 1), 255)
        pairs = zip(levels[stop], levels[stop + 1], strict=True)
        blends.append(int.from_bytes(bytes(a + round((b - a) * weight / 255) for a, b in pairs)))
    return _look_up(m, blends, 24, _low_bits(place))


def noise(m: Module, x: ValueLike, y: ValueLike = 0) -> Value:
    """Generate smooth two-dimensional value noise, with a latency of 4 cycles.

    A hash gives a pseudo-random level to each point of a grid, which has a point every 16 steps of
    `x` and of `y`. Between the points, the level is interpolated bilinearly.

    Parameters
    ----------
    m : Module
        The pattern's module, to which the logic is added.
    x : ValueLike
        The first coordinate. Its low 20 bits are used.
    y : ValueLike
        The second coordinate, which may be time. Its low 20 bits are used.

    Returns
    -------
    Value
        A level from 0 to 255.
    """
    _require_module(m)
    x = _low_bits(x, 16 + _NOISE_FRACTION_BITS)
    y = _low_bits(y, 16 + _NOISE_FRACTION_BITS)
    column, row = x[_NOISE_FRACTION_BITS:], y[_NOISE_FRACTION_BITS:]
    cell = registered(m, (column * _NOISE_X + row * _NOISE_Y)[:16])
    x_fraction = registered(m, x[:_NOISE_FRACTION_BITS])
    y_fraction = registered(m, y[:_NOISE_FRACTION_BITS])

    def corner(right: int, below: int) -> Value:
        seed = (cell + right * _NOISE_X + below * _NOISE_Y)[:16]
        hashed = (seed ^ (seed >> 7)) * _NOISE_MIX
        return registered(m, hashed[8:16], name=f"corner_{right}{below}")

    def blend(name: str, first: Value, second: Value, weight: Value) -> Value:
        rise = ((second - first) * weight) >> _NOISE_FRACTION_BITS
        return registered(m, (first + rise)[:8], name=name)

    upper = blend("upper", corner(0, 0), corner(1, 0), x_fraction)
    lower = blend("lower", corner(0, 1), corner(1, 1), x_fraction)
    return blend("noise", upper, lower, y_fraction)
