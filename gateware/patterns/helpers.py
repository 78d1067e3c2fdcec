"""What patterns are made of. Each takes the low 8 bits of a level or an angle, so sums may wrap.

Those that take `m` are pipelined, and say how many of an LED's cycles they use.
"""

import math
from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.hdl import ValueLike
from amaranth.lib import memory

from ...support.errors import InputError, require_type
from ..signals import registered

_NOISE_FRACTION_BITS = 4
# Odd, so that each multiplication is a permutation, and with few 1s, so that it is a few adders.
_NOISE_X, _NOISE_Y, _NOISE_MIX = 0x2489, 0x9125, 0x4A53


def _low_bits(value: ValueLike, bits: int = 8) -> Value:
    """The low `bits` of `value`, which is extended first if it is shorter."""
    require_type(value, ValueLike, "give a whole number from 0 to 255, or an Amaranth value")
    value = Value.cast(value)
    extension = value[-1] if value.shape().signed else Value.cast(0)
    return Cat(value, extension.replicate(max(0, bits - len(value))))[:bits]


def _require_module(m: Module) -> None:
    require_type(m, Module, "this helper takes `m` first, as in sine(m, led.x)")


def _look_up(m: Module, entries: list[int], width: int, index: ValueLike, **attrs: str) -> Value:
    _require_module(m)
    m.submodules += (table := memory.Memory(shape=width, depth=256, init=entries, attrs=attrs))
    port = table.read_port(domain="comb")
    m.d.comb += port.addr.eq(index)
    return registered(m, port.data, name="looked_up")


def _scale(level: Value, by: Value) -> Value:
    """`by` is in 256ths, but 255 changes nothing."""
    return (level * by + level)[8:16]


def rgb(r: ValueLike, g: ValueLike, b: ValueLike, w: ValueLike | None = None) -> Value:
    """The packed colour with these levels, each from 0 to 255."""
    levels = (b, g, r) if w is None else (b, g, r, w)
    return Cat(map(_low_bits, levels))


def hsv(m: Module, hue: ValueLike, saturation: ValueLike = 255, value: ValueLike = 255) -> Value:
    """The packed colour, in 2 cycles. A `hue` of 0 is red, 85 green and 171 blue."""
    _require_module(m)
    position = registered(m, _low_bits(hue) * 6)
    maximum = registered(m, _low_bits(value))
    chroma = registered(m, _scale(_low_bits(value), _low_bits(saturation)))

    # In each sixth of the circle one channel is at the top, one at the bottom, and one on its way.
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
    """A wave from 0 to 255, in 1 cycle. A turn is 256; it is 128 at 0, and highest at 64."""
    wave = [round(127.5 + 127.5 * math.sin(n * math.tau / 256)) for n in range(256)]
    return _look_up(m, wave, 8, _low_bits(angle), rom_style="logic")


def palette(m: Module, colors: Sequence[int], place: ValueLike) -> Value:
    """A blend of `colors`, which are 0xRRGGBB, in 1 cycle: the first at 0, and the last at 255."""
    require_type(colors, Sequence, "give the colours as a list, as in palette(m, [0, 255], led.x)")
    if not 2 <= len(colors) <= 256 or not all(
        isinstance(color, int) and 0 <= color <= 0xFFFFFF for color in colors
    ):
        raise InputError("a palette is a list of 2 to 256 numbers, like [0x000000, 0xFF8000].")
    levels = [color.to_bytes(3) for color in (*colors, colors[-1])]
    blends = []
    for n in range(256):
        stop, weight = divmod(n * (len(colors) - 1), 255)
        pairs = zip(levels[stop], levels[stop + 1], strict=True)
        blends.append(int.from_bytes(bytes(a + round((b - a) * weight / 255) for a, b in pairs)))
    return _look_up(m, blends, 24, _low_bits(place))


def noise(m: Module, x: ValueLike, y: ValueLike = 0) -> Value:
    """Smooth noise from 0 to 255, in 4 cycles.

    It takes a new random level every 16 steps of `x` or `y`, and moves straight between them.
    """
    _require_module(m)
    x = _low_bits(x, 16 + _NOISE_FRACTION_BITS)
    y = _low_bits(y, 16 + _NOISE_FRACTION_BITS)
    cell = registered(
        m, (x[_NOISE_FRACTION_BITS:] * _NOISE_X + y[_NOISE_FRACTION_BITS:] * _NOISE_Y)[:16]
    )
    x_fraction = registered(m, x[:_NOISE_FRACTION_BITS])
    y_fraction = registered(m, y[:_NOISE_FRACTION_BITS])

    def corner(right: int, below: int) -> Value:
        seed = (cell + right * _NOISE_X + below * _NOISE_Y)[:16]
        return registered(
            m, ((seed ^ (seed >> 7)) * _NOISE_MIX)[8:16], name=f"corner_{right}{below}"
        )

    def blend(name: str, first: Value, second: Value, weight: Value) -> Value:
        rise = ((second - first) * weight) >> _NOISE_FRACTION_BITS
        return registered(m, (first + rise)[:8], name=name)

    upper = blend("upper", corner(0, 0), corner(1, 0), x_fraction)
    lower = blend("lower", corner(0, 1), corner(1, 1), x_fraction)
    return blend("noise", upper, lower, y_fraction)
