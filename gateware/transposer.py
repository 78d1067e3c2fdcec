"""From a level for each lane, to a bit for every lane."""

import math

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..datasheets import Part
from .arithmetic import registered
from .layouts import sample_layout
from .ram import plain_memory

# A plane takes this many cycles beyond its reads: one to arrive, and one to be taken.
_OVERHEAD = 2


def columns_for(lanes: int, period: int) -> int:
    """How many lanes must be read at once, for a plane to be ready in time."""
    return math.ceil(lanes / (period - _OVERHEAD))


def plane_layout(lanes: int) -> data.StructLayout:
    return data.StructLayout({"bits": lanes, "last": 1})


class Transposer(wiring.Component):
    """Takes bursts of one level a lane, and gives their bits, a plane every `period` cycles.

    Two bursts wait in a block RAM, which is read afresh for each plane. So a lane needs one
    register here, where shifting its levels would need sixteen. `done` frees a burst's place.
    """

    def __init__(self, part: Part, *, lanes: int, period: int) -> None:
        self._bits = part.bits
        self._columns = columns_for(lanes, period)
        self._rows = math.ceil(lanes / self._columns)
        super().__init__(
            {
                "i": In(stream.Signature(sample_layout(part))),
                "o": Out(stream.Signature(plane_layout(lanes))),
                "done": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits, columns, rows = self._bits, self._columns, self._rows
        m.submodules.bursts = bursts = plain_memory(bits * columns, 2 * rows, ram_style="block")
        write, read = bursts.write_port(granularity=bits), bursts.read_port(domain="comb")

        column, w_row, w_slot = Signal(columns, init=1), Signal(range(rows)), Signal()
        full, last = Signal(2), Signal(2, reset_less=True)
        m.d.comb += [
            self.i.ready.eq(1),
            write.addr.eq(Cat(w_slot, w_row)),
            write.data.eq(self.i.p.color.level.replicate(columns)),
            write.en.eq(Mux(self.i.valid, column, 0)),
        ]
        with m.If(self.i.valid & self.i.p.end):
            m.d.sync += [column.eq(1), w_row.eq(0), w_slot.eq(~w_slot)]
            m.d.sync += [
                full.bit_select(w_slot, 1).eq(1),
                last.bit_select(w_slot, 1).eq(self.i.p.last),
            ]
        with m.Elif(self.i.valid):
            m.d.sync += [column.eq(column.rotate_left(1)), w_row.eq(w_row + column[-1])]

        row, slot, bit = Signal(range(rows)), Signal(), Signal(range(bits))
        waiting, arriving = Signal(), Signal()
        reading = ~waiting & full.bit_select(slot, 1)
        m.d.sync += arriving.eq(reading)
        with m.If(reading):
            m.d.sync += [row.eq(Mux(row == rows - 1, 0, row + 1)), waiting.eq(row == rows - 1)]

        plane, levels = Signal(rows * columns, reset_less=True), registered(m, read.data)
        with m.If(arriving):
            picked = (levels.word_select(n, bits)[::-1].bit_select(bit, 1) for n in range(columns))
            m.d.sync += [plane.eq(Cat(plane[columns:], *picked)), self.o.valid.eq(waiting)]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [self.o.valid.eq(0), waiting.eq(0), bit.eq(bit + 1)]
            m.d.comb += self.done.eq(bit.all())
        with m.If(self.done):
            m.d.sync += [full.bit_select(slot, 1).eq(0), slot.eq(~slot)]
        m.d.comb += [
            read.addr.eq(Cat(slot, row)),
            self.o.p.bits.eq(plane),
            self.o.p.last.eq(bit.all() & last.bit_select(slot, 1)),
        ]
        return m
