"""The Adalight format: an Ada header and then pixels, with no checksum and no end byte."""

from amaranth import Module, Signal, Value

from ...probes import expose
from ...signals import named
from .headers import HeaderConfidence
from .parser import FormatParser


class AdalightParser(FormatParser):
    """The parser for an Adalight frame.

    Some senders count all their pixels, and others count one less, so an extra pixel may or may not
    follow the counted ones. A frame is complete as soon as it has the extra pixel, or has filled
    all the LEDs without it.

    There is no checksum, so a truncated frame would be made up with the next frame's bytes. A frame
    is therefore in doubt if it contains a header, or ends like the start of one. It is then
    complete only if one of these ends exactly this many bytes after the counted pixels::

                            without the extra pixel   with it
        a pause                        0                 3
        a TPM2 header                  4                 7
        an Ada header                  6                 9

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
        header = self.header
        position = self.position
        fills = Signal(reset_less=True)  # this frame's counted pixels fill all the LEDs
        was_exact = Signal(reset_less=True)  # this frame's header had an exact count
        held_header = Signal(reset_less=True)  # this frame's bytes have spelt a header

        def after(*counts: int) -> Value:
            """Whether the current byte is the nth after the counted ones, for any n in `counts`."""
            return ~position.counted & position.beyond.matches(*(n - 1 for n in counts))

        is_level = named(m, position.counted | after(1, 2, 3))
        is_exact = named(m, header.confidence == HeaderConfidence.EXACT)
        is_header = named(m, header.ada | header.tpm2 & is_exact)
        with m.If(self.start):
            m.d.sync += [
                fills.eq(header.count_is_leds),
                was_exact.eq(is_exact),
                held_header.eq(0),
            ]
        with m.Elif(self.advance & is_header):
            m.d.sync += held_header.eq(1)

        in_doubt = named(m, held_header | is_header | header.partial)
        last_level = named(m, fills & position.last_counted | ~fills & after(3))
        # The extra pixel could easily spell a TPM2 header, so one that overlaps it counts only if
        # the LEDs are full without that pixel.
        tpm2_follows = named(m, header.tpm2 & (after(7) | fills & after(4)))
        ada_follows = named(m, header.ada & after(6, 9))
        complete = named(m, last_level & ~in_doubt | tpm2_follows | ada_follows)
        # An Ada header anywhere else after the pixels shows that bytes were lost or gained. It
        # starts the next frame, unless its count is inexact and this frame's was exact.
        after_pixels = ~position.counted & (fills | ~is_level)
        misplaced = named(m, header.ada & after_pixels & (is_exact | ~was_exact))
        m.d.comb += [
            self.result.is_level.eq(is_level),
            self.result.ends.eq(complete | after(9)),
            self.result.complete.eq(complete),
            self.result.drops_pixel.eq(tpm2_follows & after(4) | ada_follows & after(6)),
            self.result.next_header.eq(tpm2_follows | ada_follows | misplaced),
            self.result.complete_at_pause.eq(after(1, 4)),  # 0 or 3 bytes have come
        ]
        expose(m, fills=fills, was_exact=was_exact, held_header=held_header)
        return m
