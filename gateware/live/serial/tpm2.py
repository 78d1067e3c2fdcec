"""TPM2: a header with a length in bytes, those bytes, and an end byte."""

from amaranth import Module, Signal

from ....protocols.serial import TPM2_END
from .parser import FormatParser


class Tpm2Parser(FormatParser):
    """Its header is two fixed bytes and any two more, so it gives way to one that overlaps it."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        overlapped = Signal(reset_less=True)  # a keyed header may have begun inside this one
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
