"""Deliberately broken copies of the product."""

import inspect
import sys
import types


def mutated(thing, old, new):
    """`thing`, from a copy of its module in which the text `old` has become `new`."""
    original = sys.modules[thing.__module__]
    source = inspect.getsource(original)
    assert source.count(old) == 1, f"{old!r} is not in {original.__name__} exactly once"
    module = types.ModuleType(original.__name__)
    module.__package__ = original.__package__
    exec(compile(source.replace(old, new), original.__file__, "exec"), vars(module))
    return getattr(module, thing.__name__)
