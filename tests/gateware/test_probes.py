"""Declarations for proofs and ASIC builds, and the wrapper of Amaranth's private interfaces."""

import ast
from pathlib import Path

import amaranth
import pytest
from amaranth import ClockDomain, Fragment, Instance, Module, ResetInserter, Signal
from amaranth.back import rtlil
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware import amaranth_internals as internals
from pixelwire.gateware.asic import without_initial_values
from pixelwire.gateware.probes import expose, reset_on_asic, signals_cleared
from pixelwire.sim import Simulation
from pixelwire.sim.formal.inside import Inside
from tests.conftest import FOLDERS, ROOT


class Counter(wiring.Component):
    o: Out(4)

    def __init__(self, declare=expose):
        self._declare = declare
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        count = Signal(4)
        hidden = Signal(4)
        m.d.sync += [count.eq(count + 1), hidden.eq(count)]
        m.d.comb += self.o.eq(hidden)
        self._declare(m, state=count)
        self._declare(m, limit=15)
        return m


class Parent(wiring.Component):
    i: In(1)

    def elaborate(self, platform):
        m = Module()
        m.submodules.first = first = Counter()
        m.submodules.hidden = Counter()
        m.submodules += (others := [Counter(), ResetInserter(self.i)(Counter())])
        expose(m, child=first, others=others)
        return m


def test_a_proof_sees_members_and_probes_under_their_declared_names():
    inside = Inside(Fragment.get(parent := Parent(), None))
    assert inside.i is parent.i
    states = [each.state for each in (inside.child, *inside.others)]
    assert [state.name for state in states] == ["count"] * 3 and len(set(map(id, states))) == 3
    assert inside.child.limit == 15


@pytest.mark.parametrize(
    ("kind", "name"),
    [(Counter, "hidden"), (Counter, "count"), (Parent, "hidden"), (Parent, "first")],
)
def test_a_proof_cannot_find_a_signal_or_a_submodule_by_its_own_name(kind, name):
    message = rf"{kind.__name__} has no member or probe `{name}`.* expose\(m, {name}=\.\.\.\)"
    with pytest.raises(AttributeError, match=message):
        getattr(Inside(Fragment.get(kind(), None)), name)


def test_each_elaboration_has_its_own_probes_and_leaves_the_component_unchanged():
    counter = Counter()
    before = set(vars(counter))
    first, second = (Inside(Fragment.get(counter, None)) for _ in range(2))
    assert first.state is not second.state and set(vars(counter)) == before


def test_a_probe_does_not_change_the_netlist():
    designs = Counter(), Counter(lambda m, **probes: None)
    assert len({rtlil.convert(design, emit_src=False) for design in designs}) == 1


def test_a_name_cannot_be_exposed_twice():
    expose(m := Module(), state=Signal())
    with pytest.raises(NameError, match="`state` is exposed twice"):
        expose(m, state=Signal())
    Fragment.get(m, None)


class Stateful(wiring.Component):
    """Its names are ones that a real core uses, to show that only a declaration has any effect."""

    ever_sent: Out(1)
    ready: Out(1, init=1)

    def __init__(self, *, declared):
        self._declared = declared
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        ever_sent = Signal(reset_less=True)
        m.d.sync += ever_sent.eq(ever_sent)
        m.d.comb += self.ever_sent.eq(ever_sent)
        m.submodules.ram = ram = memory.Memory(shape=8, depth=5, init=[])
        ram.write_port()
        if self._declared:
            reset_on_asic(m, ever_sent, 1)
            signals_cleared(m, ram, self.ready)
        return m


