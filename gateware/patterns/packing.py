"""Checks the value that a pattern returns, and converts it to the part's packed colour."""

from amaranth import Cat, Const, Value
from amaranth.hdl import ValueLike

from ...datasheets import Part
from ...datasheets.channels import COLORS, used
from ...support.errors import InputError
from ..amaranth_internals import binary_operation, mux_inputs
from ..layouts import rescaled


def _upper_bound(value: Value) -> int:
    """A number that `value` cannot exceed.

    Its width is too loose a bound: Amaranth makes `red << 16` far wider than the result can be.
    """
    if isinstance(value, Const) and value.value >= 0:
        return value.value
    bound = (1 << len(value)) - 1
    if value.shape().signed:
        return bound
    if operation := binary_operation(value):
        operator, *operands = operation
        a, b = map(_upper_bound, operands)
        if operator == "<<":
            return a << b
        either = (1 << max(a, b).bit_length()) - 1
        bounds = {"|": either, "^": either, "&": min(a, b), "+": a + b, "*": a * b}
        return bounds.get(operator, bound)
    return max(map(_upper_bound, mux_inputs(value)), default=bound)


def as_color(part: Part, returned: object) -> Value:
    """The packed colour for `part`, from the value that a pattern has `returned`.

    A colour with one byte for each channel suits any part, and is widened if the part has deeper
    levels. A part with fewer than three channels takes them from red onwards, as it would from any
    other sender. A value that is not a colour, or is too wide for the part, raises `InputError`.
    """
    if not isinstance(returned, ValueLike):
        gave = "nothing" if returned is None else f"a {type(returned).__name__}"
        raise InputError(
            f"the pattern returns {gave}, not a colour. End it like this: return rgb(r, g, b)"
        )
    color = Value.cast(returned)
    bits = _upper_bound(color).bit_length()
    lit = len(used(part.order))
    if lit < len(COLORS) and part.pixel_bits < bits <= 24:
        color, bits = Cat(color, Const(0, 24))[24 - 8 * lit : 24], 8 * lit
    if bits > part.pixel_bits:
        raise InputError(
            f"the pattern's colour is {bits} bits wide, and {part.name} takes {part.pixel_bits}. "
            f"Return rgb(r, g, b), or cut it down with [:{part.pixel_bits}]."
        )
    if part.bits == 8 or bits > 8 * len(part.order):
        return color
    levels = Cat(color, Const(0, part.pixel_bits))
    return Cat(rescaled(levels.word_select(n, 8), part.bits) for n in range(len(part.order)))
