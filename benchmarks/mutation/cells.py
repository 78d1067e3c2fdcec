"""The cells of a netlist in Yosys's JSON, and their meaning in Amaranth."""

import operator
from collections.abc import Callable
from typing import Any

from amaranth import Cat, Mux, Value

# Yosys's JSON gives a bit as the number of its net, or as "0" or "1".
Bit = int | str
Cell = dict[str, Any]

_UNARY: dict[str, Callable[[Value], Value]] = {
    "$neg": operator.neg,
    "$logic_not": lambda a: ~a.any(),
    "$reduce_and": Value.all,
    "$reduce_or": Value.any,
    "$reduce_bool": Value.any,
    "$reduce_xor": Value.xor,
}
_BINARY: dict[str, Callable[[Value, Value], Value]] = {
    "$and": operator.and_,
    "$or": operator.or_,
    "$shl": operator.lshift,
    "$sshr": operator.rshift,
    "$logic_and": lambda a, b: a.any() & b.any(),
    "$logic_or": lambda a, b: a.any() | b.any(),
    **{
        f"${name}": getattr(operator, name)
        for name in ["xor", "add", "sub", "mul", "eq", "ne", "lt", "le", "gt", "ge"]
    },
}


def output_port(cell: Cell) -> str:
    return "Q" if cell["type"] == "$dff" else "Y"


def output_bits(cell: Cell) -> list[Bit]:
    return cell["connections"][output_port(cell)]


def evaluated(cell: Cell, operands: dict[str, Value]) -> Value:
    """The output of a combinational cell, as Yosys's manual defines it."""
    kind = cell["type"]
    width = len(cell["connections"]["Y"])
    for port in ("A", "B"):
        if int(cell["parameters"].get(f"{port}_SIGNED", "0"), 2):
            operands[port] = operands[port].as_signed()
    a = operands["A"]
    if kind in ("$mux", "$pmux"):
        for n, select in enumerate(operands["S"]):
            a = Mux(select, operands["B"].word_select(n, width), a)
        return a
    if kind in _UNARY:
        return _UNARY[kind](a)
    if kind in _BINARY:
        return _BINARY[kind](a, operands["B"])
    extended = Cat(a, (a[-1] & a.shape().signed).replicate(max(0, width - len(a))))
    if kind == "$not":
        return ~extended
    if kind in ("$shr", "$shift"):
        return extended >> operands["B"]
    raise NotImplementedError(f"a cell of the type {kind}")
