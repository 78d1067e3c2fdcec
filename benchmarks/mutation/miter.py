"""Whether a mutation changes anything at a core's ports. No monitor or claim has a part in this.

A miter gives the sound core and the mutant the same inputs, and compares their outputs in every
cycle. The inputs may be anything, even against a bus's rules, and `rst` may come at any time. Data
is compared only while the sound core's handshake says that it is valid.
"""

import random
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Literal

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.back import rtlil
from amaranth.lib import wiring

from pixelwire.sim import Simulation
from pixelwire.support import toolchain

from .forking import in_fork
from .netlist import Mutation, Netlist, ports

Effect = Literal["differs", "equivalent", "undecided"]
# The value of `rst` and of each input, and the cycles for which they are held.
Step = tuple[list[int], int]

# When an output means something, in terms of the interface that it is a member of.
_IS_VALID: dict[str, Callable[..., Value]] = {
    "payload": lambda stream: stream.valid,
    "dat_r": lambda bus: bus.ack & ~bus.we,
    "dat_w": lambda bus: bus.stb & bus.we,
    **dict.fromkeys(("adr", "sel", "we"), lambda bus: bus.stb),
    **dict.fromkeys(("rdata", "rresp"), lambda bus: bus.rvalid),
    "bresp": lambda bus: bus.bvalid,
    "prdata": lambda bus: bus.pready & ~bus.pwrite,
    "pslverr": lambda bus: bus.pready,
}
_TO_AIGER = (
    "read_rtlil miter.il; hierarchy -top top; proc -norom; flatten -noscopeinfo; memory_collect; "
    "memory_map; techmap; dffunmap; setundef -undriven -zero; aigmap; write_aiger -zinit miter.aig"
)
_RANDOM_STEPS = 30_000
_LONGEST_PAUSE = 10_000


def _miter(
    netlist: Netlist, mutations: Sequence[Mutation], on: Value
) -> tuple[Module, Signal, Signal]:
    """The miter, its inputs as one signal, and the flag that is set once an output has differed."""
    m = Module()
    m.submodules.sound = sound = netlist.make()
    mutant, m.submodules.mutant = netlist.mutant(mutations, on)
    inputs = Signal(len(Cat(ports(sound, wiring.In).values())))
    m.d.comb += [Cat(ports(core, wiring.In).values()).eq(inputs) for core in (sound, mutant)]

    differed = Signal(reset_less=True)
    mutant_outputs = ports(mutant, wiring.Out)
    for path, right in ports(sound, wiring.Out).items():
        is_valid = len(path) == 2 and _IS_VALID.get(path[1])
        matters = is_valid(getattr(sound, path[0])) if is_valid else Const(1)
        with m.If(matters & (right != mutant_outputs[path])):
            m.d.sync += differed.eq(1)
    return m, inputs, differed


def _perturbed(directed: list[Step], widths: list[int], rng: random.Random) -> Iterator[Step]:
    """The directed steps with a few values and lengths changed, and other values for all data."""
    rate = rng.choice([0.003, 0.02, 0.1])
    masks = [rng.getrandbits(width) if width > 16 and rng.getrandbits(1) else 0 for width in widths]
    for values, cycles in directed:
        values = [value ^ mask for value, mask in zip(values, masks, strict=True)]
        if rng.random() < rate:
            n = rng.randrange(len(widths))
            values[n] ^= 1 << rng.randrange(widths[n])
        if rng.random() < rate:
            cycles = rng.choice([cycles + 1, max(1, cycles - 1), rng.randint(1, 2 * cycles)])
        if rng.random() < rate / 20:
            cycles += rng.randrange(_LONGEST_PAUSE)
        yield values, cycles


def _random(widths: list[int], rng: random.Random) -> Iterator[Step]:
    """A run in which each input changes at a rate of its own, and `rst` is rare."""
    rates = [rng.choice([0.02, 0.3, 1]) for _ in widths]
    longest = rng.choice([1, 8, 60, 2000])
    values = [0] * len(widths)
    for _ in range(300):
        values = [
            rng.choice([rng.getrandbits(width), rng.getrandbits(min(width, 3)), 2**width - 1])
            if rng.random() < rate
            else value
            for value, width, rate in zip(values, widths, rates, strict=True)
        ]
        values[0] = int(rng.random() < 0.005)
        yield values, 1 if values[0] else round(longest ** rng.random())


class Miter:
    """Compares each mutant of a netlist with the sound core, by simulation and then by proof.

    Parameters
    ----------
    netlist : Netlist
        The core's netlist and mutations.
    directed : list of Step
        Inputs that exercise the core. They are replayed as they are, and then with random changes
        in turn with wholly random inputs.
    """

    def __init__(self, netlist: Netlist, directed: list[Step]) -> None:
        self._netlist = netlist
        self._on = Signal(len(netlist.mutations))
        m, self._inputs, self._differed = _miter(netlist, netlist.mutations, self._on)
        self._sim = Simulation(
            m, clock=1e6, watch=[self._differed], drive=[self._inputs, self._on], engine="cxxrtl"
        )

        rng = random.Random(0)
        widths = [1, *netlist.input_widths]
        steps = list(directed)
        while len(steps) < len(directed) + _RANDOM_STEPS:
            steps += [*_perturbed(directed, widths, rng), *_random(widths, rng)]
        offsets = [sum(widths[:n]) for n in range(len(widths))]
        self._steps = [
            (sum(value << offset for value, offset in zip(values, offsets, strict=True)), cycles)
            for values, cycles in steps
        ]

    def effect(self, number: int | None, proof_s: int) -> Effect:
        """What mutation `number`, or none, does at the ports. A proof may take about `proof_s`."""
        if in_fork(lambda: self._differs_in_simulation(number)):
            return "differs"
        mutations = [] if number is None else [self._netlist.mutations[number]]
        return self._model_check(mutations, proof_s)

    def _differs_in_simulation(self, number: int | None) -> bool:
        sim = self._sim
        sim[self._on] = 0 if number is None else 1 << number
        for n, (word, cycles) in enumerate(self._steps):
            sim[sim.rst] = word
            sim[self._inputs] = word >> 1
            sim.run(cycles)
            if n % 64 == 0 and sim[self._differed]:
                break
        return bool(sim[self._differed])

    def _model_check(self, mutations: list[Mutation], proof_s: int) -> Effect:
        """Sequential equivalence checking with ABC's `dprove`, which ends in PDR."""
        abc = shutil.which("berkeley-abc") or shutil.which("yosys-abc")
        if not abc:
            raise FileNotFoundError("this needs ABC: apt install berkeley-abc")
        on = Const(1).replicate(len(mutations))
        m, inputs, differed = _miter(self._netlist, mutations, on)
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            design = rtlil.convert(m, ports=[inputs, differed], emit_src=False)
            (folder / "miter.il").write_text(design)
            toolchain.run(["yosys", "-q", "-p", _TO_AIGER], folder)
            script = f"read_aiger miter.aig; dprove -j -V 0 -T {proof_s}; print_status"
            try:
                done = subprocess.run(
                    [abc, "-c", script],
                    cwd=folder,
                    capture_output=True,
                    text=True,
                    check=True,
                    timeout=3 * proof_s,
                )
            except subprocess.TimeoutExpired:
                return "undecided"
        if "Status = 1" in done.stdout:
            return "equivalent"
        return "differs" if "Status = 0" in done.stdout else "undecided"
