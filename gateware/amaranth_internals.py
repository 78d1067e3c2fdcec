"""Every use of Amaranth's private or undocumented interfaces.

Amaranth has no public way to inspect or edit a design once it is elaborated, or to take an
expression apart. Proofs, ASIC builds and the checks on a user's design all need to. They do it
through this module, so that a new release of Amaranth can break only one file.

A `Fragment` is one module of an elaborated design, as `Fragment.get(design, None)` returns it.
Other files may pass one around, but do not look into it. A function whose name ends in `_in`
searches the whole hierarchy below a fragment, and the others look at that fragment alone.
"""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from amaranth import Fragment, Instance, ResetSignal, Shape, Signal, Value
from amaranth.hdl import MemoryInstance
from amaranth.hdl._ast import Operator, Slice, Switch, SwitchValue
from amaranth.hdl._ir import build_netlist

if TYPE_CHECKING:  # importing it loads Jinja, which the gateware does not need
    from amaranth.build import Resource


def origins(fragment: Fragment) -> tuple[Any, ...]:
    """The elaboratables that led to `fragment`: usually a component, and then its `Module`."""
    return fragment.origins or ()


def submodules(fragment: Fragment) -> list[tuple[str | None, Fragment]]:
    """Each direct submodule's name, if it has one, and its fragment."""
    return [(name, child) for child, name, _ in fragment.subfragments]


def fragments_in(fragment: Fragment) -> Iterator[Fragment]:
    """`fragment` and every fragment below it, with each parent before its submodules."""
    yield fragment
    for _, child in submodules(fragment):
        yield from fragments_in(child)


def elaboratables_in(design: Fragment) -> list[Any]:
    """Every component, `Module` and other elaboratable that the design was made from."""
    return [origin for fragment in fragments_in(design) for origin in origins(fragment)]


def domains_used_in(design: Fragment) -> set[str]:
    """The names of the clock domains in which the design has a register."""
    return {name for fragment in fragments_in(design) for name in fragment.statements} - {"comb"}


def domains_defined_in(design: Fragment) -> set[str]:
    """The names of the clock domains that the design itself adds with `m.domains`."""
    return {name for fragment in fragments_in(design) for name in fragment.domains}


def instance_types_in(design: Fragment) -> list[str]:
    """The cell type of each `Instance`, such as "SB_SPRAM256KA"."""
    return [kind for fragment in fragments_in(design) if (kind := instance_type(fragment))]


def nets_in(design: Fragment, values: Iterable[Value]) -> list[list[int]]:
    """A number for each bit of each value, which two bits share if they are wired together.

    This leaves `design` unfit for any other use.
    """
    values = list(values)
    signals = [Signal(len(value), name=f"net_{n}") for n, value in enumerate(values)]
    design.add_statements("comb", *map(Signal.eq, signals, values))
    netlist = build_netlist(design, ports=signals)
    return [list(netlist.signals[signal]) for signal in signals]


def instance_type(fragment: Fragment) -> str | None:
    """The cell type of an `Instance`, and None for any other fragment."""
    return fragment.type if isinstance(fragment, Instance) else None


def instance_port(instance: Fragment, name: str) -> Value:
    """What is connected to the port `name` of an `Instance`."""
    value, _ = instance.ports[name]
    return value


def driven_signals(fragment: Fragment, domain: str) -> list[Signal]:
    """The signals that `fragment` assigns in `domain`."""
    statements = fragment.statements.get(domain)
    return list(statements._lhs_signals()) if statements else []


def add_resets(fragment: Fragment, resets: Iterable[tuple[Signal, int]]) -> None:
    """Give each register its value while `sync` is in reset, overriding all other assignments."""
    assignments = [signal.eq(value) for signal, value in resets]
    fragment.add_statements("sync", Switch(ResetSignal(), [(1, assignments, None)]))


def remove_statements(fragment: Fragment) -> None:
    """Leave every signal that `fragment` assigns undriven."""
    fragment.statements.clear()


def add_submodule(parent: Fragment, name: str, child: Fragment) -> None:
    parent.add_subfragment(child, name)


def replace_submodule(parent: Fragment, old: Fragment, new: Fragment | None) -> None:
    """Put `new` in the place of `old`, and under its name. If `new` is None, only remove `old`."""
    entries = ((new if child is old else child, *rest) for child, *rest in parent.subfragments)
    parent.subfragments[:] = [entry for entry in entries if entry[0] is not None]


class MemoryCell:
    """An elaborated memory, whose ports can be inspected and reconnected.

    Attributes
    ----------
    width, depth : int
        The size of a word in bits, and the number of words.
    attrs : dict
        The memory's synthesis attributes.
    read_ports : list of (address, data)
        What each read port was connected to when this object was made.
    write_ports : list of (address, data, enable)
        The same for each write port.
    """

    def __init__(self, cell: MemoryInstance) -> None:
        self._cell = cell
        self.width: int = Shape.cast(cell._data.shape).width
        self.depth: int = cell._data.depth
        self.attrs: dict[str, object] = cell._attrs
        self.read_ports = [(port._addr, port._data) for port in cell._read_ports]
        self.write_ports = [(port._addr, port._data, port._en) for port in cell._write_ports]

    @classmethod
    def of(cls, fragment: Fragment) -> "MemoryCell | None":
        """The memory that `fragment` is, and None for any other fragment."""
        return cls(fragment) if isinstance(fragment, MemoryInstance) else None

    def contents(self) -> list[int]:
        """The initial value of each word."""
        return self._cell._data.init._raw

    def reconnect_read(self, n: int, data: Signal) -> None:
        self._cell._read_ports[n]._data = data

    def reconnect_write(self, n: int, address: Value, data: Value, enable: Value) -> None:
        port = self._cell._write_ports[n]
        port._addr, port._data, port._en = address, data, enable


def target_signals(target: Value) -> list[Signal]:
    """The signals that an assignment to `target` would drive."""
    return list(target._lhs_signals())


def unsliced(value: Value) -> tuple[Value, range]:
    """What is left of `value` with all slicing undone, and which of its bits `value` selects.

    For a field of a `data.View`, that is the signal behind the view. A value that is not a slice
    gives itself and all of its bits.
    """
    if not isinstance(value, Slice):
        return value, range(len(value))
    whole, bits = unsliced(value.value)
    return whole, bits[value.start : value.stop]


def binary_operation(value: Value) -> tuple[str, Value, Value] | None:
    """The operator and operands of an expression such as `a + b`, and None for any other value."""
    if isinstance(value, Operator) and len(value.operands) == 2:
        return value.operator, *value.operands
    return None


def mux_inputs(value: Value) -> list[Value]:
    """The values that a `Mux` or an indexed `Array` selects from. Any other value has none."""
    return [choice for _, choice in value.cases] if isinstance(value, SwitchValue) else []


def pin_names(resource: "Resource") -> list[str]:
    """The pins of a board's single-ended resource. A differential or compound one gives none."""
    return getattr(resource.ios[0], "names", [])
