"""Spotting the formats' headers, and weighing how likely each is to be a true one."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, enum, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ....protocols import serial
from ...signals import registered

KEYED_BYTES = 6
TPM2_BYTES = 4


class HeaderConfidence(enum.IntEnum, shape=2):  # type: ignore[call-arg]
    """How well a header's count suits the LEDs."""

    IMPLAUSIBLE = 0b00  # for twice as many or more, rounded up to a power of two
    PLAUSIBLE = 0b01
    EXACT = 0b11


class Magic(enum.Enum, shape=3):  # type: ignore[call-arg]
    """The first three bytes of a keyed header."""

    NONE = 0b000
    ADALIGHT = 0b100
    AWA = 0b101
    AWA_RGBW = 0b110
    AWA_CALIBRATED = 0b111


# What the newest byte is the end of. Most of it means nothing unless `keyed` or `tpm2` is set.
HEADER = data.StructLayout(
    {
        "ada": 1,  # an Adalight or AWA header, whose last byte checks its count
        "tpm2": 1,
        "magic": Magic,
        "count": 16,
        "count_is_leds": 1,  # the count is the number of LEDs, not one less
        "confidence": HeaderConfidence,
        "strong": 1,  # pixels are unlikely to look like this
        "partial": 1,  # the last few bytes may be the start of a keyed header
    }
)


class HeaderDetector(wiring.Component):
    """Looks at the bytes that end with `byte`, which must hold until `advance`.

    `header` settles within `latency` cycles of a new byte. `recent` is the last three, the first in
    the low bits. `clear` wipes out the bytes so far.
    """

    latency = 4

    def __init__(self, leds: int) -> None:
        self._leds = leds
        super().__init__(
            {
                "byte": In(8),
                "advance": In(1),
                "clear": In(1),
                "header": Out(HEADER),
                "recent": Out(24),
            }
        )

    def _earlier(self, m: Module, value: Value, name: str, *, forgets: bool = True) -> Signal:
        """What `value` was for the byte before."""
        earlier = Signal(value.shape(), name=name, reset_less=not forgets)
        with m.If(self.clear if forgets else 0):
            m.d.sync += Value.cast(earlier).eq(0)
        with m.Elif(self.advance):
            m.d.sync += earlier.eq(value)
        return earlier

    def _is(self, m: Module, byte: int) -> Value:
        if byte not in self._comparisons:
            self._comparisons[byte] = registered(m, self.byte == byte, name=f"is_{byte:02X}")
        return self._comparisons[byte]

    def _magic(self, m: Module) -> tuple[Signal, Value]:
        """The magic that ended three bytes ago, and whether one is under way."""
        first, *_ = serial.ADALIGHT
        is_first = self._is(m, first)
        after_first = self._earlier(m, is_first, "after_A")
        begun = is_first
        magic = Signal(Magic)
        seconds: dict[int, Signal] = {}
        for name in ("ADALIGHT", "AWA", "AWA_RGBW", "AWA_CALIBRATED"):
            _, second, third = getattr(serial, name)
            if second not in seconds:
                is_second = after_first & self._is(m, second)
                seconds[second] = self._earlier(m, is_second, f"after_A{chr(second)}")
                begun |= is_second
            with m.If(seconds[second] & self._is(m, third)):
                m.d.comb += magic.eq(getattr(Magic, name))
        for age in (1, 2, 3):
            begun |= magic != Magic.NONE
            magic = self._earlier(m, magic, f"magic_{age}_ago")
        return magic, begun

    def _tpm2(self, m: Module) -> tuple[Value, Value]:
        """Whether TPM2's magic ended two bytes ago, and whether a frame's end came just before."""
        first, second = serial.TPM2_DATA
        is_first = self._is(m, first)
        found = self._earlier(m, is_first, "after_C9") & self._is(m, second)
        for age in (1, 2):
            found = self._earlier(m, found, f"tpm2_{age}_ago")
        ends = [self._is(m, serial.TPM2_END)]
        for age in (1, 2, 3, 4):
            ends.append(self._earlier(m, ends[-1], f"end_{age}_ago", forgets=False))
        repeats = ends[1] & is_first  # so these three bytes are one colour, over and over
        return found, ends[4] & ~repeats

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._comparisons: dict[int, Value] = {}
        header = self.header
        previous = self._earlier(m, self.byte, "previous", forgets=False)
        oldest = self._earlier(m, previous, "oldest", forgets=False)
        magic, begun = self._magic(m)
        tpm2, anchored = self._tpm2(m)

        has_key = registered(m, (oldest ^ previous ^ self.byte) == serial.HEADER_KEY)
        keyed = registered(m, (magic != Magic.NONE) & has_key)
        pixels = Cat(previous, oldest)
        length = Cat(self.byte, previous)
        fills = registered(m, pixels == self._leds)
        one_short = registered(m, pixels == self._leds - 1)
        exact_length = registered(m, length == 3 * self._leds)
        exact = Mux(keyed, fills | one_short, exact_length)
        wild_pixels = pixels[ceil_log2(2 * self._leds + 1) :].any()
        wild_length = length[ceil_log2(6 * self._leds + 1) :].any()
        wild = registered(m, Mux(keyed, wild_pixels, wild_length))
        confidence = registered(
            m,
            Mux(
                exact,
                HeaderConfidence.EXACT,
                Mux(wild, HeaderConfidence.IMPLAUSIBLE, HeaderConfidence.PLAUSIBLE),
            ),
        )
        m.d.comb += [
            header.ada.eq(keyed),
            header.tpm2.eq(tpm2 & ~keyed),
            header.magic.eq(magic),
            header.count.eq(Mux(keyed, pixels, length)),
            header.count_is_leds.eq(fills),
            header.confidence.eq(confidence),
            header.strong.eq(registered(m, keyed | tpm2 & (anchored | exact), name="strong")),
            header.partial.eq(registered(m, begun, name="partial")),
            self.recent.eq(Cat(oldest, previous, self.byte)),
        ]
        return m
