"""Adalight: a keyed header, and pixels."""

from amaranth import Module, Signal, Value

from ...signals import named
from .headers import HeaderConfidence
from .parser import FormatParser


class AdalightParser(FormatParser):
    """Adalight has no check, and its count may or may not include one last pixel.

    So a frame is whole as soon as it has that pixel, or fills the LEDs without it. But if its bytes
    might be the next frame's, since they hold a header or end like the start of one, it is in
    doubt. It is then whole only if one of these follows the counted pixels, after this many bytes::

                                    without the pixel   with it
        a pause                             0              3
        a whole TPM2 header                 4              7
        a whole Adalight or AWA header      6              9
    """

    def elaborate(self, platform: object) -> Module:
        m = Module()
        header = self.header
        position = self.position
        fills = Signal(reset_less=True)
        exact = Signal(reset_less=True)
        held_header = Signal(reset_less=True)

        def after(*counts: int) -> Value:
            """This byte comes so many after the counted ones."""
            return ~position.counted & position.beyond.matches(*counts)

        is_level = named(m, position.counted | after(0, 1, 2))
        is_exact = named(m, header.confidence == HeaderConfidence.EXACT)
        is_header = named(m, header.ada | header.tpm2 & is_exact)
        with m.If(self.start):
            m.d.sync += [
                fills.eq(header.count_is_leds),
                exact.eq(is_exact),
                held_header.eq(0),
            ]
        with m.Elif(self.advance & is_header):
            m.d.sync += held_header.eq(1)

        in_doubt = named(m, held_header | is_header | header.partial)
        complete = named(m, fills & position.last_counted | ~fills & after(2))
        # TPM2's header is weak enough to be in that last pixel, unless the pixel is not needed.
        tpm2_follows = named(m, header.tpm2 & (after(6) | fills & after(3)))
        keyed_follows = named(m, header.ada & after(5, 8))
        whole = named(m, complete & ~in_doubt | tpm2_follows | keyed_follows)
        # A header at any other position after the pixels shows that bytes were lost, or gained.
        after_pixels = ~position.counted & (fills | ~is_level)
        misplaced = named(m, header.ada & after_pixels & (is_exact | ~exact))
        m.d.comb += [
            self.result.is_level.eq(is_level),
            self.result.ends.eq(whole | after(8)),
            self.result.complete.eq(whole),
            self.result.drops_pixel.eq(tpm2_follows & after(3) | keyed_follows & after(5)),
            self.result.next_header.eq(tpm2_follows | keyed_follows | misplaced),
            self.result.complete_at_pause.eq(after(0, 3)),
        ]
        return m
