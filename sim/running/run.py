"""A finished simulation: the checker's verdict on its pins, and its output files."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from amaranth.hdl import Value, ValueLike

from ...datasheets import Rig
from ...datasheets.matrix import Matrix
from ...support.files import write_files
from ..checking.animation import Animation
from ..checking.checker import check
from ..checking.report import page
from ..checking.result import Result
from .dump import gtkw_text, vcd_text
from .simulation import Simulation


def animation_for(rig: Rig) -> Animation:
    """An empty animation of `rig`. Identical strips are drawn as long as they turn out to be."""
    return Animation([lane.part for lane in rig.lanes], rig=None if rig.is_plain else rig)


@dataclass
class Run:
    """The outcome of a simulation.

    Attributes
    ----------
    name : str
        The design's name, which the output files take.
    signals : mapping
        The signals in the waveforms, by name.
    vcd : callable
        Gives the text of the VCD file.
    results : list of Result
        The checker's verdict on each LED pin.
    animation : Animation
        What the LEDs showed.
    problems : list of str
        Each way in which the pixels were not the expected ones.
    """

    name: str
    signals: Mapping[str, ValueLike]
    vcd: Callable[[], str]
    results: list[Result]
    animation: Animation
    problems: list[str] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        name: str,
        simulation: Simulation,
        signals: Mapping[str, ValueLike],
        pins: Value,
        rig: Rig,
    ) -> "Run":
        """Check the `pins`, which drive `rig`, of a simulation that has kept its whole record."""
        results = []
        animation = animation_for(rig)
        for number, (pin, lane) in enumerate(zip(pins, rig.lanes, strict=True)):
            results.append(check(simulation.waveform(pin), lane.part))
            animation.add(number, results[-1].frames)
        return cls(name, signals, partial(vcd_text, simulation, signals), results, animation)

    @property
    def passed(self) -> bool:
        return not self.problems and all(result.verdict == "pass" for result in self.results)

    @property
    def shown(self) -> Result:
        """The one result to show: the first that did not pass, or else the first."""
        return min(self.results, key=lambda result: result.verdict == "pass")

    def expect(self, what: str, seen: object, wanted: object) -> None:
        """Record a problem unless `seen` equals `wanted`."""
        if seen != wanted:
            self.problems.append(f"{what}: expected {wanted!s:.200}, but saw {seen!s:.200}")

    def write(self, folder: Path, *, matrix: Matrix | None, gif: Path | None) -> dict[str, Path]:
        """Write the waveforms, the report and any GIF, all or none, and give their paths."""
        self.animation.matrix = matrix
        paths = {kind: folder / f"{self.name}.{kind}" for kind in ("vcd", "gtkw")}
        paths["report"] = folder / f"{self.name}.html"
        title = f"{self.name}, in simulation"
        contents: dict[Path, str | bytes] = {
            paths["vcd"]: self.vcd(),
            paths["gtkw"]: gtkw_text(paths["vcd"].name, self.signals),
            paths["report"]: page(
                self.shown, title, problems=self.problems, animation=self.animation
            ),
        }
        if gif:
            paths["gif"] = gif
            contents[gif] = self.animation.gif()
        write_files(contents)
        return paths
