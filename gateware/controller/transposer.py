"""Turns bursts of levels into bit planes."""

import math

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Part
from ..layouts import sample_layout
from ..memories import MemorySize
from ..probes import expose
from ..signals import named, registered
from ..wire.frame_wrapper import word_layout

# A bit plane takes two cycles more than its reads: one for the last to arrive, and one to be taken.
_OVERHEAD = 2


class Transposer(wiring.Component):
    """A ping-pong buffer that takes one level for each lane, and gives one bit for every lane.

    The levels of a burst arrive one after the other, but the lanes send them in parallel, most
    significant bit first. So a burst is written into one of two slots in a block RAM, and is read
    again from there for each of its bit planes. A lane then needs only one flip-flop here, where
    shift registers for two 8-bit levels would need sixteen.

    A slot is `rows` words, each with the levels of one or more lanes. A bit plane is offered `rows`
    + 2 cycles after the one before it was taken, or after the last level of its burst came in.

    Parameters
    ----------
    part : Part
        The LED, which gives the bits in a level.
    lanes : int
        The number of levels in a burst.
    period : int
        The shortest bit period, in cycles. A bit plane must be ready within that time.

    Members
    -------
    i : In(stream.Signature(sample_layout))
        The levels, with `burst_last` on the last of each burst. It is always ready, so the sender
        must start a burst only when a slot is free.
    o : Out(stream.Signature(word_layout(lanes)))
        The bit planes, with lane 0 in bit 0. `last` marks the last of a frame.
    done : Out(1)
        High as the last bit plane of a burst is taken, which frees its slot.
    """

    def __init__(self, part: Part, *, lanes: int, period: int) -> None:
        self._bits = part.bits
        # A word holds as many levels as must be read at once, for a bit plane to be ready in time.
        self._columns = math.ceil(lanes / (period - _OVERHEAD))
        self.rows = math.ceil(lanes / self._columns)
        self.size = MemorySize(part.bits * self._columns, 2 * self.rows)
        super().__init__(
            {
                "i": In(stream.Signature(sample_layout(part))),
                "o": Out(stream.Signature(word_layout(lanes))),
                "done": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.bursts = bursts = self.size.plain_memory(ram_style="block")
        full = Signal(2)  # for each slot: it holds a whole burst
        last = Signal(2, reset_less=True)  # for each slot: its burst is the frame's last
        write = bursts.write_port(granularity=self._bits)
        read = bursts.read_port(domain="comb")
        self._fill(m, write, full, last)
        self._drain(m, read, full, last)
        expose(m, full=full, last=last)
        return m

    def _fill(self, m: Module, write: memory.WritePort, full: Value, last: Value) -> None:
        column = Signal(self._columns, init=1)  # one-hot: the next level's place in its word
        w_row = Signal(range(self.rows))  # the word being written
        w_slot = Signal()  # the slot being written
        m.d.comb += [
            self.i.ready.eq(1),
            write.addr.eq(Cat(w_slot, w_row)),
            write.data.eq(self.i.p.color.level.replicate(self._columns)),
            write.en.eq(Mux(self.i.valid, column, 0)),
        ]
        with m.If(self.i.valid & self.i.p.burst_last):
            m.d.sync += [
                column.eq(1),
                w_row.eq(0),
                w_slot.eq(~w_slot),
                full.bit_select(w_slot, 1).eq(1),
                last.bit_select(w_slot, 1).eq(self.i.p.last),
            ]
        with m.Elif(self.i.valid):
            m.d.sync += column.eq(column.rotate_left(1))
            with m.If(column[-1]):
                m.d.sync += w_row.eq(w_row + 1)
        expose(m, column=column, w_row=w_row, w_slot=w_slot)

    def _drain(self, m: Module, read: memory.ReadPort, full: Value, last: Value) -> None:
        r_row = Signal(range(self.rows))  # the next word to read
        r_slot = Signal()  # the slot being read
        bit = Signal(range(self._bits))  # the bit planes of this burst that have been taken
        plane_read = Signal()  # every row has been read, and the plane is not yet taken
        row_valid = Signal()  # a row is in `levels`
        reading = named(m, ~plane_read & full.bit_select(r_slot, 1))
        last_row = named(m, r_row == self.rows - 1)
        last_bit = named(m, bit == self._bits - 1)
        m.d.sync += row_valid.eq(reading)
        with m.If(reading):
            m.d.sync += [
                r_row.eq(Mux(last_row, 0, r_row + 1)),
                plane_read.eq(last_row),
            ]

        # Each word gives one bit of each of its levels, and those are shifted into the bit plane.
        plane = Signal(self.rows * self._columns, reset_less=True)
        levels = registered(m, read.data)
        msb_first = [levels.word_select(n, self._bits)[::-1] for n in range(self._columns)]
        picked = Cat(level.bit_select(bit, 1) for level in msb_first)
        with m.If(row_valid):
            m.d.sync += [
                plane.eq(Cat(plane[self._columns :], picked)),
                self.o.valid.eq(plane_read),
            ]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [
                self.o.valid.eq(0),
                plane_read.eq(0),
                bit.eq(bit + 1),
            ]
            m.d.comb += self.done.eq(last_bit)
        with m.If(self.done):
            m.d.sync += [
                full.bit_select(r_slot, 1).eq(0),
                r_slot.eq(~r_slot),
            ]
            if self._bits != 1 << len(bit):
                m.d.sync += bit.eq(0)
        m.d.comb += [
            read.addr.eq(Cat(r_slot, r_row)),
            self.o.p.bits.eq(plane),
            self.o.p.last.eq(last_bit & last.bit_select(r_slot, 1)),
        ]
        expose(m, r_slot=r_slot, r_row=r_row, bit=bit, plane_read=plane_read, row_valid=row_valid)
        expose(m, plane=plane)
