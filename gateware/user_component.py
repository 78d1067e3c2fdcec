"""The wrapper through which a user's own component is simulated, exported and proved."""

from amaranth import Elaboratable, Module, Signal, Value
from amaranth.lib import wiring

from ..datasheets import RigTiming


class UserComponent(wiring.Component):
    """A user's component, with its LED pins and its other ports as plain signals.

    Parameters
    ----------
    component : Elaboratable
        The component. Each member of its signature, if it has one, is a port here too, named by
        its path. An input that nothing drives keeps its initial value.
    pins : Value
        Its `o`.
    solved : RigTiming
        The lanes that it drives, as far as they are known.

    Members
    -------
    o : Out(lanes)
        The LED pins.
    """

    def __init__(self, component: Elaboratable, pins: Value, solved: RigTiming) -> None:
        self.solved = solved
        self._component = component
        self._ports = {"o": pins}
        members = {"o": wiring.Out(len(pins))}
        if isinstance(component, wiring.Component):
            for path, member, value in component.signature.flatten(component):
                if path[0] != "o" and isinstance(signal := Value.cast(value), Signal):
                    # The prefix keeps a member's name from clashing with an attribute here.
                    name = "_".join(map(str, ("port", *path)))
                    self._ports[name] = signal
                    members[name] = member.flow(signal.shape(), init=signal.init)
        super().__init__(members)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.design = self._component
        for name, inner in self._ports.items():
            outer = getattr(self, name)
            is_input = self.signature.members[name].flow == wiring.In
            m.d.comb += inner.eq(outer) if is_input else outer.eq(inner)
        return m
