"""HyperHDR's AWA: Adalight's header, pixels, perhaps four calibration bytes, and three checks."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...signals import named, registered
from .headers import Magic
from .parser import FormatParser

_CALIBRATION_BYTES = 4
_CHECK_BYTES = 3


class AwaParser(FormatParser):
    """The count is always one short, so one more pixel follows the counted ones."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.check = check = AwaChecksum()
        position = self.position
        rgbw = Signal(reset_less=True)
        calibrated = Signal(reset_less=True)
        with m.If(self.start):
            m.d.sync += [
                rgbw.eq(self.header.magic == Magic.AWA_RGBW),
                calibrated.eq(self.header.magic == Magic.AWA_CALIBRATED),
            ]

        checked_bytes = Mux(calibrated, 3 + _CALIBRATION_BYTES, Mux(rgbw, 4, 3))
        is_level = named(m, Mux(rgbw, position.beyond < 4, position.beyond < 3))
        is_checked = registered(
            m, is_level | calibrated & (position.beyond < 3 + _CALIBRATION_BYTES)
        )
        ends = named(m, position.beyond == checked_bytes + _CHECK_BYTES - 1)
        differences = self.recent ^ check.o
        wrong_bytes = registered(
            m, Cat(differences.word_select(n, 8).any() for n in range(_CHECK_BYTES))
        )
        matches = registered(m, ~wrong_bytes.any())
        m.d.comb += [
            check.clear.eq(self.start),
            check.add.eq(self.advance & is_checked),
            check.byte.eq(self.recent[-8:]),
            self.result.is_level.eq(is_level),
            self.result.ends.eq(ends),
            self.result.complete.eq(ends & matches),
        ]
        return m


def _sum(first: Value, second: Value, *, carry: Value | int) -> Value:
    """In one adder, where Yosys would make two of `first + second + carry`."""
    return (Cat(1, first) + Cat(carry, second))[1:]


def _plus(m: Module, total: Signal, byte: Value) -> Value:
    """Modulo 255, where a carry is worth 1. Both must have settled a cycle before."""
    carry = registered(m, _sum(total, byte, carry=1)[8], name=f"{total.name}_carry")
    return _sum(total, byte, carry=carry)


class AwaChecksum(wiring.Component):
    """AWA's three check bytes, first in the low bits of `o`, three cycles after the last `add`.

    `byte` must have settled two cycles before each.
    """

    def __init__(self) -> None:
        super().__init__({"clear": In(1), "add": In(1), "byte": In(8), "o": Out(24)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        first = Signal(8, reset_less=True)
        second = Signal(8, reset_less=True)
        mixed = Signal(8, reset_less=True)
        index = Signal(8, reset_less=True)
        salted = registered(m, self.byte ^ index)
        added = registered(m, self.add & ~self.clear, 2)
        next_first = _plus(m, first, self.byte)
        next_second = _plus(m, second, first)
        next_mixed = _plus(m, mixed, salted)

        with m.If(self.add):
            m.d.sync += [
                first.eq(next_first),
                mixed.eq(next_mixed),
                index.eq(index + 1),
            ]
        with m.If(added):
            m.d.sync += second.eq(next_second)
        with m.If(self.clear):
            m.d.sync += Cat(first, second, mixed, index).eq(0)
        looks_like_a_header = registered(m, mixed == ord("A"))
        m.d.comb += self.o.eq(Cat(first, second, Mux(looks_like_a_header, 0xAA, mixed)))
        return m
