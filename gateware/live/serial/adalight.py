"""Adalight: a keyed header, and pixels."""

from amaranth import Module, Signal, Value

from ...signals import named
from .headers import HeaderConfidence
from .parser import Parser


class AdalightParser(Parser):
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
        place = self.place
        fills = Signal(reset_less=True)
        exact = Signal(reset_less=True)
        held_header = Signal(reset_less=True)

        def after(*counts: int) -> Value:
            """This byte comes so many after the counted ones."""
            return ~place.counted & place.beyond.matches(*counts)

        is_level = named(m, place.counted | after(0, 1, 2))
        is_exact = named(m, header.credit == HeaderConfidence.EXACT)
        is_header = named(m, header.keyed | header.tpm2 & is_exact)
        with m.If(self.start):
            m.d.sync += [
                fills.eq(header.fills),
                exact.eq(is_exact),
                held_header.eq(0),
            ]
        with m.Elif(self.advance & is_header):
            m.d.sync += held_header.eq(1)

        in_doubt = named(m, held_header | is_header | header.begun)
        complete = named(m, fills & place.last_counted | ~fills & after(2))
        # TPM2's header is weak enough to be in that last pixel, unless the pixel is not needed.
        tpm2_follows = named(m, header.tpm2 & (after(6) | fills & after(3)))
        keyed_follows = named(m, header.keyed & after(5, 8))
        whole = named(m, complete & ~in_doubt | tpm2_follows | keyed_follows)
        # A header at any other place after the pixels shows that bytes were lost, or gained.
        after_pixels = ~place.counted & (fills | ~is_level)
        misplaced = named(m, header.keyed & after_pixels & (is_exact | ~exact))
        m.d.comb += [
            self.reading.is_level.eq(is_level),
            self.reading.ends.eq(whole | after(8)),
            self.reading.whole.eq(whole),
            self.reading.takes_back.eq(tpm2_follows & after(3) | keyed_follows & after(5)),
            self.reading.yields.eq(tpm2_follows | keyed_follows | misplaced),
            self.reading.whole_at_pause.eq(after(0, 3)),
        ]
        return m
