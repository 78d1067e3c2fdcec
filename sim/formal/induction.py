"""The induction step, as a dialogue with Yices about one statement at a time.

yosys-smtbmc asks whether any statement can fail, all in one query. Asking about each in turn, and
keeping what the solver has learnt, is some ten times quicker for a controller.
"""

import re
from collections.abc import Iterator, Mapping, Sequence

from amaranth import Const

from ...support import toolchain
from .process import SolverProcess


def logic_of(model: str) -> str:
    """The least SMT-LIB logic for a model. Yices is much quicker if it knows of no arrays."""
    return "QF_ABV" if "(Array " in model else "QF_BV"


def _unrolled(model: str, cycles: int) -> Iterator[str]:
    """The output of Yosys's `write_smt2`, as constants `|name@cycle|` and the transitions between.

    That output defines each signal as a function of a state, and `top_t` as the transition
    relation, which is a function of two states.
    """
    text = re.sub(r";.*", "", model).replace("(declare-sort |top_s| 0)", "")
    signals, transition = text.split("(define-fun |top_t| ((state |top_s|) (next_state |top_s|))")
    # Each `@` now marks a place for the number of the cycle.
    signals = re.sub(
        r"\| (\(\(state \|top_s\|\)\)|\(\|top_s\|\))", "@| ()", signals.replace("@", "_")
    )
    signals = re.sub(r"\((\|[^|]*)\| state\)", r"\1@|", signals)
    for cycle in range(cycles):
        yield signals.replace("@", f"@{cycle}")
    for cycle in range(cycles - 1):
        step = re.sub(r"\((\|[^|]*)\| state\)", rf"\1@{cycle}|", transition)
        step = re.sub(r"\((\|[^|]*)\| next_state\)", rf"\1@{cycle + 1}|", step)
        yield f"(define-fun |step@{cycle}| () {step} (assert |step@{cycle}|)"


def failing_statements(
    solver: SolverProcess,
    model: str,
    held: Mapping[str, Const],
    depth: int,
    statements: Sequence[int],
) -> Iterator[set[int]]:
    """Assume that all `statements` held for `depth` cycles, and yield those that can fail next.

    Parameters
    ----------
    solver : SolverProcess
        A new, incremental Yices.
    model : str
        The design in SMT-LIB, with the outputs `facts` and `statement_0` onwards.
    held : mapping of str to Const
        The inputs to hold at a constant value.
    depth : int
        The depth of the induction.
    statements : sequence of int
        The statements, in the order in which to check them.
    """
    commands = [
        "(set-option :produce-models true)",
        f"(set-logic {logic_of(model)})",
        *_unrolled(model, depth + 1),
    ]
    for cycle in range(depth + 1):
        commands.append(f"(assert |top_n facts@{cycle}|)")
        commands += [
            f"(assert (= |top_n {name}@{cycle}| {literal(v)}))" for name, v in held.items()
        ]
        if cycle < depth:
            commands += [f"(assert |top_n statement_{n}@{cycle}|)" for n in statements]
    for n in statements:
        commands.append(f"(declare-const holds_{n} Bool)")
        commands.append(f"(assert (= holds_{n} |top_n statement_{n}@{depth}|))")
    solver.write("\n".join(commands))

    left = list(statements)
    while left:
        solver.write(f"(check-sat-assuming ((not holds_{left[0]})))")
        if _answer(solver, r"sat|unsat") == "unsat":
            solver.write(f"(assert holds_{left.pop(0)})")  # it follows, and may help the next
            continue
        solver.write(f"(get-value ({' '.join(f'holds_{n}' for n in left)}))")
        values = "".join(_answer(solver, r"\(+holds_\d+ (true|false)\)+") for _ in left)
        failed = {int(n) for n in re.findall(r"holds_(\d+) false", values)}
        assert left[0] in failed
        left = [n for n in left if n not in failed]
        yield failed


def _answer(solver: SolverProcess, expected: str) -> str:
    """The solver's next line. Any but the `expected` pattern, such as an error, ends the proof."""
    line = solver.read_line()
    if not re.fullmatch(expected, line.strip()):
        raise toolchain.failure("yices-smt2", line, 0 if line else solver.status())
    return line.strip()


def literal(value: Const) -> str:
    """A constant as Yosys's models write it, in which a single bit is a Boolean."""
    if len(value) == 1:
        return "true" if value.value else "false"
    return f"#b{value.value:0{len(value)}b}"
