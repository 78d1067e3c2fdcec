"""`prove`, which runs the proof of a core, and the results that it returns."""

import os
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Literal

from amaranth import Fragment
from amaranth.lib import wiring

from ...gateware import (
    ApbController,
    AxiLiteController,
    Controller,
    DmaController,
    NetworkController,
    PatternEngine,
    Pixel,
    Receiver,
    RigController,
    SerialController,
    Transmitter,
    WishboneController,
)
from ...gateware.asic import without_initial_values
from ...gateware.patterns.demo import Demo
from ...gateware.user_component import UserComponent
from ...support.errors import InputError, require_type
from ...support.files import write_files
from ..checking.result import Verdict
from ..running.runner import Runner
from .bridges import ApbSpecification, AxiLiteSpecification
from .controller import ControllerSpecification, SerialSpecification
from .dma import DmaSpecification
from .pixel import PixelSpecification
from .receiver import ReceiverSpecification
from .solver import Model, solver_path
from .specification import Specification
from .standalone import StandaloneSpecification
from .transmitter import TransmitterSpecification
from .trial import try_out
from .wishbone import WishboneSpecification

_SPECIFICATIONS: dict[type, Callable[[wiring.Component, Fragment], Specification]] = {
    Transmitter: TransmitterSpecification,
    Receiver: ReceiverSpecification,
    Pixel: PixelSpecification,
    Controller: ControllerSpecification,
    RigController: ControllerSpecification,
    WishboneController: WishboneSpecification,
    AxiLiteController: AxiLiteSpecification,
    ApbController: ApbSpecification,
    DmaController: DmaSpecification,
    SerialController: SerialSpecification,
    PatternEngine: StandaloneSpecification,
    Demo: StandaloneSpecification,
    UserComponent: StandaloneSpecification,
}
_BOUND = 40  # the depth of bounded model checking, in cycles
DEFAULT_TIMEOUT_S = 1800


@dataclass(frozen=True)
class Property:
    """The result for one property of a core.

    Parameters
    ----------
    text : str
        The property, as a sentence.
    status : str
        "proved" if it holds in every cycle of every run. "failed" if a run from power-up breaks it.
        "bounded" if it is only known to hold for the first `cycles` after power-up. "not proved" if
        none of those was established, for example because the time ran out.
    cycles : int or None
        For "bounded", the bound. For "failed", the cycle of the failure, if a simulation found it.
    """

    text: str
    status: Literal["proved", "bounded", "failed", "not proved"]
    cycles: int | None = None


@dataclass(frozen=True)
class Proof:
    """The result of :func:`prove`.

    Parameters
    ----------
    properties : list of Property
        The result for each property of the core.
    trace : Path or None
        The VCD of a counterexample, if a property failed and a trace was asked for.
    """

    properties: list[Property]
    trace: Path | None = None

    @property
    def verdict(self) -> Verdict:
        """`pass` if every property is proved, `fail` if any failed, and else `inconclusive`."""
        statuses = {found.status for found in self.properties}
        if "failed" in statuses:
            return "fail"
        return "pass" if statuses == {"proved"} else "inconclusive"


def specify(core: wiring.Component, *, asic: bool = False) -> Specification:
    """Elaborate `core`, and put it inside the specification for its class."""
    for kind, specification in _SPECIFICATIONS.items():
        if isinstance(core, kind):
            fragment = without_initial_values(core) if asic else Fragment.get(core, None)
            spec = specification(core, fragment)
            spec.m.submodules.core = fragment
            return spec
    if isinstance(core, NetworkController):
        raise InputError(
            "the network core has two clocks, and proofs here have one. `prove serial`, with the "
            "same LED flags, proves the lanes that it shares."
        )
    kinds = ", ".join(k.__name__ for k in _SPECIFICATIONS if k not in (Demo, UserComponent))
    raise TypeError(f"prove() takes one of {kinds}; not a {type(core).__name__}")


