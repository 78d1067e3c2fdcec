"""The exported cores that make their own pixels: a pattern, the demo, or a user's component."""

from ...gateware import PatternEngine
from ...gateware.patterns.demo import Demo
from ...gateware.user_component import UserComponent
from ...support.errors import InputError
from .core import SendingCore


class PatternCore(SendingCore):
    name = "pattern"
    kinds = (PatternEngine, Demo)

    def __init__(self, core: PatternEngine | Demo) -> None:
        super().__init__(core, core.solved)
        self.ports = {"dout": core.o}
        self.details.append(f"Lanes: {core.lanes}, with {core.solved.rig.pixels} pixels in all")


class ComponentCore(SendingCore):
    name = "component"
    kinds = (UserComponent,)

    def __init__(self, core: UserComponent) -> None:
        super().__init__(core, core.solved)
        others = [name for name in core.signature.members if name != "o"]
        self.ports = {name.removeprefix("port_"): getattr(core, name) for name in others}
        if taken := self.ports.keys() & {"clk", "rst", "dout"}:
            raise InputError(
                f"the module has a port `{min(taken)}` of its own. Rename the component's member."
            )
        self.ports["dout"] = core.o
