"""The model checker: bounded model checking and k-induction, with Yosys and Yices."""

import contextlib
import re
import shutil
import time
from collections.abc import Callable, Collection, Generator, Iterator, Sequence
from pathlib import Path

from amaranth import Cat, Const, Signal, Value
from amaranth.back import rtlil

from ...support import toolchain
from ...support.errors import BuildError
from .induction import failing_statements, literal, logic_of
from .process import SolverProcess, solver_path
from .specification import Specification, implies

# -norom keeps each lookup table as logic. As a ROM, induction would let it hold anything.
# A user's own Print, Assert and Assume statements are no part of the proof.
_SCRIPT = (
    "read_rtlil top.il; proc -norom; delete t:$print t:$check; {}; prep -flatten -top top; "
    "dffunmap; write_smt2 top.smt2"
)
# The design's registers start from any value. Those of the monitors, in the top module, do not.
_FORGET_INITIAL_VALUES = "setattr -unset init top.core top.core.*"


class Model:
    """A specification compiled to SMT-LIB, on which any subset of its assertions can be checked.

    Parameters
    ----------
    spec : Specification
        The core and its monitor.
    statements : sequence of Value
        The assertions. The methods refer to each by its index here.
    folder : Path
        The directory for the tools' files.
    deadline : float
        The value of `time.monotonic()` after which a check raises `TimeoutError`.
    progress : callable
        It is called with a line of text every few seconds of a long check.

    Attributes
    ----------
    deadline : float
        The same as the parameter. It may be changed between checks.
    held : dict of str to Const
        Inputs that the checks hold at a constant value, by name. It starts empty.
    cycles_checked : int
        The cycles in which the latest :meth:`broken_within` found nothing, even if it timed out.
    trace : Path
        The VCD of the latest counterexample from :meth:`broken_within`.
    """

    def __init__(
        self,
        spec: Specification,
        statements: Sequence[Value],
        folder: Path,
        deadline: float,
        progress: Callable[[str], None] = lambda text: None,
    ) -> None:
        if time.monotonic() > deadline:
            raise TimeoutError
        self._folder = folder
        self._progress = progress
        self.deadline = deadline
        self.held: dict[str, Const] = {}
        self.cycles_checked = 0
        self.trace = folder / "trace.vcd"
        env = spec.env
        if not spec.has_real_memories:
            env.abstract_memories()
        facts = Signal()
        outputs = [Signal(name=f"statement_{n}") for n in range(len(statements))]
        env.m.d.comb += facts.eq(Cat(1, *env.facts).all())
        for output, statement in zip(outputs, statements, strict=True):
            env.m.d.comb += output.eq(implies(env.is_defined, statement))
        design = rtlil.convert(env.m, ports=[*env.inputs, facts, *outputs], emit_src=False)
        (folder / "top.il").write_text(design, encoding="utf-8")
        script = _SCRIPT.format(_FORGET_INITIAL_VALUES if env.asic else "")
        toolchain.run(["yosys", "-q", "-p", script], folder)
        self._smt = (folder / "top.smt2").read_text(encoding="utf-8")

    def broken_within(self, cycles: int, statements: Collection[int]) -> set[int]:
        """Bounded model checking: look for a counterexample within `cycles` of power-up.

        It returns the `statements` that fail first in it, or the empty set if there is none. It
        also checks that some run meets the assumptions, and raises `BuildError` if none does.
        """
        options = "--presat", "-t", str(cycles), "--dump-vcd", self.trace.name
        return self._check(statements, *options)

    def not_inductive(self, depth: int, statements: Collection[int]) -> set[int]:
        """The induction step: assume that all `statements` held for `depth` cycles, and check them.

        It returns some of those that can then fail, or the empty set if none can.
        """
        with contextlib.closing(self._failing(depth, statements)) as failing:
            return next(failing, set())

    def unprovable(self, depth: int, statements: Collection[int]) -> Iterator[set[int]]:
        """Drop statements until the rest are proved, and yield each set as it is dropped.

        This is the Houdini algorithm. Once the iterator has ended, what is left holds for ever.
        """
        left = set(statements)
        while left and (dropped := self.broken_within(depth, left)):
            left -= dropped
            yield dropped
        assumed = None
        while left and left != assumed:
            assumed = set(left)
            for dropped in self._failing(depth, assumed):
                left -= dropped
                yield dropped

    def _failing(self, depth: int, statements: Collection[int]) -> Generator[set[int], None, None]:
        """Every statement that fails the induction step. The lemmas, which are last, go first."""
        order = sorted(statements, reverse=True)
        yices = str(shutil.which("yices-smt2", path=solver_path()))
        with self._start([yices, "--incremental"]) as solver:
            yield from failing_statements(solver, self._smt, self.held, depth, order)

    def _start(self, command: list[str]) -> SolverProcess:
        return SolverProcess(command, self._folder, self.deadline, self._progress)

    def _check(self, statements: Collection[int], *options: str) -> set[int]:
        """Run yosys-smtbmc with `options`, and return the statements that it finds broken."""
        lines = [
            "always",
            "assume [facts]",
            *(f"assume (= [{name}] {literal(value)})" for name, value in self.held.items()),
            *(f"assert [statement_{n}]" for n in sorted(statements)),
        ]
        (self._folder / "top.smtc").write_text("\n".join(lines) + "\n", encoding="utf-8")
        options = (
            "-s",
            "yices",
            "--logic",
            logic_of(self._smt),
            "--unroll",
            "--noprogress",
            *options,
        )
        command = [*toolchain.command("yosys-smtbmc"), *options, "--smtc", "top.smtc", "top.smt2"]
        log = ""
        self.cycles_checked = 0
        with self._start(command) as checker:
            for line in iter(checker.read_line, ""):
                log += line
                if begun := re.search(r"Checking assertions in step (\d+)", line):
                    self.cycles_checked = int(begun[1])
            status = checker.status()
        if "Status: PASSED" in log and not status:
            self.cycles_checked += 1
            return set()
        if broken := re.findall(r"Assert \S+ failed: \[statement_(\d+)\]", log):
            return set(map(int, broken))
        if "Status: PREUNSAT" in log:
            raise BuildError(
                "no run meets this proof's own assumptions, so the proof would mean nothing. That "
                "is a fault in pixelwire. Please report it, with this command."
            )
        raise toolchain.failure("yosys-smtbmc", log, status)
