"""The conversion of a component to one self-contained Verilog module."""

import re
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from amaranth import Module, Value
from amaranth.back import rtlil
from amaranth.lib import wiring

from ...gateware.amaranth_internals import unsliced
from ...gateware.asic import without_initial_values
from ...support import toolchain
from ...support.errors import InputError
from ...support.text import spell_in_ascii

# Yosys leaves widths and case items to Verilog's own rules, which Verilator remarks on.
_LINT = ("WIDTH", "CASEINCOMPLETE", "CASEOVERLAP", "UNOPTFLAT", "CMPCONST", "UNSIGNED")
_MOST_LISTED_WORDS = 4096
_LOOP = 256
_MEMORY_INIT = r"  cell \$meminit_v2 .*\n(?:    .*\n)+  end\n"
_KEYWORDS = """
    alias always and assert assign assume automatic before begin bind bit break buf byte case casex
    casez cell class config const constraint context continue cover cross deassign default defparam
    design disable do edge else end endcase endfunction endgenerate endmodule endtask enum event
    expect export extern final for force foreach forever fork function generate genvar global if
    import include initial inout input inside instance int integer interface join large let library
    local localparam logic longint medium module nand negedge new nor not null or output package
    packed parameter posedge primitive priority program property pulldown pullup rand real ref reg
    release repeat return sequence shortint signed small specify static string struct super supply0
    supply1 table task this time tran tri type typedef union unique unsigned use var virtual void
    wait wand while wire with wor xnor xor
"""


class _TopLevel(wiring.Component):
    """The exported module: `core`, with its ports under their Verilog names.

    Parameters
    ----------
    core : wiring.Component
        The core.
    ports : mapping
        For each Verilog port, a member of the core or a field of one.
    asic : bool
        Rewrite the core so that it needs no initial values.

    Members
    -------
        There is one for each of `ports`, with the direction and the width that it has in the core.
    """

    def __init__(self, core: wiring.Component, ports: Mapping[str, Value], *, asic: bool) -> None:
        flows = {id(Value.cast(v)): m.flow for _, m, v in core.signature.flatten(core)}
        self._core = without_initial_values(core) if asic else core
        self._ports = {name: Value.cast(value) for name, value in ports.items()}
        super().__init__(
            {
                # A field of a payload is a slice of its signal.
                name: flows[id(unsliced(value)[0])](len(value))
                for name, value in self._ports.items()
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = self._core
        for name, value in self._ports.items():
            port, inward = getattr(self, name), self.signature.members[name].flow == wiring.In
            m.d.comb += value.eq(port) if inward else port.eq(value)
        return m


def require_identifier(name: str) -> None:
    if not re.fullmatch("[A-Za-z][A-Za-z0-9_]{0,99}", name) or name in _KEYWORDS.split():
        raise InputError(
            f"{name!r} cannot name a Verilog module. Use letters, digits and _, "
            f"start with a letter, and avoid keywords: my_leds, say."
        )


def comment(lines: Sequence[str]) -> str:
    """`lines` as a comment in Verilog or C, which nothing in them can end or extend."""
    safe = (
        re.sub(r"[^ -~]|\\|`|\?(?=\?)|\*(?=/)|/(?=\*)", "_", spell_in_ascii(line)) for line in lines
    )
    return "".join(f"// {line}".rstrip() + "\n" for line in safe)


def _large_blank_memories(design: str) -> tuple[str, dict[str, tuple[int, int]]]:
    """`design` without those memories' contents, and the depth and width of each, by name.

    Yosys would write a line for each word.
    """
    found = {}

    def strip(cell: re.Match[str]) -> str:
        field = dict(re.findall(r"(?:parameter|connect) \\(\w+) (.*)", cell[0]))
        if int(field["WORDS"]) <= _MOST_LISTED_WORDS or "1" in field["DATA"].partition("'")[2]:
            return cell[0]
        found[field["MEMID"].strip('"\\')] = int(field["WORDS"]), int(field["WIDTH"])
        return ""

    return re.sub(_MEMORY_INIT, strip, design), found


def _zeroed(module: str, name: str, depth: int, width: int) -> str:
    """`module`, with loops that clear the memory `name`.

    Each is short, since some tools limit a loop, and Yosys is very slow over one long block.
    """

    def clear(declaration: re.Match[str]) -> str:
        loops = (
            f"  initial begin : clear_{name}_{first} integer n; "
            f"for (n = {first}; n < {min(first + _LOOP, depth)}; n = n + 1) "
            f"{declaration[1]} [n] = {width}'h0; end\n"
            for first in range(0, depth, _LOOP)
        )
        return declaration[0] + "".join(loops)

    return re.sub(rf"  reg \[{width - 1}:0\] (\S+\.{name}) +\[{depth - 1}:0\];\n", clear, module)


def convert(
    core: wiring.Component, ports: Mapping[str, Value], *, name: str, asic: bool = False
) -> str:
    """The module `name`, with `clk`, `rst` and `ports`. The same core gives the same text."""
    require_identifier(name)
    script = (
        "read_rtlil core.il; proc -norom; flatten -noscopeinfo; memory_collect; "
        "rename -hide w:*$*; "  # so that no register is called after an alias such as o$14
        "opt_expr -keepdc; opt_clean; attrmap -remove generator -remove hdlname -remove top; "
        "attrmap -modattr -remove generator -remove top; write_verilog core.v"
    )
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        text = rtlil.convert(_TopLevel(core, ports, asic=asic), name=name, emit_src=False)
        if asic:
            text = re.sub(r" *attribute \\init .*\n", "", re.sub(_MEMORY_INIT, "", text))
        text, blanks = _large_blank_memories(text)
        (folder / "core.il").write_text(text, encoding="utf-8")
        toolchain.run(["yosys", "-q", "-p", script], folder)
        module = (folder / "core.v").read_text(encoding="utf-8")
    module = module[module.index("\n") :].strip()  # without Yosys's version
    for memory, (depth, width) in blanks.items():
        module = _zeroed(module, memory, depth, width)
    off, on = ("".join(f"/* verilator lint_{s} {w} */\n" for w in _LINT) for s in ("off", "on"))
    return f"{off}{module}\n{on}"
