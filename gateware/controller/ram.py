"""Single-port memories that start as zeros."""

import math

from amaranth import Array, Cat, ClockSignal, Const, Instance, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Part
from ...support.errors import InputError
from ..memories import MemorySize
from ..probes import expose, signals_cleared
from ..signals import registered

_BANKS = 4
_BANK_ADDRESS_BITS = 14
_BANK_WORDS = 1 << _BANK_ADDRESS_BITS
SPRAM_CLEAR_CYCLES = _BANK_WORDS
SPRAM_BITS = _BANKS * _BANK_WORDS * 16


def _stored_bits(width: int) -> int:
    return 8 if width == 8 else 16


def fits_spram(part: Part, leds: int) -> bool:
    """Whether two frames do."""
    return 2 * leds * len(part.order) * _stored_bits(part.bits) <= SPRAM_BITS


class Ram(wiring.Component):
    """Block RAM. `r_data` follows `addr` by one cycle, unless `w_en` writes a byte, or 12 bits."""

    def __init__(self, width: int, depth: int) -> None:
        self.size = MemorySize(width, depth)
        super().__init__(
            {
                "addr": In(range(depth)),
                "w_data": In(width),
                "w_en": In(width // 8),
                "r_data": Out(width),
                "ready": Out(1, init=1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.memory = words = self.size.plain_memory()
        read = words.read_port(domain="comb")
        write = words.write_port(granularity=len(self.w_data) // len(self.w_en))
        m.d.comb += [
            read.addr.eq(self.addr),
            self.r_data.eq(registered(m, read.data, name="word")),
            write.addr.eq(self.addr),
            write.data.eq(self.w_data),
            write.en.eq(self.w_en),
        ]
        signals_cleared(m, words, self.ready)
        return m


class Spram(Ram):
    """The iCE40 UP5K's SPRAM. It starts undefined, so it is `ready` only once it is cleared."""

    def __init__(self, width: int, depth: int) -> None:
        if _stored_bits(width) * depth > SPRAM_BITS:
            raise InputError(
                f"these frames take {_stored_bits(width) * depth // 8} bytes, and the SPRAM holds "
                f"{SPRAM_BITS // 8}. Use fewer pixels or lanes."
            )
        super().__init__(width, depth)
        self.size = MemorySize(width, depth, spram=True)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        cleared = Signal(range(_BANK_WORDS + 1))
        m.d.comb += self.ready.eq(cleared[-1])
        with m.If(~self.ready):
            m.d.sync += cleared.eq(cleared + 1)
        expose(m, cleared=cleared)

        per_word = 16 // len(self.w_data)
        half = self.addr[: per_word - 1]
        word = self.addr[per_word - 1 :]
        bank = word[_BANK_ADDRESS_BITS:]
        w_en = self.w_en.replicate(2) if len(self.w_data) == 12 else self.w_en << half
        nibbles = Cat(w_en[0].replicate(2), w_en[1].replicate(2))
        w_data = Cat(self.w_data.replicate(per_word), Const(0, 16))[:16]
        outputs = []
        for n in range(math.ceil(self.size.depth / (per_word * _BANK_WORDS))):
            outputs.append(Signal(16, name=f"bank_{n}_data"))
            m.submodules[f"bank_{n}"] = Instance(
                "SB_SPRAM256KA",
                i_CLOCK=ClockSignal(),
                i_ADDRESS=Mux(self.ready, word[:_BANK_ADDRESS_BITS], cleared[:-1]),
                i_DATAIN=Mux(self.ready, w_data, 0),
                i_MASKWREN=Mux(self.ready, nibbles, 0b1111),
                i_WREN=~self.ready | (self.w_en.any() & (bank == n)),
                i_CHIPSELECT=Const(1),
                i_STANDBY=Const(0),
                i_SLEEP=Const(0),
                i_POWEROFF=Const(1),
                o_DATAOUT=outputs[-1],
            )
        bank_read = registered(m, bank)
        half_read = registered(m, half)
        output = Array(outputs)[bank_read]
        m.d.comb += self.r_data.eq(output.word_select(half_read, len(self.r_data)))
        return m
