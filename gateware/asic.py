"""Rewrites any core for an ASIC, where registers and memories have no initial values.

On an FPGA the bitstream sets every register and memory, so the cores leave out the resets that
they can do without. After this rewrite, one cycle of `rst` alone leaves a core fully defined.
A component that needs more than the general rules declares it, with the functions of probes.py.
"""

from amaranth import Array, Elaboratable, Fragment, Module, Mux, Signal

from ..support.errors import InputError
from . import amaranth_internals as internals
from .amaranth_internals import MemoryCell
from .probes import declarations, expose, module_of


def without_initial_values(core: Elaboratable) -> Fragment:
    """Elaborate `core`, so that it does not depend on any initial value.

    Every register gets a reset, every ROM becomes logic, and every RAM clears itself after a reset.

    Raises
    ------
    InputError
        If the core has a second clock domain, or instantiates an FPGA primitive.
    """
    design = Fragment.get(core, None)
    if internals.domains_defined_in(design):
        raise InputError(
            "one cycle of rst may never reach this core's second clock. Leave out --asic."
        )
    if cells := internals.instance_types_in(design):
        raise InputError(f"{cells[0]} is a cell of an FPGA. For an ASIC, leave out --spram.")
    for fragment in list(internals.fragments_in(design)):
        _rewrite_memories(fragment)
        _reset_every_register(fragment)
    return design


def _reset_every_register(fragment: Fragment) -> None:
    if registers := internals.driven_signals(fragment, "sync"):
        # A signal cannot be hashed, so its id stands for it.
        declared = {id(signal): value for signal, value in declarations(fragment).asic_resets}
        resets = [(r, declared.get(id(r), r.init)) for r in registers if r.reset_less]
        internals.add_resets(fragment, resets)


def _rewrite_memories(parent: Fragment) -> None:
    for name, child in internals.submodules(parent):
        memory = MemoryCell.of(child)
        if memory and not memory.write_ports:
            internals.replace_submodule(parent, child, Fragment.get(_rom_as_logic(memory), None))
        elif memory:
            ready = declarations(parent).cleared_flags.get(internals.origins(child)[0])
            sweeper = _sweeper(memory, ready)
            internals.add_submodule(parent, f"{name}_sweeper", Fragment.get(sweeper, None))
            if name and (module := module_of(parent)):
                expose(module, **{f"{name}_sweeper": sweeper})


def _rom_as_logic(rom: MemoryCell) -> Module:
    m = Module()
    words = Array(rom.contents())
    for address, data in rom.read_ports:
        m.d.comb += data.eq(words[address])
    return m


def _sweeper(ram: MemoryCell, ready: Signal | None) -> Module:
    """Logic that clears `ram` after a reset, and then sets `ready`.

    It writes 0 to each word in turn, in the cycles in which the write port is free. A word that it
    has not yet reached reads as 0. No writer gets ahead of it: the writer of a framebuffer waits
    for `ready`, and all others start from address 0, later and more slowly.
    """
    m = Module()
    swept = Signal(range(ram.depth + 1))  # the number of words cleared, and the next one's address
    expose(m, swept=swept)
    is_clear = Signal()
    m.d.comb += is_clear.eq(swept == ram.depth)
    if ready is not None:
        m.d.comb += ready.eq(is_clear)

    [(address, data, enable)] = ram.write_ports
    sweeping = Signal()
    m.d.comb += sweeping.eq(~is_clear & ~enable.any())
    with m.If(sweeping):
        m.d.sync += swept.eq(swept + 1)
    ram.reconnect_write(
        0,
        address=Mux(sweeping, swept[: len(address)], address),
        data=Mux(sweeping, 0, data),
        enable=enable | sweeping.replicate(len(enable)),
    )

    for n, (address, data) in enumerate(ram.read_ports):
        stored = Signal(len(data))
        m.d.comb += data.eq(Mux(address < swept, stored, 0))
        ram.reconnect_read(n, stored)
    return m
