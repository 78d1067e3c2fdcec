"""Pointing at the user's own line when their Python goes wrong, with a remedy if one is known."""

import ast
import contextlib
import inspect
import linecache
import re
import sys
import textwrap
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path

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
    "Object <amaranth.hdl._dsl.Module ": "Leave out `m` here, as in rgb(r, g, b).",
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


@contextlib.contextmanager
def locate_error(path: Path) -> Iterator[None]:
    """Their prints go to standard error meanwhile, so that they cannot spoil `--json`."""

    def is_theirs(filename: str) -> bool:
        return Path(filename).absolute().parent == path.absolute().parent and filename[0] != "<"

    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        places = [(frame.filename, frame.lineno) for frame in frames if is_theirs(frame.filename)]
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        if isinstance(error, SyntaxError) and error.filename:
            places.append((error.filename, error.lineno))
            cause = f"{type(error).__name__}: {error.msg}"
        if places:
            filename, line = places[-1]
            text = linecache.getline(filename, line or 0).strip()
            message = f"{filename}, line {line}: {cause}\n    {text}\n{_remedy(error)}"
        elif isinstance(error, InputError | BuildError | OSError | MemoryError):
            raise
        else:  # Amaranth finds some faults only in the whole design, after their code has returned
            message = f"{path}: {cause}"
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