class _Prover:
    """Establishes as much as it can about each claim of a core, and records that in `found`.

    The claims and the lemmas are proved together by k-induction. If that fails, it looks for a real
    counterexample, first by simulation and then by bounded model checking. If there is none, it
    drops the statements that are not inductive until the rest are.

    The model's statements are the claims followed by the lemmas, so claim n is statement n.
    """

    def __init__(self, core: wiring.Component, log: Callable[[str], None], *, asic: bool) -> None:
        self._specify = partial(specify, core, asic=asic)
        self._log = log
        self._spec = self._specify()
        self._texts = list(self._spec.claims)
        self.found = {text: Property(text, "not proved") for text in self._texts}
        self.vcd = ""

    def run(self, folder: Path, deadline: float) -> None:
        spec = self._spec
        self._log("Putting the core under its monitor")
        statements = [*(claim.holds for claim in spec.claims.values()), *spec.lemmas()]
        model = Model(spec, statements, folder, deadline)
        candidates = set(range(len(statements)))

        self._log(f"Checking {len(statements)} properties and lemmas from power-up")
        while failed_early := model.broken_within(spec.depth, candidates):
            candidates -= failed_early
        self._log("Proving them by induction")
        try:
            unproved = model.not_inductive(spec.depth, candidates)
        except TimeoutError:
            self._search_by_simulation()
            raise
        if unproved or not candidates >= set(range(len(self._texts))):
            self._log("The induction did not close, so looking for a run that breaks a property")
            if self._search_by_simulation() or self._search_from_power_up(model):
                return
            self._log("None was found. Proving what can be proved without the rest")
        while unproved and candidates & set(range(len(self._texts))):
            candidates -= unproved
            unproved = model.not_inductive(spec.depth, candidates) if candidates else set()
        for n, text in enumerate(self._texts):
            if n in candidates:
                self.found[text] = Property(text, "proved")

    def _search_by_simulation(self) -> bool:
        trial = try_out(self._specify(), Runner("auto", self._log))
        for text, cycle in trial.broken.items():
            self.found[text] = Property(text, "failed", cycle)
        self.vcd = trial.vcd
        return bool(trial.broken)

    def _search_from_power_up(self, model: Model) -> bool:
        broken = model.broken_within(_BOUND, range(len(self._texts)))
        for n, text in enumerate(self._texts):
            if n in broken:
                self.found[text] = Property(text, "failed")
            elif not broken:
                self.found[text] = Property(text, "bounded", _BOUND)
        if broken:
            self.vcd = model.trace.read_text(encoding="utf-8")
        return bool(broken)


def prove(
    core: wiring.Component,
    *,
    asic: bool = False,
    trace: str | os.PathLike[str] | None = None,
    timeout_s: float = DEFAULT_TIMEOUT_S,
    progress: Callable[[str], None] | None = None,
) -> Proof:
    """Prove formally that a core meets its part's datasheet.

    The proof holds for any inputs, and with `rst` asserted at any time. It needs the `prove` extra.

    Parameters
    ----------
    core : wiring.Component
        A `Transmitter`, a `Receiver`, a `Pixel`, a `PatternEngine`, or any controller but the
        `NetworkController`.
    asic : bool
        Prove the core as `export` writes it for an ASIC, from its first reset.
    trace : str or path-like, optional
        Where to write a counterexample as a VCD, if a property fails.
    timeout_s : float
        The time allowed, in seconds. Whatever is unfinished by then is reported as not proved.
    progress : callable, optional
        It is called with a line of text as each step begins.

    Returns
    -------
    Proof
        The status of each property, and the overall verdict.

    Raises
    ------
    TypeError
        If `core` is not one of pixelwire's cores.
    InputError
        If the core has two clocks, cannot be built for an ASIC, or is given no time.
    BuildError
        If the solver is not installed, or a tool fails.
    """
    require_type(timeout_s, Real, "give timeout_s in seconds, such as 600")
    if not timeout_s > 0:
        raise InputError(f"a proof cannot be given {timeout_s} seconds. Give it some minutes.")
    progress = progress or (lambda text: None)
    prover = _Prover(core, progress, asic=asic)
    solver_path()
    with tempfile.TemporaryDirectory() as folder:
        try:
            prover.run(Path(folder), time.monotonic() + timeout_s)
        except TimeoutError:
            progress("The time ran out")
    if not (trace and prover.vcd):
        return Proof(list(prover.found.values()))
    write_files({Path(trace): prover.vcd})
    return Proof(list(prover.found.values()), Path(trace))
