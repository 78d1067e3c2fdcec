"""Error messages for a user's own Python, which give their line and any known remedy.

An exception that comes from pixelwire's code is reported as pixelwire's instead.
"""

import ast
import contextlib
import dis
import inspect
import linecache
import re
import sys
import textwrap
from collections.abc import Callable, Iterator
from pathlib import Path
from types import TracebackType

from amaranth import hdl

from ...gateware.patterns.renderer import Led
from ...support.errors import BuildError, InputError, did_you_mean, nearest

_GATEWARE_NAMES = ("rgb", "hsv", "sine", "palette", "noise", "Transmitter", "Controller")
_BRANCHES = ("If", "Elif", "Else", "Case", "Default", "State")
# For a TypeError, by how its message starts.
_TYPE_REMEDIES = {
    r"(hsv|sine|palette|noise)\(\) miss": "This helper takes `m` first, as in sine(m, led.x).",
    "Attempted to convert Amaranth value to Python boolean": (
        "Python's if, and, or, min and max cannot see a signal. Write Mux(led.x > 2, a, b)."
    ),
    r"unsupported operand type\(s\) for /=?:": "Signals are whole numbers. Divide with // or >>.",
    r"Object -?\d+\.\d+ cannot be": "Signals are whole numbers, and a level is from 0 to 255.",
    r"expected .* a Module;|Object <\S*Module ": "Leave out `m` here, as in rgb(r, g, b).",
}


def _remedy(error: BaseException) -> str:
    if isinstance(error, NameError) and error.name in _GATEWARE_NAMES:
        return f"Add: from pixelwire.gateware import {error.name}"
    if isinstance(error, NameError) and hasattr(hdl, error.name or ""):
        return f"Add: from amaranth import {error.name}"
    if isinstance(error, TypeError):
        fitting = (text for start, text in _TYPE_REMEDIES.items() if re.match(start, str(error)))
        return next(fitting, "")
    if isinstance(error, AttributeError) and error.obj is None and error.name:
        if error.name in ("request", "add_resources", "default_clk_frequency"):
            return "In simulation `platform` is None, so use it only `if platform is not None`."
        return ""
    if isinstance(error, AttributeError):
        known = [name for name in dir(error.obj) if not name.startswith("_")]
        hint = did_you_mean(nearest(error.name or "", known))
        if isinstance(error.obj, Led):
            hint += f" An LED has {', '.join(vars(error.obj))}."
        return hint.strip()
    return ""


def _package(entry: TracebackType) -> str:
    return entry.tb_frame.f_globals.get("__name__", "").partition(".")[0]


def _entries(entry: TracebackType | None) -> Iterator[TracebackType]:
    """The entries of a traceback, outermost first."""
    while entry:
        yield entry
        entry = entry.tb_next


def _is_our_fault(error: BaseException, after_theirs: list[TracebackType], *, called: bool) -> bool:
    """Whether `error` is a bug of ours, from the entries that follow the user's last one.

    `called` says whether the user's code is in the traceback at all.
    """
    ours = [entry for entry in after_theirs if _package(entry) == "pixelwire"]
    if not ours or isinstance(error, InputError):
        return False
    innermost = after_theirs[-1]
    if _package(innermost) == "amaranth":
        # Amaranth rejects the values that they give our helpers. It finds some faults only in the
        # whole design, after their code has returned.
        return not called and any(e.tb_frame.f_code.co_name == "elaborate" for e in ours)
    # We reject an argument of theirs with a `raise`, and Python rejects a wrong keyword for us.
    instruction = innermost.tb_frame.f_code.co_code[innermost.tb_lasti]
    is_rejection = dis.opname[instruction] == "RAISE_VARARGS" or "argument" in str(error)
    return not (called and isinstance(error, TypeError) and is_rejection)


def _our_failure(error: BaseException, entries: list[TracebackType], path: Path) -> BuildError:
    *_, entry = (entry for entry in entries if _package(entry) == "pixelwire")
    place = f"{entry.tb_frame.f_globals['__name__']}, line {entry.tb_lineno}"
    return BuildError(
        f"pixelwire itself failed in {place}: {type(error).__name__}: {error}\n"
        f"This is a bug in pixelwire, not in {path}. Please report it, with that file."
    )


@contextlib.contextmanager
def locate_error(path: Path) -> Iterator[None]:
    """Turn an exception into a message that says where it came from: the file `path`, or us.

    Meanwhile the user's prints go to standard error, so that they cannot spoil `--json`.
    """

    def is_theirs(entry: TracebackType) -> bool:
        filename = entry.tb_frame.f_code.co_filename
        is_beside = Path(filename).absolute().parent == path.absolute().parent
        return is_beside and filename[0] != "<" and _package(entry) != "pixelwire"

    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        entries = list(_entries(error.__traceback__))
        theirs = list(filter(is_theirs, entries))
        place = theirs and (theirs[-1].tb_frame.f_code.co_filename, theirs[-1].tb_lineno)
        after_theirs = entries[entries.index(theirs[-1]) + 1 :] if theirs else entries
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        if isinstance(error, SyntaxError) and error.filename:
            place = error.filename, error.lineno or 0
            cause = f"{type(error).__name__}: {error.msg}"
        elif not theirs and isinstance(error, InputError | BuildError | OSError | MemoryError):
            raise
        elif _is_our_fault(error, after_theirs, called=bool(theirs)):
            raise _our_failure(error, entries, path) from error
        if not place:
            raise InputError(f"{path}: {cause}") from None
        filename, line = place
        text = linecache.getline(filename, line).strip()
        message = f"{filename}, line {line}: {cause}\n    {text}\n{_remedy(error)}"
        raise InputError(message.rstrip()) from None


def _is_branch(node: ast.AST) -> bool:
    match node:
        case ast.With(items=[ast.withitem(context_expr=ast.Call(func=ast.Attribute(attr=name)))]):
            return name in _BRANCHES
    return False


def _returns(node: ast.AST) -> Iterator[ast.Return]:
    """Those inside `node`, but not in a function that it defines."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Return):
            yield child
        elif not isinstance(child, ast.FunctionDef):
            yield from _returns(child)


def refuse_conditional_return(pattern: Callable[..., object], path: Path) -> None:
    """Python leaves at a `return` inside `m.If`, so every LED would silently get that colour."""
    try:
        lines, first_line = inspect.getsourcelines(pattern)
        function = ast.parse(textwrap.dedent("".join(lines))).body[0]
    except (OSError, TypeError, SyntaxError):  # it has no text of its own
        return
    own = [*_returns(function)]
    for branch in filter(_is_branch, ast.walk(function)):
        for found in _returns(branch):
            if found in own:
                raise InputError(
                    f"{path}, line {first_line + found.lineno - 1}: a `return` inside `with m.` "
                    f"counts for every LED, whatever the condition.\n"
                    f"    {lines[found.lineno - 1].strip()}\n"
                    f"Write `return Mux(condition, a, b)`, or set a Signal in each branch, and "
                    f"return that after them."
                )
