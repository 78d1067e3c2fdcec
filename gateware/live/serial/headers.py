"""Detects the headers of the serial formats, and rates how likely each is to be a real one.

There are two kinds. Adalight and AWA share one, called an Ada header here, and TPM2 has its own.
Both have a 16-bit count, with its high byte first::

    Ada     magic (3 bytes)   count of pixels   check byte: high ^ low ^ 0x55
    TPM2    C9 DA             count of bytes

No format escapes its payload, so pixels can spell either kind.
"""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, enum, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ....protocols import serial
from ...probes import expose
from ...signals import registered

ADA_HEADER_BYTES = 6
TPM2_HEADER_BYTES = 4


class HeaderConfidence(enum.IntEnum, shape=2):  # type: ignore[call-arg]
    """How well a header's count matches the number of LEDs. A greater value is a better match."""

    IMPLAUSIBLE = 0b00  # at least the first power of two above twice the right count
    PLAUSIBLE = 0b01
    EXACT = 0b11  # the right count, or for an Ada header, one pixel less


class Magic(enum.Enum, shape=3):  # type: ignore[call-arg]
    """The first three bytes of an Ada header, which select the format."""

    NONE = 0b000
    ADALIGHT = 0b100
    AWA = 0b101
    AWA_RGBW = 0b110
    AWA_CALIBRATED = 0b111


# The header, if any, that ends with the current byte.
HEADER = data.StructLayout(
    {
        "ada": 1,  # there is an Ada header, with the right check byte
        "tpm2": 1,  # there is a TPM2 header
        # These four mean nothing unless there is a header.
        "magic": Magic,
        "count": 16,
        "count_is_leds": 1,  # an Ada header's count is the number of LEDs, not one less
        "confidence": HeaderConfidence,
        # There is a header that pixels are unlikely to spell by chance: an Ada header, or a TPM2
        # header that has an exact count or follows a TPM2 end byte.
        "strong": 1,
        "partial": 1,  # the last few bytes could be the start of an Ada header
    }
)


class HeaderDetector(wiring.Component):
    """A sliding-window detector that reports whether a header ends with the current byte.

    It looks at every byte, inside frames too. Its outputs settle within `latency` cycles of a
    change of `byte`.

    Parameters
    ----------
    leds : int
        The number of LEDs on all lanes together, against which counts are rated.

    Members
    -------
    byte : In(8)
        The current byte, which must hold until `advance`.
    advance : In(1)
        Strobe it to shift the current byte into the window.
    clear : In(1)
        Strobe it to abandon any header that is partly matched.
    header : Out(HEADER)
        The header that ends with the current byte.
    recent : Out(24)
        The last three bytes, with the current one in the top bits.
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

    def _delayed(self, m: Module, value: Value, name: str, *, clears: bool = True) -> Signal:
        """What `value` was for the byte before. With `clears`, the `clear` input sets it to 0.

        `name` is the name of the register, and of its probe.
        """
        delayed = Signal(value.shape(), name=name, reset_less=not clears)
        with m.If(self.clear if clears else 0):
            m.d.sync += Value.cast(delayed).eq(0)
        with m.Elif(self.advance):
            m.d.sync += delayed.eq(value)
        expose(m, **{name: delayed})
        return delayed

    def _is(self, m: Module, byte: int) -> Value:
        """Whether the current byte is `byte`. Each comparator is built only once."""
        if byte not in self._comparators:
            self._comparators[byte] = registered(m, self.byte == byte, name=f"is_{byte:02X}")
        return self._comparators[byte]

    def _match_ada(self, m: Module) -> tuple[Signal, Value]:
        """The magic that ended three bytes ago, and whether an Ada header may be under way."""
        is_first = self._is(m, serial.ADALIGHT[0])  # every magic starts with "A"
        after_first = self._delayed(m, is_first, "after_A")
        partial = is_first
        magic = Signal(Magic)
        after_second: dict[int, Signal] = {}
        for name in ("ADALIGHT", "AWA", "AWA_RGBW", "AWA_CALIBRATED"):
            _, second, third = getattr(serial, name)
            if second not in after_second:
                is_second = after_first & self._is(m, second)
                after_second[second] = self._delayed(m, is_second, f"after_A{chr(second)}")
                partial |= is_second
            with m.If(after_second[second] & self._is(m, third)):
                m.d.comb += magic.eq(getattr(Magic, name))
        for age in (1, 2, 3):
            partial |= magic != Magic.NONE
            magic = self._delayed(m, magic, f"magic_{age}_ago")
        return magic, partial

    def _match_tpm2(self, m: Module) -> tuple[Value, Value]:
        """Whether TPM2's magic ended two bytes ago, and whether an end byte came just before it."""
        first, second = serial.TPM2_DATA
        is_first = self._is(m, first)
        found = self._delayed(m, is_first, "after_C9") & self._is(m, second)
        for age in (1, 2):
            found = self._delayed(m, found, f"tpm2_{age}_ago")
        ends = [self._is(m, serial.TPM2_END)]
        for age in (1, 2, 3, 4):
            ends.append(self._delayed(m, ends[-1], f"end_{age}_ago", clears=False))
        repeats = ends[1] & is_first  # 36 C9 DA 36 C9 is more likely a run of one colour
        return found, ends[4] & ~repeats

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._comparators: dict[int, Value] = {}
        header = self.header
        previous = self._delayed(m, self.byte, "previous", clears=False)
        oldest = self._delayed(m, previous, "oldest", clears=False)
        magic, partial = self._match_ada(m)
        tpm2, follows_end = self._match_tpm2(m)

        check_ok = registered(m, (oldest ^ previous ^ self.byte) == serial.HEADER_KEY)
        ada = registered(m, (magic != Magic.NONE) & check_ok)
        pixels = Cat(previous, oldest)  # the count, if this is an Ada header
        length = Cat(self.byte, previous)  # the count, if this is a TPM2 header
        count_is_leds = registered(m, pixels == self._leds)
        one_short = registered(m, pixels == self._leds - 1)
        exact_length = registered(m, length == 3 * self._leds)
        exact = Mux(ada, count_is_leds | one_short, exact_length)
        too_many_pixels = pixels[ceil_log2(2 * self._leds + 1) :].any()
        too_many_bytes = length[ceil_log2(6 * self._leds + 1) :].any()
        too_many = registered(m, Mux(ada, too_many_pixels, too_many_bytes))
        inexact = Mux(too_many, HeaderConfidence.IMPLAUSIBLE, HeaderConfidence.PLAUSIBLE)
        confidence = registered(m, Mux(exact, HeaderConfidence.EXACT, inexact))
        m.d.comb += [
            header.ada.eq(ada),
            header.tpm2.eq(tpm2 & ~ada),
            header.magic.eq(magic),
            header.count.eq(Mux(ada, pixels, length)),
            header.count_is_leds.eq(count_is_leds),
            header.confidence.eq(confidence),
            header.strong.eq(registered(m, ada | tpm2 & (follows_end | exact), name="strong")),
            header.partial.eq(registered(m, partial, name="partial")),
            self.recent.eq(Cat(oldest, previous, self.byte)),
        ]
        return m
