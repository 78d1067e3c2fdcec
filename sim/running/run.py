"""A finished simulation, with the checker's verdict on its pins."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from amaranth.hdl import Value, ValueLike

from ...datasheets import Part, Rig
from ...datasheets.matrix import Matrix
from ...support.files import write_files
from ..checking.animation import Animation
from ..checking.checker import check
from ..checking.report import page
from ..checking.result import Result
from .dump import gtkw_text, vcd_text
from .simulation import Simulation


def parts_of(strips: Part | Rig, lanes: int) -> list[Part]:
    return [lane.part for lane in strips.lanes] if isinstance(strips, Rig) else [strips] * lanes


@dataclass
class Run:
    """`results` judge the LED pins, and `problems` are wrong pictures. `vcd` gives `signals`."""

    name: str
    signals: Mapping[str, ValueLike]
    vcd: Callable[[], str]
    results: list[Result]
    film: Animation
    problems: list[str] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        name: str,
        simulation: Simulation,
        signals: Mapping[str, ValueLike],
        pins: Value,
        strips: Part | Rig,
    ) -> "Run":
        """From a simulation that has kept its whole record."""
        parts = parts_of(strips, len(pins))
        results = [check(simulation.waveform(pin), parts[n]) for n, pin in enumerate(pins)]
        film = Animation.of(results, rig=strips if isinstance(strips, Rig) else None)
        return cls(name, signals, partial(vcd_text, simulation, signals), results, film)

    @property
    def passed(self) -> bool:
        return not self.problems and all(result.verdict == "pass" for result in self.results)

    @property
    def shown(self) -> Result:
        """The one result to show: the first that did not pass, or else the first."""
        return min(self.results, key=lambda result: result.verdict == "pass")

    def expect(self, what: str, seen: object, wanted: object) -> None:
        if seen != wanted:
            self.problems.append(f"{what}: expected {wanted!s:.200}, but saw {seen!s:.200}")

    def write(self, folder: Path, *, matrix: Matrix | None, gif: Path | None) -> dict[str, Path]:
        self.film.matrix = matrix
        paths = {kind: folder / f"{self.name}.{kind}" for kind in ("vcd", "gtkw")}
        paths["report"] = folder / f"{self.name}.html"
        title = f"{self.name}, in simulation"
        contents: dict[Path, str | bytes] = {
            paths["vcd"]: self.vcd(),
            paths["gtkw"]: gtkw_text(paths["vcd"].name, self.signals),
            paths["report"]: page(self.shown, title, problems=self.problems, film=self.film),
        }
        if gif:
            paths["gif"] = gif
            contents[gif] = self.film.gif()
        write_files(contents)
        return paths
