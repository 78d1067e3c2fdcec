"""The properties of a scanout's colour pipeline."""

from amaranth import Value

from ...gateware.controller.scanout import Scanout
from .environment import Environment
from .inside import Inside
from .specification import Claim


class ColorMonitor:
    """A monitor of the colour pipeline in `scanout`, into which `inside` is the view."""

    def __init__(self, env: Environment, scanout: Scanout, inside: Inside) -> None:
        self.claims: dict[str, Claim] = {}
        self.not_covered: list[str] = []
        if scanout.latency > scanout.framebuffer.latency:
            self.not_covered.append("The arithmetic of the colour stages is only simulated.")

    def lemmas(self) -> list[Value]:
        return []
