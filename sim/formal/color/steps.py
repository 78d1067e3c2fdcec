"""Checks a pipelined calculation one register at a time, using cut points.

A solver cannot match a multiplier to the operator `*`, or even to a second multiplier, in a useful
time. So a formula is written out as long multiplication or long division, with one addition in each
step. Each of the gateware's registers must hold the result of its step, applied to the registers
before it. If all the steps hold, the output is the formula's value.
"""

from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Signal, Value

from ..specification import implies


def partial_products(value: Value, byte: Value) -> list[Value]:
    """`value` times each bit of `byte`."""
    return [Mux(bit, value, 0) for bit in byte]


class Steps:
    """The steps of a calculation, which together make one claim.

    A step compares whole numbers, so it fails if the gateware's register is too narrow.

    Parameters
    ----------
    m : Module
        The module to add the logic to.
    """

    def __init__(self, m: Module) -> None:
        self._m = m
        self._checks: list[Value] = []

    @property
    def hold(self) -> Value:
        """True in each cycle in which every step is right."""
        return Cat(self._checks).all()

    def always(self, check: Value) -> None:
        """Add a check that is not a step, and that must be true in every cycle."""
        self._checks.append(check)

    def require(self, condition: Value, *consequences: Value) -> None:
        """Add a check that is not a step: `condition` implies the `consequences`."""
        self._checks.append(implies(condition, *consequences))

    def step(self, valid: Value, register: Value, result: Value) -> Value:
        """While `valid`, `register` must hold what `result` was a cycle ago. Returns `register`."""
        expected = Signal(result.shape(), reset_less=True, src_loc_at=1)
        self._m.d.sync += expected.eq(result)
        self.require(valid, register == expected)
        return register

    def delay(self, valid: Sequence[Value], registers: Sequence[Value], value: Value) -> Value:
        """`value` must pass unchanged along `registers`, each of which has an item of `valid`."""
        for is_valid, register in zip(valid, registers, strict=True):
            value = self.step(is_valid, register, value)
        return value

    def add_up(
        self, valid: Sequence[Value], sums: Sequence[Sequence[Value]], terms: Sequence[Value]
    ) -> Value:
        """The sum of eight `terms`, with term n times 2 ** n, which is ready 3 cycles later.

        Neighbours are added in pairs, three times over. `sums` has the gateware's registers for
        each of those three rounds, and `valid` has a condition for each.
        """
        for shift, is_valid, registers in zip((1, 2, 4), valid, sums, strict=True):
            pairs = zip(registers, terms[::2], terms[1::2], strict=True)
            terms = [self.step(is_valid, r, low + high.shift_left(shift)) for r, low, high in pairs]
        [total] = terms
        return total
