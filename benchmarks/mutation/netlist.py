"""A core's netlist from Yosys, rebuilt in Amaranth with mutations that can each be switched on.

Yosys elaborates the core alone, so no mutation can touch a monitor, and its `mutate` command
chooses them. The rebuilt netlist drives the core's own signals, so that the core's specification,
with all of its probes, applies to it unchanged.
"""

import json
import random
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from amaranth import Cat, Const, Fragment, Module, Mux, ResetSignal, Signal, Value
from amaranth.back import rtlil
from amaranth.lib import wiring

from pixelwire.gateware import amaranth_internals as internals
from pixelwire.support import toolchain

from .cells import Bit, Cell, evaluated, output_bits, output_port

_SCRIPT = (
    "read_rtlil core.il; proc -norom; prep -flatten -top top; dffunmap; setundef -zero; "
    "delete t:$scopeinfo; mutate -list {count} -seed {seed} -o mutations.txt; write_json core.json"
)
_MODES = {
    "inv": "inverted",
    "const0": "stuck at 0",
    "const1": "stuck at 1",
    "cnot0": "XNORed with bit {}",
    "cnot1": "XORed with bit {}",
}


@dataclass(frozen=True)
class Mutation:
    """A change to one `bit` of a `port` of a `cell`. An XOR is with that port's bit `other`."""

    cell: str
    port: str
    bit: int
    mode: str
    other: int

    def applied(self, value: Value, when: Value) -> Value:
        right = value[self.bit]
        wrong = {
            "inv": ~right,
            "const0": 0,
            "const1": 1,
            "cnot0": right ^ ~value[self.other],
            "cnot1": right ^ value[self.other],
        }[self.mode]
        return Cat(value[: self.bit], Mux(when, wrong, right), value[self.bit + 1 :])


def ports(core: wiring.Component, flow: wiring.Flow) -> dict[tuple, Signal]:
    """The core's inputs or its outputs, by their paths."""
    members = core.signature.flatten(core)
    values = {path: Value.cast(port) for path, member, port in members if member.flow == flow}
    return {path: value for path, value in values.items() if isinstance(value, Signal)}


def _memories(design: Fragment) -> Iterator[tuple[Fragment, Fragment, internals.MemoryCell]]:
    for parent in list(internals.fragments_in(design)):
        for _, child in internals.submodules(parent):
            if memory := internals.MemoryCell.of(child):
                yield parent, child, memory


def _boundary(core: wiring.Component, design: Fragment) -> tuple[list[Signal], list[Signal]]:
    """The signals that the core's logic takes from ports and memories, and all that it drives."""
    read_data = [data for *_, memory in _memories(design) for _, data in memory.read_ports]
    driven = {
        id(signal): signal
        for fragment in internals.fragments_in(design)
        for domain in ("comb", "sync")
        for signal in internals.driven_signals(fragment, domain)
    }
    return [*ports(core, wiring.In).values(), *read_data], list(driven.values())


