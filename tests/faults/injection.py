"""The three ways to put a fault in, and the two ways to say what must catch it."""

import inspect
import sys
from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from types import SimpleNamespace

import pytest
from amaranth import Fragment

from pixelwire.datasheets import InputError
from tests.faults.netlist import Rewiring


class Misfire(BaseException):
    """A fault could not be put in, so whatever the test then did says nothing.

    It is not an `Exception`, so that the product cannot catch it and report it as a user's error.
    """


@dataclass
class Fault:
    """`install` takes a `MonkeyPatch`, and the change that it is to call at the right moment."""

    change: Callable
    install: Callable
    tests: list[tuple[str, type]] = field(default_factory=list)
    refutations: list[tuple[str, str]] = field(default_factory=list)

    @property
    def name(self):
        return f"{self.change.__module__.rpartition('.')[2]}.{self.change.__name__}"

    @contextmanager
    def injected(self):
        """Inside this block the product has the fault. If that was never reached, it misfires."""
        reached = False

        def change(*args, **kwargs):
            nonlocal reached
            reached = True
            try:
                return self.change(*args, **kwargs)
            except InputError:  # the product's own refusal, on its way through a wrapper
                raise
            except Exception as error:
                raise Misfire(f"{self.name} no longer applies: {error!r}") from error

        _clear_caches()
        try:
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(Fragment, "get", partial(_elaborate_or_misfire, Fragment.get))
                self.install(patch, change)
                yield
        finally:
            _clear_caches()
        if not reached:
            raise Misfire(f"{self.name} was never reached")


def _elaborate_or_misfire(get, design, platform):
    try:
        return get(design, platform)
    except InputError:
        raise
    except Exception as error:
        raise Misfire(f"the faulty design does not elaborate: {error!r}") from error


def _globals():
    """(module, name, value) for each global of the product and of the tests."""
    for path, module in list(sys.modules.items()):
        if path.startswith(("pixelwire.", "tests.")) and not path.startswith("tests.faults"):
            yield from ((module, name, value) for name, value in list(vars(module).items()))


def _clear_caches():
    """A cached sound design would hide a fault, and a cached faulty one would fail later tests."""
    for _, _, value in _globals():
        if inspect.isroutine(value) and hasattr(value, "cache_clear"):
            value.cache_clear()


def rewires(kind):
    """Call `change(m, dut)` on each elaborated component of this `kind`. `m` is a `Rewiring`."""

    def install(patch, change):
        get = Fragment.get

        def rewired(design, platform):
            fragment = get(design, platform)
            if isinstance(design, kind):
                change(m := Rewiring(fragment), design)
                m.apply()
            return fragment

        patch.setattr(Fragment, "get", rewired)

    return partial(Fault, install=install)


def misconfigures(kind):
    """Call `change(args)` before each `kind` is constructed. It may assign to any argument."""

    def install(patch, change):
        construct = kind.__init__

        def misconfigured(*args, **kwargs):
            bound = inspect.signature(construct).bind(*args, **kwargs)
            bound.apply_defaults()
            change(arguments := SimpleNamespace(**bound.arguments))
            if unknown := vars(arguments).keys() - bound.arguments.keys():
                raise Misfire(f"{kind.__name__} has no argument {min(unknown)}")
            bound.arguments.update(vars(arguments))
            construct(*bound.args, **bound.kwargs)

        patch.setattr(kind, "__init__", misconfigured)

    return partial(Fault, install=install)


def wraps(target, member=None):
    """Call `change(right, ...)` in place of a function, or of a class's method or property."""

    def install(patch, change):
        right = getattr(target, member) if member else target
        is_property = isinstance(right, property)

        def wrong(*args, **kwargs):
            return change(right.fget if is_property else right, *args, **kwargs)

        if member:
            patch.setattr(target, member, property(wrong) if is_property else wrong)
            return
        for module, name, value in _globals():
            if value is right:
                patch.setattr(module, name, wrong)

    return partial(Fault, install=install)


def noticed_by(test, *, raising=AssertionError):
    """`test` is a pytest ID below tests/, one of whose assertions must fail.

    A few checks are not `assert` statements, and `raising` then names their exception: a deadline
    raises `TimeoutError`, and `[only] = found` raises `ValueError`.
    """

    def declare(fault):
        fault.tests.append((test, raising))
        return fault

    return declare


def refuted_by(core, claim):
    """A run of one of test_refutations.py's cores must break the property that starts so."""

    def declare(fault):
        fault.refutations.append((core, claim))
        return fault

    return declare
