"""Declarations that a component makes about its insides, for formal proofs and for ASIC builds.

A proof by induction needs invariants about a component's internal state, and an ASIC build must
know about any state that a plain reset would get wrong. The component declares both in its
`elaborate`, so that no tool has to find a signal by the name of a variable::

    def elaborate(self, platform):
        m = Module()
        m.submodules.shifter = shifter = Shifter(...)
        phase = Signal(4)
        expose(m, shifter=shifter, phase=phase)

A declaration adds no logic and does not change the Verilog. It is kept with the `Module`, not with
the component, so a component may be elaborated any number of times.
"""

from dataclasses import dataclass, field
from typing import Any
from weakref import WeakKeyDictionary

from amaranth import Fragment, Module, Signal
from amaranth.lib.memory import Memory

from .amaranth_internals import origins


@dataclass
class Declarations:
    """All that was declared on one `Module`, by the three functions below."""

    probes: dict[str, Any] = field(default_factory=dict)
    asic_resets: list[tuple[Signal, int]] = field(default_factory=list)
    cleared_flags: dict[object, Signal] = field(default_factory=dict)


_DECLARED: WeakKeyDictionary[Module, Declarations] = WeakKeyDictionary()


def expose(m: Module, /, **probes: object) -> None:
    """Declare, under explicit names, the internals of a component that a proof may look at.

    It may be called any number of times on one module, but each name may be declared only once.

    Parameters
    ----------
    m : Module
        The module that the component's `elaborate` returns.
    **probes
        Each becomes an attribute of the component's :class:`~pixelwire.sim.formal.inside.Inside`.
        A submodule of `m`, alone or in a list or tuple, appears there as an `Inside` of its own.
        Anything else, such as a signal, a view, an expression or a counter, appears as it is.
    """
    declared = _DECLARED.setdefault(m, Declarations()).probes
    if repeated := declared.keys() & probes.keys():
        raise NameError(f"the probe `{min(repeated)}` is exposed twice. Give each its own name.")
    declared.update(probes)


def reset_on_asic(m: Module, signal: Signal, value: int) -> None:
    """Declare that on an ASIC `rst` sets a reset-less register to `value`, not to its `init`.

    On an FPGA, such a register can tell power-up from a later reset. An ASIC has no initial values,
    so it cannot, and `value` should be whatever is safe in both cases.

    Parameters
    ----------
    m : Module
        The module that drives `signal`.
    signal : Signal
        The register.
    value : int
        Its value after a reset.
    """
    _DECLARED.setdefault(m, Declarations()).asic_resets.append((signal, value))


def signals_cleared(m: Module, memory: Memory, ready: Signal) -> None:
    """Declare that on an ASIC `ready` must stay low until `memory` has been cleared.

    An ASIC build clears every RAM after a reset. For this one, it also drives `ready`. The logic
    that clears the submodule `name` is exposed as `name_sweeper`, whose own probe `swept` counts
    the words cleared.

    Parameters
    ----------
    m : Module
        The module that has `memory` as a submodule.
    memory : Memory
        The RAM.
    ready : Signal
        A signal with `init=1` that nothing else drives, so that on an FPGA it is always high.
    """
    _DECLARED.setdefault(m, Declarations()).cleared_flags[memory] = ready


def module_of(fragment: Fragment) -> Module | None:
    """The `Module` that `fragment` was elaborated from. An `Instance` or a memory has none."""
    return next((origin for origin in origins(fragment) if isinstance(origin, Module)), None)


def declarations(fragment: Fragment) -> Declarations:
    """What was declared on the module that `fragment` was elaborated from."""
    module = module_of(fragment)
    return Declarations() if module is None else _DECLARED.get(module, Declarations())
