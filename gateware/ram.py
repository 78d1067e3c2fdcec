"""Single-port memories that start as zeros."""

from amaranth import Array, ClockSignal, Const, Instance, Module, Mux, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from ..datasheets import InputError
from .arithmetic import registered

_BANK_WORDS, _BANKS = 1 << 14, 4
SPRAM_CLEAR_CYCLES = _BANK_WORDS
SPRAM_BITS = _BANKS * _BANK_WORDS * 16


def plain_memory(width: int, depth: int, **attrs: str) -> memory.Memory:
    """A memory that is never read where it is being written, so needs no logic for that case.

    Yosys heeds that only for a combinational read port followed by a register.
    """
    return memory.Memory(shape=width, depth=depth, init=[], attrs={"no_rw_check": 1, **attrs})


class Ram(wiring.Component):
    """Block RAM. `r_data` follows `addr` by one cycle, unless a byte is written by `w_en`."""

    def __init__(self, width: int, depth: int) -> None:
        self._depth = depth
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
        m.submodules.memory = words = plain_memory(len(self.w_data), self._depth)
        read, write = words.read_port(domain="comb"), words.write_port(granularity=8)
        m.d.comb += [
            read.addr.eq(self.addr),
            self.r_data.eq(registered(m, read.data)),
            write.addr.eq(self.addr),
            write.data.eq(self.w_data),
            write.en.eq(self.w_en),
        ]
        return m


class Spram(Ram):
    """The iCE40 UP5K's SPRAM. It starts undefined, so it is `ready` only once it is cleared."""

    def __init__(self, width: int, depth: int) -> None:
        if width * depth > SPRAM_BITS:
            raise InputError(
                f"these frames take {width * depth // 8} bytes, and the SPRAM holds "
                f"{SPRAM_BITS // 8}. Use fewer pixels or lanes."
            )
        super().__init__(width, depth)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        cleared = Signal(range(_BANK_WORDS + 1))
        m.d.comb += self.ready.eq(cleared[-1])
        with m.If(~self.ready):
            m.d.sync += cleared.eq(cleared + 1)

        per_word = 16 // len(self.w_data)
        half, word = self.addr[: per_word - 1], self.addr[per_word - 1 :]
        w_en, bank = self.w_en << half, word[14:]
        outputs = []
        for n in range(-(-self._depth // (per_word * _BANK_WORDS))):
            outputs.append(Signal(16, name=f"bank_{n}"))
            nibbles = w_en[0] * 0b0011 | w_en[1] * 0b1100
            m.submodules[f"bank_{n}"] = Instance(
                "SB_SPRAM256KA",
                i_CLOCK=ClockSignal(),
                i_ADDRESS=Mux(self.ready, word[:14], cleared[:14]),
                i_DATAIN=Mux(self.ready, self.w_data.replicate(per_word), 0),
                i_MASKWREN=Mux(self.ready, nibbles, 0b1111)[:4],
                i_WREN=~self.ready | self.w_en.any() & (bank == n),
                i_CHIPSELECT=Const(1),
                i_STANDBY=Const(0),
                i_SLEEP=Const(0),
                i_POWEROFF=Const(1),
                o_DATAOUT=outputs[-1],
            )
        output = Array(outputs)[registered(m, bank)]
        m.d.comb += self.r_data.eq(output.word_select(registered(m, half), len(self.r_data)))
        return m
