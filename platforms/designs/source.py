"""The loader of a user's Python file."""

import inspect
import linecache
import re
import sys
import types
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...support.errors import InputError
from ...support.files import open_text
from .user_errors import locate_error, refuse_conditional_return

_FILE = re.compile(r"(.+\.py)(?::(.*))?", re.IGNORECASE | re.DOTALL)
_MODULE = "pixelwire_design"
_USUAL_NAMES = ("design", "pattern")


def names_a_file(text: str) -> bool:
    return bool(_FILE.fullmatch(text))


@dataclass(frozen=True)
class Source:
    """A user's `function` from `path`: a pattern, or what makes a component from `timing`."""

    name: str
    path: Path
    function: Callable[..., Any]

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "Source":
        coded = function.__init__ if inspect.isclass(function) else function
        code = getattr(coded, "__code__", None)
        name = re.sub(r"\W", "", getattr(function, "__name__", "design"))
        return cls(name, Path(code.co_filename if code else name), function)._checked(name)

    @classmethod
    def load(cls, text: str) -> "Source":
        """From `FILE.py:NAME`, or a `FILE.py` that defines `design` or `pattern`."""
        match = _FILE.fullmatch(text)
        if not match:
            raise InputError(
                f"{text} is not a Python file. Give one like my_leds.py, or FILE.py:NAME."
            )
        path = Path(match[1]).expanduser()
        defined = _run(path)
        wanted = [match[2]] if match[2] else _USUAL_NAMES
        for name in wanted:
            if name in defined:
                return cls(path.stem, path, defined[name])._checked(name)

        own = [
            n for n, v in defined.items() if getattr(v, "__module__", "") == _MODULE and callable(v)
        ]
        hint = f" It has {', '.join(own)}: name one, as in {path}:{own[-1]}." if own else ""
        raise InputError(
            f"{path} defines no `{'` or `'.join(wanted)}`.{hint} "
            f"A pattern is `def pattern(m, led)`. "
            f"A design is a class or function that takes `timing`."
        )

    def _takes(self, count: int) -> bool:
        try:
            inspect.signature(self.function).bind(*[None] * count)
        except (TypeError, ValueError):
            return False
        return True

    def _checked(self, name: str) -> "Source":
        if not self._takes(2 if name == "pattern" else 1) and (
            name in _USUAL_NAMES or not self._takes(2)
        ):
            raise InputError(
                f"{self.path}: `{name}` must be a function like `pattern(m, led)`, or a class or "
                f"function that takes just `timing`. Give any other argument a default."
            )
        if self.is_pattern:
            refuse_conditional_return(self.function, self.path)
        return self

    @property
    def is_pattern(self) -> bool:
        return self._takes(2) and not self._takes(1)


def _run(path: Path) -> dict[str, Any]:
    with open_text(path) as file:
        text = file.read()
    linecache.cache[str(path)] = len(text), None, text.splitlines(keepends=True), str(path)
    sys.modules[_MODULE] = module = types.ModuleType(_MODULE)
    module.__file__ = str(path)
    if (folder := str(path.absolute().parent)) not in sys.path:
        sys.path.append(folder)  # for the modules beside it
    with locate_error(path):
        exec(compile(text, str(path), "exec"), vars(module))
    return vars(module)
