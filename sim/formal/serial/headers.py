"""A reference model of the headers that a stream of bytes spells."""

from amaranth import Cat, Module, Mux, Signal, Value

from ....gateware.live.serial.headers import HeaderConfidence, Magic
from ....gateware.signals import named
from ..inside import Inside
from ..specification import implies

_MAGICS = {
    b"Ada": Magic.ADALIGHT,
    b"Awa": Magic.AWA,
    b"AWa": Magic.AWA_RGBW,
    b"AwA": Magic.AWA_CALIBRATED,
}
_TPM2 = b"\xc9\xda"
HEADER_BYTES = 6  # of Adalight and AWA


class HeaderModel:
    """Says what header ends with the current byte, by the manual's table of formats.

    Parameters
    ----------
    m : Module
        The module to add the logic to.
    byte : Value
        The current byte.
    leds : int
        The number of LEDs on all lanes together.
    advance : Value
        Moves on to the next byte.
    clear : Value
        Forgets the bytes so far.

    Attributes
    ----------
    is_adalight : Value
        An Adalight header ends here.
    is_ada : Value
        An Adalight or an AWA header does.
    is_any : Value
        A header of any format does.
    is_exact : Value
        A header for the board's own number of LEDs does.
    is_partial : Value
        The latest bytes are the start of an Adalight or an AWA header.
    count : Value
        The count in an Adalight or an AWA header.
    """

    def __init__(self, m: Module, byte: Value, leds: int, *, advance: Value, clear: Value) -> None:
        self._leds = leds
        earlier = Signal(8 * (HEADER_BYTES - 1))  # the bytes before, with the latest lowest
        self._window = window = Cat(byte, earlier)
        with m.If(clear):
            m.d.sync += earlier.eq(0)
        with m.Elif(advance):
            m.d.sync += earlier.eq(window)

        self.count = count = window[8:24]
        is_checked = count[8:] ^ count[:8] ^ 0x55 == byte
        self.is_adalight = named(m, self._ended(b"Ada", 3) & is_checked)
        self.is_ada = named(m, Cat(self._ended(magic, 3) for magic in _MAGICS).any() & is_checked)
        self._is_tpm2 = is_tpm2 = named(m, self._ended(_TPM2, 2))
        self.is_any = named(m, self.is_ada | is_tpm2)
        self.is_exact = named(
            m,
            self.is_ada & ((count == leds) | (count == leds - 1))
            | is_tpm2 & (window[:16] == 3 * leds),
        )
        starts = (
            self._ended(magic[:length], max(0, length - 3))
            for magic in _MAGICS
            for length in range(1, HEADER_BYTES)
        )
        self.is_partial = named(m, Cat(starts).any())

    def _ended(self, text: bytes, age: int) -> Value:
        """Whether `text` ended `age` bytes before the current one."""
        return self._window[8 * age :][: 8 * len(text)] == int.from_bytes(text)

    def _magic(self, age: int) -> Value:
        found = Value.cast(Magic.NONE)
        for text, magic in _MAGICS.items():
            found = Mux(self._ended(text, age), magic, found)
        return found

    def lemmas(self, detector: Inside, *, settled: Value) -> list[Value]:
        """The invariants of a `HeaderDetector`, whose outputs are right while `settled` is true."""
        window = self._window
        header = detector.header
        # Its registers describe the earlier bytes. The two that are never cleared matter only once
        # some byte has come before theirs.
        lemmas = [
            detector.after_A == self._ended(b"A", 1),
            detector.after_Ad == self._ended(b"Ad", 1),
            detector.after_Aw == self._ended(b"Aw", 1),
            detector.after_AW == self._ended(b"AW", 1),
            Value.cast(detector.magic_1_ago) == self._magic(1),
            Value.cast(detector.magic_2_ago) == self._magic(2),
            Value.cast(detector.magic_3_ago) == self._magic(3),
            detector.after_C9 == self._ended(_TPM2[:1], 1),
            detector.tpm2_1_ago == self._ended(_TPM2, 1),
            detector.tpm2_2_ago == self._ended(_TPM2, 2),
            implies(window[16:].any(), detector.previous == window[8:16]),
            implies(window[24:].any(), detector.oldest == window[16:24]),
        ]
        is_exact = header.confidence == HeaderConfidence.EXACT
        return [
            *lemmas,
            implies(settled, header.ada == self.is_ada, header.partial == self.is_partial),
            implies(settled & header.strong, self.is_any),
            implies(settled & self.is_any, is_exact == self.is_exact),
            implies(settled & self.is_ada, header.count_is_leds == (self.count == self._leds)),
        ]
