"""HyperHDR's AWA format: an Ada header, pixels, any calibration bytes, and three check bytes."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...signals import named, registered
from .headers import Magic
from .parser import FormatParser

_CALIBRATION_BYTES = 4
_CHECK_BYTES = 3


class AwaParser(FormatParser):
    """The parser for an AWA frame, which is valid if its three check bytes are right.

    The count is always one short, so one more pixel follows the counted ones. Calibration bytes
    are included in the checksum, and otherwise ignored.

    Members
    -------
    start : In(1)
        Strobes with the last byte of an accepted header, of any format.
    advance : In(1)
        Strobes once for each byte, that one included.
    recent : In(24)
        The last three bytes, with the current one in the top bits.
    header : In(HEADER)
        The header, if any, that ends with the current byte.
    position : In(POSITION)
        The current byte's position in the frame.
    result : Out(PARSE_RESULT)
        What the current byte means in this format.
    """

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.checksum = checksum = AwaChecksum()
        beyond = self.position.beyond
        rgbw = Signal(reset_less=True)  # this frame's pixels have four bytes
        calibrated = Signal(reset_less=True)  # calibration bytes follow its pixels
        with m.If(self.start):
            m.d.sync += [
                rgbw.eq(self.header.magic == Magic.AWA_RGBW),
                calibrated.eq(self.header.magic == Magic.AWA_CALIBRATED),
            ]

        uncounted_bytes = Mux(calibrated, 3 + _CALIBRATION_BYTES, Mux(rgbw, 4, 3))
        is_level = named(m, Mux(rgbw, beyond < 4, beyond < 3))
        is_summed = registered(m, is_level | calibrated & (beyond < 3 + _CALIBRATION_BYTES))
        ends = named(m, beyond == uncounted_bytes + _CHECK_BYTES - 1)
        differences = self.recent ^ checksum.o
        differs = Cat(differences.word_select(n, 8).any() for n in range(_CHECK_BYTES))
        wrong_bytes = registered(m, differs)
        matches = registered(m, ~wrong_bytes.any())
        m.d.comb += [
            checksum.clear.eq(self.start),
            checksum.add.eq(self.advance & is_summed),
            checksum.byte.eq(self.recent[-8:]),
            self.result.is_level.eq(is_level),
            self.result.ends.eq(ends),
            self.result.complete.eq(ends & matches),
        ]
        return m


def _add_with_carry(first: Value, second: Value, *, carry: Value | int) -> Value:
    """`first + second + carry` in one adder. Yosys would make two from that expression."""
    return (Cat(1, first) + Cat(carry, second))[1:]


def _add_modulo_255(m: Module, total: Signal, byte: Value) -> Value:
    """A value whose low 8 bits are the sum. Both operands must have settled a cycle before.

    In 8 bits, subtracting 255 is adding 1. So the carry in is whether the sum would reach 255.
    """
    wraps = registered(m, _add_with_carry(total, byte, carry=1)[8], name=f"{total.name}_wraps")
    return _add_with_carry(total, byte, carry=wraps)


class AwaChecksum(wiring.Component):
    """Computes AWA's three check bytes: the two sums of Fletcher-16, and a third of AWA's own.

    The third sums each byte XORed with its index. All three sums are modulo 255.

    Members
    -------
    clear : In(1)
        Strobe it to start again. It overrides `add`.
    add : In(1)
        Strobe it to add `byte` to the sums.
    byte : In(8)
        The byte to add. It must settle two cycles before `add`.
    o : Out(24)
        The check bytes, with the first in the low bits. They settle three cycles after `add`.
    """

    def __init__(self) -> None:
        super().__init__({"clear": In(1), "add": In(1), "byte": In(8), "o": Out(24)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        first = Signal(8, reset_less=True)  # the sum of the bytes
        second = Signal(8, reset_less=True)  # the sum of the values that `first` has had
        third = Signal(8, reset_less=True)  # the sum of `mixed`
        index = Signal(8, reset_less=True)  # the bytes so far, modulo 256
        mixed = registered(m, self.byte ^ index)
        first_settled = registered(m, self.add & ~self.clear, 2)
        next_first = _add_modulo_255(m, first, self.byte)
        next_second = _add_modulo_255(m, second, first)
        next_third = _add_modulo_255(m, third, mixed)

        with m.If(self.add):
            m.d.sync += [
                first.eq(next_first),
                third.eq(next_third),
                index.eq(index + 1),
            ]
        with m.If(first_settled):
            m.d.sync += second.eq(next_second)
        with m.If(self.clear):
            m.d.sync += Cat(first, second, third, index).eq(0)
        # The format replaces a last byte of "A", which would look like the start of a header.
        is_replaced = registered(m, third == ord("A"))
        m.d.comb += self.o.eq(Cat(first, second, Mux(is_replaced, 0xAA, third)))
        return m
