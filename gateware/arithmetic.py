"""Pipelined arithmetic, with one adder between any two registers."""

from collections.abc import Sequence

from amaranth import Cat, Module, Signal, Value


def registered(m: Module, value: Value, cycles: int = 1) -> Value:
    """`value`, `cycles` later. It is data, so it needs no reset."""
    for _ in range(cycles):
        register = Signal(Value.cast(value).shape(), reset_less=True)
        m.d.sync += register.eq(value)
        value = register
    return value


def weighted_sum(m: Module, terms: Sequence[Value]) -> Value:
    """The sum of eight `terms`, each worth twice the one before, three cycles later."""
    for shift in (1, 2, 4):
        terms = [
            registered(m, Cat(low[:shift], low[shift:] + high))
            for low, high in zip(terms[::2], terms[1::2], strict=True)
        ]
    [total] = terms
    return total


def multiply(m: Module, value: Value, byte: Value) -> Value:
    """The product, three cycles later."""
    product = weighted_sum(m, [value & bit.replicate(len(value)) for bit in byte])
    return product[: len(value) + 8]
