"""The environment of a proof: all that the solver may choose, and all that it may assume."""

from amaranth import Const, Fragment, Module, ResetSignal, Signal, Value

from .inside import Inside
from .memories import Memories


class Environment:
    """The top module of a proof, which holds the design and every monitor.

    Nothing is assumed about any of the design's inputs, or about `rst`. An FPGA design starts from
    its initial values. An ASIC design starts from any state at all, with one cycle of `rst`.

    Parameters
    ----------
    design : Fragment
        The elaborated core.
    asic : bool
        Whether it has been rewritten for an ASIC.

    Attributes
    ----------
    m : Module
        The top module, to which the monitors add their logic.
    rst : Signal
        The design's reset.
    first_cycle : Signal
        High only in the first cycle after power-up.
    is_defined : Value
        Whether the design's state is defined, so that claims and lemmas apply. It is low only in an
        ASIC's first cycle.
    inputs : list of Signal
        Everything that the solver is free to choose in each cycle.
    facts : list of Value
        The only assumptions. None of them restricts an input of the design, except that an ASIC
        starts with `rst`.
    """

    def __init__(self, design: Fragment, *, asic: bool) -> None:
        self.asic = asic
        self.m = m = Module()
        self.inputs: list[Signal] = []
        self.facts: list[Value] = []
        self.rst = Signal()
        self.first_cycle = Signal(init=1, reset_less=True)
        self.is_defined = ~self.first_cycle if asic else Const(1)
        m.submodules.core = design
        m.d.comb += self.rst.eq(ResetSignal())
        m.d.sync += self.first_cycle.eq(0)
        if asic:
            self.facts.append(self.rst | ~self.first_cycle)
        self._memories = Memories(design, m, self.free, self.first_cycle, initialised=not asic)

    def free(self, width: int) -> Signal:
        """A value that the solver chooses afresh in each cycle. In a simulation it is 0."""
        self.inputs.append(signal := Signal(width, src_loc_at=1))
        return signal

    def constant(self, choices: int, *, example: int) -> Signal:
        """A number below `choices`, which the solver chooses once and for all.

        What is proved of such a symbolic constant holds for every choice. In a simulation it is
        `example`.
        """
        number = Signal(range(choices), init=example, src_loc_at=1)
        if choices > 1:
            before = Signal.like(number, reset_less=True)
            self.m.d.sync += before.eq(number)
            self.inputs.append(number)
            self.facts += [number < choices, self.first_cycle | (number == before)]
        return number

    def track(self, owner: Inside, address: Value) -> list[Value]:
        """The word at `address` in each RAM below `owner`. The address must never change.

        Only such words are real to the solver. Every other word may read as anything.
        """
        return self._memories.track(owner, address)

    def keep_roms(self, owner: Inside) -> None:
        """Let the solver see the contents of each ROM below `owner`. Other ROMs read freely."""
        self._memories.keep_roms(owner)

    def abstract_memories(self) -> None:
        """Replace every memory by its tracked words. A simulation keeps the real ones instead."""
        self._memories.abstract()
