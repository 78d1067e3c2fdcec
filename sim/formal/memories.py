"""The memories of a design under proof, of which the solver sees only a few chosen words.

A solver is slow to reason about a whole RAM. So each is replaced by registers for the words that
the monitors track, and all other words read as free inputs. The tracked addresses are symbolic
constants, so what is proved still holds for every word, and takes no longer for a large RAM.
A ROM reads as free inputs too, unless a monitor asks to keep it. It then becomes logic.
"""

from collections.abc import Callable, Sequence
from itertools import zip_longest

from amaranth import Cat, Const, Fragment, Module, Mux, Signal, Value
from amaranth.lib.memory import Memory

from ...gateware import amaranth_internals as internals
from ...gateware.amaranth_internals import MemoryCell
from .inside import Inside, fragment_of

_SPRAM_WORDS = 1 << 14
_NO_INITIAL_VALUES = "no_initial_values"


class Memories:
    """Every memory in a design.

    Parameters
    ----------
    design : Fragment
        The design. Each SPRAM block in it is replaced by a model.
    m : Module
        The module to add the tracking logic to.
    free : callable
        Given a width, it returns a new free input.
    first_cycle : Value
        High only in the first cycle after power-up.
    initialised : bool
        Whether block RAM starts with its initial contents, as it does in an FPGA.
    """

    def __init__(
        self,
        design: Fragment,
        m: Module,
        free: Callable[[int], Signal],
        first_cycle: Value,
        *,
        initialised: bool,
    ) -> None:
        self._design = design
        self._m = m
        self._free = free
        self._first_cycle = first_cycle
        self._initialised = initialised
        self._tracked: list[tuple[Fragment, Value, Value]] = []  # memory, address and word
        self._kept: list[Fragment] = []  # the ROMs whose contents the solver sees
        for parent in list(internals.fragments_in(design)):
            for _, child in internals.submodules(parent):
                if internals.instance_type(child) == "SB_SPRAM256KA":
                    model = _spram_model(child, undefined=free(16))
                    internals.replace_submodule(parent, child, Fragment.get(model, None))

    def track(self, owner: Inside, address: Value) -> list[Value]:
        """Return a copy of the word at `address` in each RAM below `owner`."""
        words = []
        for fragment in internals.fragments_in(fragment_of(owner)):
            if (ram := MemoryCell.of(fragment)) and ram.write_ports:
                words.append(self._copy_of_word(ram, address))
                self._tracked.append((fragment, address, words[-1]))
        return words

    def keep_roms(self, owner: Inside) -> None:
        """Have :meth:`abstract` turn each ROM below `owner` into logic."""
        for fragment in internals.fragments_in(fragment_of(owner)):
            if (memory := MemoryCell.of(fragment)) and not memory.write_ports:
                self._kept.append(fragment)

    def _copy_of_word(self, ram: MemoryCell, address: Value) -> Value:
        m = self._m
        held = Signal(ram.width, reset_less=True)
        word = Signal(ram.width)
        m.d.comb += word.eq(held)
        if not self._initialised or _NO_INITIAL_VALUES in ram.attrs or any(ram.contents()):
            with m.If(self._first_cycle):
                m.d.comb += word.eq(self._free(ram.width))
        written = word
        for port_address, data, enable in ram.write_ports:
            mask = _mask(ram, port_address == address, enable)
            written = written & ~mask | data & mask
        m.d.sync += held.eq(written)
        return word

    def abstract(self) -> None:
        """Remove every memory, and drive its read ports from the tracked words or free inputs."""
        for parent in list(internals.fragments_in(self._design)):
            for _, child in internals.submodules(parent):
                if memory := MemoryCell.of(child):
                    internals.replace_submodule(parent, child, None)
                    if any(each is child for each in self._kept):
                        for address, data in memory.read_ports:
                            self._m.d.comb += data.eq(look_up(memory.contents(), address))
                    else:
                        tracked = [(at, word) for each, at, word in self._tracked if each is child]
                        self._drive_reads(memory, tracked)

    def _drive_reads(self, memory: MemoryCell, tracked: list[tuple[Value, Value]]) -> None:
        m = self._m
        for read_address, data in memory.read_ports:
            anything = self._free(memory.width)
            # Synthesis is told that it may give anything for a byte that is being written.
            collides = 0
            for write_address, _, enable in memory.write_ports:
                collides |= _mask(memory, write_address == read_address, enable)
            m.d.comb += data.eq(anything)
            for address, word in tracked:
                with m.If(read_address == address):
                    m.d.comb += data.eq(word & ~collides | anything & collides)


def look_up(words: Sequence[int], address: Value) -> Value:
    """`words[address]` as a tree of multiplexers, which a solver reads faster than an `Array`."""
    choices: list[Value] = [Const(word, max(words).bit_length()) for word in words]
    for bit in address:
        pairs = zip_longest(choices[::2], choices[1::2], fillvalue=0)
        choices = [Mux(bit, odd, even) for even, odd in pairs]
    return choices[0]


def _mask(ram: MemoryCell, is_addressed: Value, enable: Value) -> Value:
    """A 1 for each bit of a word that a write port is changing."""
    return Cat((is_addressed & bit).replicate(ram.width // len(enable)) for bit in enable)


def _spram_model(block: Fragment, *, undefined: Value) -> Module:
    """A model of one iCE40 SPRAM block, which reads as `undefined` unless it is awake and idle."""

    def port(name: str) -> Value:
        return internals.instance_port(block, name)

    m = Module()
    m.submodules.words = words = Memory(
        shape=16, depth=_SPRAM_WORDS, init=[], attrs={_NO_INITIAL_VALUES: 1}
    )
    read = words.read_port(domain="comb")
    write = words.write_port(granularity=4)
    is_awake = port("CHIPSELECT") & port("POWEROFF") & ~port("STANDBY") & ~port("SLEEP")
    output = Signal(16, reset_less=True)
    m.d.sync += output.eq(Mux(is_awake & ~port("WREN"), read.data, undefined))
    m.d.comb += [
        read.addr.eq(port("ADDRESS")),
        write.addr.eq(port("ADDRESS")),
        write.data.eq(port("DATAIN")),
        write.en.eq(Mux(is_awake & port("WREN"), port("MASKWREN"), 0)),
        port("DATAOUT").eq(output),
    ]
    return m
