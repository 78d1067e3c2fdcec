"""The model checker: bounded model checking and k-induction, with yosys-smtbmc and Yices."""

import os
import re
import shutil
import subprocess
import sysconfig
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path

from amaranth import Cat, Const, Signal, Value
from amaranth.back import rtlil

from ...support import toolchain
from ...support.errors import BuildError, MissingExtra
from .specification import Specification, implies

# -norom keeps each lookup table as logic. As a ROM, induction would let it hold anything.
# A user's own Print, Assert and Assume statements are no part of the proof.
_SCRIPT = (
    "read_rtlil top.il; proc -norom; delete t:$print t:$check; {}; prep -flatten -top top; "
    "dffunmap; write_smt2 top.smt2"
)
# The design's registers start from any value. Those of the monitors, in the top module, do not.
_FORGET_INITIAL_VALUES = "setattr -unset init top.core top.core.*"
# The longest that a step of a proof goes on without a line of progress.
PROGRESS_INTERVAL_S = 10


def solver_path() -> str:
    """A PATH that has Yices on it, whether or not this Python's virtual environment is active."""
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
    if not shutil.which("yices-smt2", path=path):
        raise MissingExtra("proving", "prove")
    return path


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
        return self._check(statements, "-i", "-t", f"{depth}:{depth}")

    def unprovable(self, depth: int, statements: Collection[int]) -> Iterator[set[int]]:
        """Drop statements until the rest are proved, and yield each set as it is dropped.

        This is the Houdini algorithm. If it yields nothing, all of `statements` hold for ever.
        """
        left = set(statements)
        for check in (self.broken_within, self.not_inductive):
            while left and (dropped := check(depth, left)):
                left -= dropped
                yield dropped

    def _check(self, statements: Collection[int], *options: str) -> set[int]:
        lines = [
            "always",
            "assume [facts]",
            *(f"assume (= [{name}] #b{c.value:0{len(c)}b})" for name, c in self.held.items()),
            *(f"assert [statement_{n}]" for n in sorted(statements)),
        ]
        (self._folder / "top.smtc").write_text("\n".join(lines) + "\n", encoding="utf-8")
        options = ("-s", "yices", "--unroll", "--noprogress", "--smtc", "top.smtc", *options)
        with subprocess.Popen(
            [*toolchain.command("yosys-smtbmc"), *options, "top.smt2"],
            cwd=self._folder,
            env=os.environ | {"PATH": solver_path()},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
        ) as checker:
            is_finished = False
            try:
                is_finished = self._wait_for(checker)
            finally:
                checker.terminate()  # unlike a kill, this lets it stop the solver too
            log, _ = checker.communicate()
        # Each step is logged as it begins, so all those before the latest have passed.
        steps = re.findall(r"Checking assertions in step (\d+)", log)
        self.cycles_checked = len(steps) if "Status: PASSED" in log else max(0, len(steps) - 1)
        if not is_finished:
            raise TimeoutError
        if "Status: PASSED" in log and not checker.returncode:
            return set()
        if broken := re.findall(r"Assert \S+ failed: \[statement_(\d+)\]", log):
            return set(map(int, broken))
        if "Status: PREUNSAT" in log:
            raise BuildError(
                "no run meets this proof's own assumptions, so the proof would mean nothing. That "
                "is a fault in pixelwire. Please report it, with this command."
            )
        raise toolchain.failure("yosys-smtbmc", log, checker.returncode)

    def _wait_for(self, checker: subprocess.Popen[str]) -> bool:
        """Whether `checker` finishes before the deadline."""
        start = time.monotonic()
        while (left_s := self.deadline - time.monotonic()) > 0:
            try:
                checker.communicate(timeout=min(left_s, PROGRESS_INTERVAL_S))
            except subprocess.TimeoutExpired:
                self._progress(f"Still solving, after {time.monotonic() - start:.0f} s")
            else:
                return True
        return False
