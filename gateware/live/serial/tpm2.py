"""The TPM2 format: a header with a count of bytes, that many levels, and an end byte."""

from amaranth import Module, Signal

from ....protocols.serial import TPM2_END
from .parser import FormatParser


class Tpm2Parser(FormatParser):
    """The parser for a TPM2 data frame, which is valid if it has the right end byte.

    A TPM2 header is two fixed bytes and any two more, so it is easily false. The frame is therefore
    abandoned for an Ada header that overlaps its own header.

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
        overlapped = Signal(reset_less=True)  # an Ada header may have begun inside the TPM2 header
        with m.If(self.start | self.advance):
            m.d.sync += overlapped.eq(self.header.partial & (self.start | overlapped))

        ends = ~self.position.counted
        m.d.comb += [
            self.result.is_level.eq(self.position.counted),
            self.result.ends.eq(ends),
            self.result.complete.eq(ends & (self.recent[-8:] == TPM2_END)),
            self.result.next_header.eq(overlapped & self.header.ada),
        ]
        return m
