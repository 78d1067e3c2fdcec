"""The sizes of a core's memories, from which a board works out whether the core will fit."""

from dataclasses import dataclass

from amaranth import Fragment
from amaranth.lib import memory

from .amaranth_internals import MemoryCell, fragments_in

# Synthesis is taken to build a memory of up to this size from logic cells, not from block RAM.
_MOST_BITS_IN_LOGIC = 1024


@dataclass(frozen=True)
class MemorySize:
    """The size of one memory, and the kind of RAM that it needs.

    Parameters
    ----------
    width : int
        The number of bits in a word.
    depth : int
        The number of words.
    spram : bool
        Whether it is in the iCE40 UP5K's SPRAM, rather than in block RAM.
    """

    width: int
    depth: int
    spram: bool = False

    def plain_memory(self, **attrs: str) -> memory.Memory:
        """A memory of this size, for a user that ignores what it reads from a byte being written.

        Its attribute `no_rw_check` tells Yosys to add no logic for such a collision. Yosys heeds
        that only for a combinational read port that is followed by a register.
        """
        attributes = {"no_rw_check": 1, **attrs}
        return memory.Memory(shape=self.width, depth=self.depth, init=[], attrs=attributes)


def memories_in(design: Fragment) -> list[MemorySize]:
    """The memories in a user's design that are large enough to be put in block RAM.

    A memory is listed once for each read port, because each needs a copy of its own.
    """
    found = []
    for cell in filter(None, map(MemoryCell.of, fragments_in(design))):
        if cell.width * cell.depth > _MOST_BITS_IN_LOGIC and "logic" not in cell.attrs.values():
            found += [MemorySize(cell.width, cell.depth)] * len(cell.read_ports)
    return found
