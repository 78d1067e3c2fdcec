"""A proof's view into an elaborated core: its members and its probes."""

from typing import Any

from amaranth import Elaboratable, Fragment

from ...gateware import amaranth_internals as internals
from ...gateware.probes import declarations


class MissingProbe(AttributeError):
    """A proof looked for something that its component did not declare."""


class Inside:
    """The members of an elaborated component, and the probes that it exposed, as attributes.

    A probe that is a submodule is itself an `Inside`, so `inside.shifter.register` reaches two
    levels down. Anything that was not declared raises `MissingProbe`.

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
        raise MissingProbe(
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


def fragment_of(inside: Inside) -> Fragment:
    return inside._fragment
