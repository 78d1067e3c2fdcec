"""Pipelined multiplication in plain logic, with at most one adder between two registers."""

from collections.abc import Sequence

from amaranth import Cat, Module, Value

from ..probes import expose
from ..signals import registered


def delay_line(m: Module, value: Value, cycles: int, *, name: str) -> Value:
    """`value`, delayed by `cycles` registers, which are exposed in order as `{name}_delayed`."""
    registers = []
    for n in range(1, cycles + 1):
        value = registered(m, value, name=name if n == cycles else f"{name}_{n}")
        registers.append(value)
    expose(m, **{f"{name}_delayed": registers})
    return value


def weighted_sum(m: Module, terms: Sequence[Value], *, name: str) -> Value:
    """Sum eight `terms`, with term n shifted left by n bits, in a three-stage adder tree.

    The latency is 3 cycles, and it takes new terms in every cycle. The low bits of each pair's
    lower term have nothing to be added to, so they bypass the adder. The registers of each stage
    are exposed as `{name}_sums`.
    """
    stages = []
    for shift in (1, 2, 4):
        pairs = zip(terms[::2], terms[1::2], strict=True)
        terms = [
            registered(m, Cat(low[:shift], low[shift:] + high), name=f"{name}_by_{2 * shift}_{n}")
            for n, (low, high) in enumerate(pairs)
        ]
        stages.append(terms)
    expose(m, **{f"{name}_sums": stages})
    [total] = terms
    return total


def multiply(m: Module, value: Value, byte: Value, *, name: str) -> Value:
    """Multiply the unsigned `value` by the 8-bit `byte`, with a latency of 3 cycles."""
    terms = [value & bit.replicate(len(value)) for bit in byte]
    return weighted_sum(m, terms, name=name)[: len(value) + 8]
