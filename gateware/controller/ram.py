"""Single-port RAMs that start as all zeros."""

import math

from amaranth import Array, Cat, ClockSignal, Const, Instance, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Part
from ...support.errors import InputError
from ..memories import MemorySize
from ..probes import expose, signals_cleared
from ..signals import registered

# The UP5K has four SPRAM blocks, each of 16K words of 16 bits. All are cleared at the same time.
_BLOCKS = 4
_BLOCK_ADDRESS_BITS = 14
_BLOCK_WORDS = 1 << _BLOCK_ADDRESS_BITS
SPRAM_CLEAR_CYCLES = _BLOCK_WORDS
SPRAM_BITS = _BLOCKS * _BLOCK_WORDS * 16


def _stored_bits(width: int) -> int:
    return 8 if width == 8 else 16


def fits_spram(part: Part, leds: int) -> bool:
    """Whether two frames of so many pixels fit in the SPRAM."""
    return 2 * leds * len(part.order) * _stored_bits(part.bits) <= SPRAM_BITS


class Ram(wiring.Component):
    """A single-port block RAM with byte enables.

    Parameters
    ----------
    width : int
        The bits in a word: 8, 12 or 16.
    depth : int
        The number of words.

    Members
    -------
    addr : In(range(depth))
        The address, for reading and for writing.
    w_data : In(width)
        The data to write.
    w_en : In(width // 8)
        A write enable for each byte. A 12-bit word has only one.
    r_data : Out(width)
        The word at `addr`, one cycle later. A byte that was being written is undefined.
    ready : Out(1)
        Always high on an FPGA. On an ASIC, it is low until the RAM has been cleared.
    """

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
    """A :class:`Ram` made of the iCE40 UP5K's SPRAM blocks.

    A bitstream cannot initialise SPRAM, so this clears it after each reset, which takes
    `SPRAM_CLEAR_CYCLES` cycles. A 12-bit word takes up 16 bits.

    Parameters
    ----------
    width : int
        The bits in a word: 8, 12 or 16.
    depth : int
        The number of words.

    Members
    -------
    addr : In(range(depth))
        The address, for reading and for writing.
    w_data : In(width)
        The data to write.
    w_en : In(width // 8)
        A write enable for each byte. A 12-bit word has only one.
    r_data : Out(width)
        The word at `addr`, one cycle later. It is undefined after a write.
    ready : Out(1)
        Low until the RAM has been cleared. Writes are ignored meanwhile.
    """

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
        cleared = Signal(range(_BLOCK_WORDS + 1))  # the words cleared, and the next one's address
        m.d.comb += self.ready.eq(cleared[-1])
        with m.If(~self.ready):
            m.d.sync += cleared.eq(cleared + 1)
        expose(m, cleared=cleared)

        # Two 8-bit levels share a word, and `half` chooses one. The write mask has a bit a nibble.
        per_word = 16 // len(self.w_data)
        half = self.addr[: per_word - 1]
        word = self.addr[per_word - 1 :]
        block = word[_BLOCK_ADDRESS_BITS:]
        w_en = self.w_en.replicate(2) if len(self.w_data) == 12 else self.w_en << half
        nibbles = Cat(w_en[0].replicate(2), w_en[1].replicate(2))
        w_data = Cat(self.w_data.replicate(per_word), Const(0, 16))[:16]
        outputs = []
        for n in range(math.ceil(self.size.depth / (per_word * _BLOCK_WORDS))):
            outputs.append(Signal(16, name=f"block_{n}_data"))
            m.submodules[f"block_{n}"] = Instance(
                "SB_SPRAM256KA",
                i_CLOCK=ClockSignal(),
                i_ADDRESS=Mux(self.ready, word[:_BLOCK_ADDRESS_BITS], cleared[:-1]),
                i_DATAIN=Mux(self.ready, w_data, 0),
                i_MASKWREN=Mux(self.ready, nibbles, 0b1111),
                i_WREN=~self.ready | (self.w_en.any() & (block == n)),
                i_CHIPSELECT=Const(1),
                i_STANDBY=Const(0),
                i_SLEEP=Const(0),
                i_POWEROFF=Const(1),
                o_DATAOUT=outputs[-1],
            )
        block_read = registered(m, block)
        half_read = registered(m, half)
        output = Array(outputs)[block_read]
        m.d.comb += self.r_data.eq(output.word_select(half_read, len(self.r_data)))
        return m
