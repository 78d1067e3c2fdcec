"""Finding Adalight, AWA and TPM2 frames in a stream of bytes."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..datasheets import protocols
from .uart import TOKEN, Notice

# A frame's `first` stroke starts it afresh, `paint` adds a pixel, and `show` ends it as good.
STROKE = data.StructLayout({"color": 32, "first": 1, "paint": 1, "show": 1})


class AwaCheck(wiring.Component):
    """AWA's three check bytes, first in the low bits of `o`, two cycles after the last `add`."""

    def __init__(self) -> None:
        super().__init__({"clear": In(1), "add": In(1), "byte": In(8), "o": Out(24)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        first, second, mixed, index, added = *(Signal(8) for _ in range(4)), Signal()

        def plus(total: Signal, byte: Value) -> Value:
            """Modulo 255, where a carry is worth 1."""
            carried = total + byte + 1
            return Mux(carried[8], carried, total + byte)

        m.d.sync += added.eq(self.add)
        with m.If(self.add):
            m.d.sync += [first.eq(plus(first, self.byte)), index.eq(index + 1)]
            m.d.sync += mixed.eq(plus(mixed, self.byte ^ index))
        with m.If(added):
            m.d.sync += second.eq(plus(second, first))
        with m.If(self.clear):
            m.d.sync += Cat(first, second, mixed, index).eq(0)
        m.d.comb += self.o.eq(Cat(first, second, Mux(mixed == 0x41, 0xAA, mixed)))
        return m


class Deframer(wiring.Component):
    """Turns tokens into strokes. A frame that turns out bad simply never gets its `show`.

    Adalight has no check, and its count may or may not include one last pixel. So a frame is shown
    as soon as it has that pixel, or has covered all `leds` without it. But if its bytes might be
    the next frame's, since they hold a header or end like the start of one, it is in doubt. It is
    then shown only if a pause or a header comes just where it should have ended.
    """

    def __init__(self, leds: int) -> None:
        self._leds = leds
        super().__init__({"i": In(stream.Signature(TOKEN)), "o": Out(stream.Signature(STROKE))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.check = check = AwaCheck()
        o, recent = self.o, Signal(data.ArrayLayout(8, 6))  # the newest byte is recent[0]
        byte, got, notice = recent[0], Signal(), Signal()

        # A token is taken in one cycle, and acted on in the next.
        m.d.comb += [self.i.ready.eq(~got & ~notice & ~o.valid), check.byte.eq(byte)]
        taken = self.i.valid & self.i.ready
        m.d.sync += [got.eq(taken & ~self.i.p.is_notice), notice.eq(taken & self.i.p.is_notice)]
        with m.If(taken):
            m.d.sync += recent.eq(Cat(self.i.p.byte, recent))

        def starts(magic: bytes, age: int) -> Value:
            return Cat(recent[age - n] == value for n, value in enumerate(magic)).all()

        ada, rgbw, calibrated = (
            starts(magic, 5)
            for magic in (protocols.ADALIGHT, protocols.AWA_RGBW, protocols.AWA_CALIBRATED)
        )
        magic = ada | rgbw | calibrated | starts(protocols.AWA, 5)
        header = magic & (recent[2] ^ recent[1] ^ byte == protocols.HEADER_KEY)
        tpm2_header = starts(protocols.TPM2_DATA, 3)
        count = Cat(recent[1], recent[2])

        left, place, since = (
            Signal(16),
            Signal(2),
            Signal(4),
        )  # pixels; bytes of this one; bytes past the count
        has_white, has_calibration, covers, held_header, fresh = (Signal() for _ in range(5))
        in_doubt = held_header | Cat(recent[n] == protocols.ADALIGHT[0] for n in range(5)).any()
        pixel_end = place == Mux(has_white, 3, 2)

        def stroke(*, paint: Value | int = 0, show: int = 0) -> None:
            m.d.sync += [
                o.valid.eq(1),
                o.p.first.eq(fresh),
                o.p.paint.eq(paint),
                o.p.show.eq(show),
                fresh.eq(0),
            ]

        def gather() -> None:
            m.d.sync += place.eq(Mux(pixel_end, 0, place + 1))
            with m.If(pixel_end):
                word = recent.as_value()
                m.d.sync += o.p.color.eq(Mux(has_white, word[:32].rotate_right(8), word[:24]))

        def finish(paint: Value | int = 0) -> None:
            stroke(paint=paint, show=1)
            m.d.sync += recent.eq(0)  # none of a good frame can be part of a header
            m.next = "Hunt"

        def begin_if(counted: Value, tpm2: Value) -> None:
            with m.If(counted | tpm2):
                m.d.comb += check.clear.eq(1)
                m.d.sync += [fresh.eq(1), place.eq(0), since.eq(0), held_header.eq(0)]
                m.d.sync += [has_white.eq(counted & rgbw), has_calibration.eq(calibrated)]
                m.d.sync += [
                    left.eq(Mux(counted, count, Cat(byte, recent[1]))),
                    covers.eq(count >= self._leds),
                ]
                with m.If(~counted):
                    m.next = "TPM2"
                with m.Elif(~ada):
                    m.next = "AWA"
                with m.Elif(count == 0):
                    m.next = "Adalight's end"
                with m.Else():
                    m.next = "Adalight"

        def on_notice() -> None:
            with m.If(notice):
                m.d.sync += recent.eq(0)
                m.next = "Hunt"

        with m.If(o.ready):
            m.d.sync += o.valid.eq(0)
        with m.FSM():
            with m.State("Hunt"):
                on_notice()
                with m.If(notice & (byte == Notice.SILENCE)):
                    stroke(show=1)
                    m.d.sync += o.p.first.eq(1)
                begin_if(got & header, got & tpm2_header)

            with m.State("Adalight"):
                on_notice()
                with m.If(got):
                    gather()
                    m.d.sync += held_header.eq(held_header | header)
                with m.If(got & pixel_end):
                    stroke(paint=1)
                    m.d.sync += left.eq(left - 1)
                    with m.If((left == 1) & covers & ~in_doubt & ~header):
                        finish(paint=1)
                    with m.Elif(left == 1):
                        m.next = "Adalight's end"

            with m.State("Adalight's end"):
                on_notice()
                with m.If(notice & (byte == Notice.IDLE) & since.matches(0, 3)):
                    finish(paint=since == 3)
                with m.If(got):
                    m.d.sync += since.eq(since + 1)
                    with m.If(since < 3):
                        gather()
                        m.d.sync += held_header.eq(held_header | header)
                    # TPM2's header is weak enough to be that last pixel, where it is needed.
                    tpm2_next = tpm2_header & ((since == 6) | (since == 3) & covers)
                    with m.If((since == 2) & ~in_doubt & ~header):
                        finish(paint=1)
                    with m.Elif(header & since.matches(5, 8) | tpm2_next):
                        stroke(paint=since > 5, show=1)
                    with m.Elif(since == 8):
                        m.next = "Hunt"
                    begin_if(header & ((since > 2) | covers), tpm2_next)

            with m.State("AWA"):
                on_notice()
                with m.If(got):
                    gather()
                    m.d.comb += check.add.eq(1)
                with m.If(got & pixel_end):
                    stroke(paint=1)
                    m.d.sync += [left.eq(left - 1), since.eq(Mux(has_calibration, 0, 4))]
                    with m.If(left == 0):
                        m.next = "AWA's end"

            with m.State("AWA's end"):
                on_notice()
                with m.If(got):
                    m.d.sync += since.eq(since + 1)
                    m.d.comb += check.add.eq(since < 4)
                with m.If(got & (since == 6)):
                    m.next = "Hunt"
                    with m.If(Cat(recent[2], recent[1], byte) == check.o):
                        finish()

            with m.State("TPM2"):
                on_notice()
                with m.If(got & (left != 0)):
                    gather()
                    m.d.sync += left.eq(left - 1)
                    with m.If(pixel_end):
                        stroke(paint=1)
                with m.Elif(got):
                    m.next = "Hunt"
                    with m.If(byte == protocols.TPM2_END):
                        finish()
        return m