@pytest.mark.parametrize(
    ("asic", "declared", "ever_sent", "cycles_to_ready"),
    [(True, True, 1, 5), (True, False, 0, 0), (False, True, 0, 0)],
)
def test_only_an_asic_build_heeds_the_declarations(asic, declared, ever_sent, cycles_to_ready):
    core, m = Stateful(declared=declared), Module()
    m.submodules.core = without_initial_values(core) if asic else core
    sim = Simulation(m, clock=1e6, watch=[core.ever_sent, core.ready])
    for rst in (1, 0):
        sim.run()
        sim[sim.rst] = rst
    assert sim[core.ever_sent] == ever_sent
    start = sim.cycle
    sim.wait(core.ready)
    assert sim.cycle - start == cycles_to_ready


def test_an_asic_build_exposes_how_much_of_a_declared_memory_is_clear():
    inside = Inside(without_initial_values(Stateful(declared=True)))
    assert inside.ram_sweeper.swept.shape() == Signal(range(6)).shape()


def test_a_design_is_searched_to_any_depth():
    top, middle = Module(), Module()
    top.submodules.middle = middle
    middle.submodules.parent = parent = Parent()
    middle.submodules.cell = Instance("SB_PLL40_CORE")
    middle.domains.spare = ClockDomain()
    middle.d.phy += Signal().eq(1)
    design = Fragment.get(top, None)
    found = internals.elaboratables_in(design)
    assert parent in found and sum(isinstance(each, Counter) for each in found) == 4
    assert internals.domains_used_in(design) == {"sync", "phy"}
    assert internals.domains_defined_in(design) == {"spare"}
    assert internals.instance_types_in(design) == ["SB_PLL40_CORE"]


def test_a_field_is_traced_back_to_its_signal():
    view = Signal(data.StructLayout({"low": 3, "high": data.ArrayLayout(4, 2)}))
    whole, bits = internals.unsliced(view.high[1][1:3])
    assert whole is view.as_value() and bits == range(8, 10)


# These have no underscore, but Amaranth does not document them.
UNDOCUMENTED = {"subfragments", "statements", "origins", "domains", "operands", "cases"}
UNDOCUMENTED |= {"add_subfragment", "add_statements", "MemoryInstance"}
WRAPPER = "gateware/amaranth_internals.py"


def parsed(folder):
    return {path: ast.parse(path.read_text("utf-8")) for path in folder.rglob("*.py")}


def private_names(trees):
    """The attributes and methods with a leading underscore that some source files define."""
    nodes = [node for tree in trees for node in ast.walk(tree)]
    names = {n.attr for n in nodes if isinstance(n, ast.Attribute) and type(n.ctx) is ast.Store}
    names |= {n.name for n in nodes if isinstance(n, ast.FunctionDef)}
    return {name for name in names if name.startswith("_") and not name.endswith("__")}


def internals_used(tree, forbidden):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                dotted = f"{getattr(node, 'module', '')}.{alias.name}".lstrip(".")
                if dotted.startswith("amaranth.") and ("._" in dotted or alias.name in forbidden):
                    yield dotted
        elif isinstance(node, ast.Attribute) and node.attr in forbidden:
            # `m.domains` is documented, and what belongs to `self` or `internals` is ours.
            text = ast.unparse(node)
            if text not in ("m.domains", f"self.{node.attr}", f"internals.{node.attr}"):
                yield text


def test_only_one_module_uses_the_private_interfaces_of_amaranth():
    trees = {
        path.relative_to(ROOT).as_posix(): tree
        for folder in (*FOLDERS, "benchmarks", "examples")
        for path, tree in parsed(ROOT / folder).items()
        # Another test shows that the checker never imports Amaranth. It has `origins` of its own.
        if path.parent != ROOT / "sim/checking"
    }
    theirs = private_names(parsed(Path(amaranth.__file__).parent).values())
    ours = private_names(tree for name, tree in trees.items() if name != WRAPPER)
    used = {name: set(internals_used(t, UNDOCUMENTED | theirs - ours)) for name, t in trees.items()}
    seen = {"amaranth.hdl._ast.Switch", "cell._read_ports", "fragment.origins"}
    assert seen < used.pop(WRAPPER)
    assert {name: uses for name, uses in used.items() if uses} == {}
