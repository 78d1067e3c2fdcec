"""A proof's view into an elaborated core: its members, its probes and its memories' outputs."""

from collections.abc import Iterator
from typing import Any

from amaranth import Elaboratable, Fragment, Signal

from ...gateware import amaranth_internals as internals
from ...gateware.probes import declarations


class Inside:
    """The members of an elaborated component, and the probes that it exposed, as attributes.

    A probe that is a submodule is itself an `Inside`, so `inside.shifter.register` reaches two
    levels down. Anything that was not declared raises `AttributeError`.

    Parameters
    ----------
    fragment : Fragment
        The elaborated component.
    """

    def __init__(self, fragment: Fragment) -> None:
        self._fragment = fragment

    def __getattr__(self, name: str) -> Any:
        origins = internals.origins(self._fragment)
        for origin in origins:
            if name in getattr(getattr(origin, "signature", None), "members", ()):
                return getattr(origin, name)
        probes = declarations(self._fragment).probes
        if name in probes:
            return self._entered(probes[name])
        raise AttributeError(
            f"{type(origins[0]).__name__} has no member or probe `{name}`. To let a proof look at "
            f"it, add expose(m, {name}=...) to its elaborate()."
        )

    def _entered(self, probe: Any) -> Any:
        """`probe`, with an `Inside` in the place of each submodule."""
        if type(probe) in (list, tuple):
            return [self._entered(item) for item in probe]
        if isinstance(probe, Elaboratable):
            for _, child in internals.submodules(self._fragment):
                if any(origin is probe for origin in internals.origins(child)):
                    return Inside(child)
        return probe


def cut_out_memories(fragment: Fragment) -> Iterator[Signal]:
    """Remove every memory from a design, and yield the signals that its read ports drove.

    The solver treats those as free inputs, so what is proved holds for any contents. A proof also
    takes no longer for a large framebuffer than for a small one.
    """
    for _, child in internals.submodules(fragment):
        if memory := internals.MemoryCell.of(child):
            internals.replace_submodule(fragment, child, None)
            for _, data in memory.read_ports:
                yield from internals.target_signals(data)
        elif internals.instance_type(child) == "SB_SPRAM256KA":
            internals.replace_submodule(fragment, child, None)
            yield internals.instance_port(child, "DATAOUT")
        else:
            yield from cut_out_memories(child)