class Netlist:
    """The word-level cells of a core, without its memories, and a random choice of mutations.

    Parameters
    ----------
    make : callable
        It returns a new copy of the core.
    count : int
        The number of mutations.
    seed : int
        The seed of their choice.

    Attributes
    ----------
    input_widths : list of int
        The width of each of the core's inputs.
    mutations : list of Mutation
        They may be on any port of any cell or flip-flop, except a clock.
    """

    def __init__(self, make: Callable[[], wiring.Component], count: int, seed: int) -> None:
        self.make = make
        design = Fragment.get(core := make(), None)
        self.input_widths = [len(port) for port in ports(core, wiring.In).values()]
        taken, self._driven = _boundary(core, design)
        for parent, child, _ in _memories(design):
            internals.replace_submodule(parent, child, None)
        inputs = Signal(len(Cat(taken)))
        outputs = Signal(len(Cat(self._driven)))
        m = Module()
        m.submodules.core = design
        m.d.comb += [Cat(taken).eq(inputs), outputs.eq(Cat(self._driven))]

        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "core.il").write_text(rtlil.convert(m, ports=[inputs, outputs]))
            # Those of a clock are left out, so ask for more than are needed.
            script = _SCRIPT.format(count=count + count // 4 + 5, seed=seed + 1)
            toolchain.run(["yosys", "-q", "-p", script], folder)
            self._top = json.loads((folder / "core.json").read_text())["modules"]["top"]
            lines = (folder / "mutations.txt").read_text().splitlines()
        listed = [each for each in map(_parsed, lines) if each.port != "CLK"]
        self.mutations = random.Random(seed).sample(listed, count)

    def mutant(self, mutations: Sequence[Mutation], on: Value) -> tuple[wiring.Component, Fragment]:
        """A new core and its elaborated design, in which bit n of `on` applies mutation n."""
        design = Fragment.get(core := self.make(), None)
        taken, driven = _boundary(core, design)
        for fragment in internals.fragments_in(design):
            internals.remove_statements(fragment)
        logic = self._rebuilt(taken, driven, list(zip(mutations, on, strict=True)))
        internals.add_submodule(design, "netlist", Fragment.get(logic, None))
        return core, design

    def _rebuilt(
        self, taken: list[Signal], driven: list[Signal], mutations: list[tuple[Mutation, Value]]
    ) -> Module:
        m = Module()
        top = self._top
        sources: dict[Bit, tuple[Value, int]] = {"0": (Const(0), 0), "1": (Const(1), 0)}

        def define(bits: list[Bit], values: Sequence[Value]) -> None:
            places = [(value, n) for value in values for n in range(len(value))]
            sources.update(zip(bits, places, strict=True))

        def value_of(bits: list[Bit]) -> Value:
            """The bits, in as few slices as possible."""
            places = enumerate(sources[bit] for bit in bits)
            runs = groupby(places, lambda each: (id(each[1][0]), each[1][1] - each[0]))
            slices = ([place for _, place in run] for _, run in runs)
            return Cat(run[0][0][run[0][1] : run[-1][1] + 1] for run in slices)

        def mutated(name: str, port: str, value: Value) -> Value:
            for mutation, when in mutations:
                if (mutation.cell, mutation.port) == (name, port):
                    m.d.comb += (changed := Signal(len(value))).eq(mutation.applied(value, when))
                    value = changed
            return value

        starts_high = {
            net["bits"][n]
            for net in top["netnames"].values()
            for n, level in enumerate(reversed(net["attributes"].get("init", "")))
            if level == "1"
        }
        define(top["ports"]["inputs"]["bits"], taken)
        define(top["ports"]["rst"]["bits"], [ResetSignal()])
        results = {}
        for name, cell in top["cells"].items():
            port = output_port(cell)
            bits = cell["connections"][port]
            init = sum((bit in starts_high) << n for n, bit in enumerate(bits))
            results[name] = result = Signal(len(bits), init=init, reset_less=True)
            define(bits, [mutated(name, port, result)])

        for name, cell in top["cells"].items():
            operands = {
                port: mutated(name, port, value_of(bits))
                for port, bits in cell["connections"].items()
                if port not in ("CLK", output_port(cell))
            }
            if cell["type"] == "$dff":
                m.d.sync += results[name].eq(operands["D"])
            else:
                m.d.comb += results[name].eq(evaluated(cell, operands))
        for signal, bits in self._with_bits(driven):
            m.d.comb += signal.eq(value_of(bits))
        return m

    def _with_bits(self, driven: list[Signal]) -> Iterator[tuple[Signal, list[Bit]]]:
        bits = iter(self._top["ports"]["outputs"]["bits"])
        return ((signal, [next(bits) for _ in range(len(signal))]) for signal in driven)

    def describe(self, mutation: Mutation) -> tuple[str, str]:
        """The source line of a mutation, and what it does to the logic of which signal."""
        cell = self._top["cells"][mutation.cell]
        named = {bit: signal for signal, bits in self._with_bits(self._driven) for bit in bits}
        signal = None
        lines = []
        for each in self._downstream(cell):
            signal = signal if signal is not None else named.get(output_bits(each)[0])
            lines += each["attributes"].get("src", "").split("|")
            # A multiplexer that comes from an `If` has no line, so it takes that of its signal.
            lines += [] if signal is None else ["{}:{}".format(*signal.src_loc)]
        line = next((line.rpartition("gateware/")[2] for line in lines if "gateware/" in line), "?")
        target = "" if signal is None else f" that feeds `{signal.name}`"
        change = _MODES[mutation.mode].format(mutation.other)
        return line, f"{mutation.port}[{mutation.bit}] of a {cell['type']}{target}, {change}"

    def _downstream(self, cell: Cell) -> list[Cell]:
        """`cell` and the first few cells that it feeds, the nearest first."""
        found = [cell]
        for source in found:
            bits = set(output_bits(source))
            for each in self._top["cells"].values():
                reads = any(bits.intersection(port) for port in each["connections"].values())
                if reads and len(found) < 50 and each not in found:
                    found.append(each)
        return found


def _parsed(line: str) -> Mutation:
    """One line of `mutate -list`."""
    words = line.split()[1:]
    option = dict(zip(words[::2], words[1::2], strict=False))
    bit, other = int(option["-portbit"]), int(option.get("-ctrlbit", 0))
    return Mutation(option["-cell"], option["-port"], bit, option["-mode"], other)
