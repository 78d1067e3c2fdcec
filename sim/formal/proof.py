"""`prove`, which runs the proof of a core, and the results that it returns."""

import os
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Literal

from amaranth import Fragment, Value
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
from .asic import reset_claims
from .bridges import ApbSpecification, AxiLiteSpecification
from .controller import ControllerSpecification
from .dma import DmaSpecification
from .environment import Environment
from .inside import Inside, MissingProbe
from .pixel import PixelSpecification
from .receiver import ReceiverSpecification
from .serial import SerialSpecification
from .solver import Model, solver_path
from .specification import Specification
from .standalone import StandaloneSpecification
from .transmitter import TransmitterSpecification
from .trial import Trial, try_out
from .wishbone import WishboneSpecification

_SPECIFICATIONS: dict[type, type[Specification]] = {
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
        "proved" if it holds in every cycle of every run, and some run puts it to the test. "failed"
        if a run from power-up breaks it. "unreached" if it holds, but no run was found in which its
        condition arises. "bounded" if it is only known to hold for the first `cycles` after
        power-up. "not proved" if none of those was established, as when the time runs out.
    cycles : int or None
        For "bounded", the bound. For "failed", the cycle of the failure, if a simulation found it.
    """

    text: str
    status: Literal["proved", "unreached", "bounded", "failed", "not proved"]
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
    not_covered : list of str
        A sentence for each part of the core's behaviour of which the properties say nothing.
    """

    properties: list[Property]
    trace: Path | None = None
    not_covered: list[str] = field(default_factory=list)

    @property
    def verdict(self) -> Verdict:
        """`pass` if every property is proved, `fail` if any failed, and else `inconclusive`."""
        statuses = {found.status for found in self.properties}
        if "failed" in statuses:
            return "fail"
        return "pass" if statuses == {"proved"} else "inconclusive"


def specify(core: wiring.Component, *, asic: bool = False) -> Specification:
    """Elaborate `core`, and put it inside the specification for its class."""
    specification = _specification_of(core)
    design = without_initial_values(core) if asic else Fragment.get(core, None)
    env = Environment(design, asic=asic)
    ports = core.signature.flatten(core)
    env.inputs += [Value.cast(port) for _, member, port in ports if member.flow == wiring.In]
    spec = specification(core, Inside(design), env)
    if asic:
        spec.add_claims(reset_claims(design, env))
    return spec


def _specification_of(core: object) -> type[Specification]:
    for kind, specification in _SPECIFICATIONS.items():
        if isinstance(core, kind):
            return specification
    if isinstance(core, NetworkController):
        raise InputError(
            "the network core has two clocks, and proofs here have one. `prove serial`, with the "
            "same LED flags, proves the lanes that it shares."
        )
    kinds = ", ".join(k.__name__ for k in _SPECIFICATIONS if k not in (Demo, UserComponent))
    raise TypeError(f"prove() takes one of {kinds}; not a {type(core).__name__}")


class _Prover:
    """Establishes as much as it can about each claim of a core, and records that in `found`.

    The claims and the lemmas are proved together by k-induction, and a simulation must then reach
    the covers of each claim. If the induction fails, it looks for a real counterexample, first by
    simulation and then by bounded model checking. If there is none, it drops the statements that
    are not inductive until the rest are.

    The model's statements are the claims followed by the lemmas, so claim n is statement n.
    """

    def __init__(self, core: wiring.Component, log: Callable[[str], None], *, asic: bool) -> None:
        self._specify = partial(specify, core, asic=asic)
        self._log = log
        self.spec = self._specify()
        self._texts = list(self.spec.claims)
        self.found = {text: Property(text, "not proved") for text in self._texts}
        self.vcd = ""

    def run(self, folder: Path, deadline: float) -> None:
        spec = self.spec
        self._log("Putting the core under its monitor")
        statements = [*(claim.holds for claim in spec.claims.values()), *spec.lemmas()]
        model = Model(spec, statements, folder, deadline)
        claims = set(range(len(self._texts)))
        candidates = set(range(len(statements)))

        self._log(f"Checking {len(statements)} properties and lemmas from power-up")
        while failed_early := model.broken_within(spec.depth, candidates):
            candidates -= failed_early
        self._log("Proving them by induction")
        unproved = model.not_inductive(spec.depth, candidates)
        is_closed = not unproved and claims <= candidates
        if is_closed:
            self._log("Looking for a run that puts each property to the test")
        else:
            self._log("The induction did not close, so looking for a run that breaks a property")
        trial = self._simulate(until_covered=is_closed, deadline=deadline)
        if trial.broken:
            return

        if not is_closed:
            if self._search_from_power_up(model):
                return
            self._log("None was found. Proving what can be proved without the rest")
        while unproved and candidates & claims:
            candidates -= unproved
            unproved = model.not_inductive(spec.depth, candidates) if candidates else set()
        for n, text in enumerate(self._texts):
            if n in candidates:
                self.found[text] = Property(
                    text, "proved" if text in trial.covered else "unreached"
                )

    def _simulate(self, *, until_covered: bool, deadline: float) -> Trial:
        runner = Runner("auto", self._log)
        trial = try_out(self._specify(), runner, until_covered=until_covered, deadline=deadline)
        for text, cycle in trial.broken.items():
            self.found[text] = Property(text, "failed", cycle)
        self.vcd = trial.vcd
        return trial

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
        Prove the core as `export` writes it for an ASIC: from any state, after one cycle of `rst`.
    trace : str or path-like, optional
        Where to write a counterexample as a VCD, if a property fails.
    timeout_s : float
        The time allowed, in seconds. Whatever is unfinished by then is reported as not proved.
    progress : callable, optional
        It is called with a line of text as each step begins.

    Returns
    -------
    Proof
        The status of each property, the overall verdict, and what the properties leave out.

    Raises
    ------
    TypeError
        If `core` is not one of pixelwire's cores.
    InputError
        If the core has two clocks, cannot be built for an ASIC, lacks a probe that its proof needs,
        or is given no time.
    BuildError
        If the solver is not installed, a tool fails, or the proof's assumptions cannot be met.
    """
    require_type(timeout_s, Real, "give timeout_s in seconds, such as 600")
    if not timeout_s > 0:
        raise InputError(f"a proof cannot be given {timeout_s} seconds. Give it some minutes.")
    progress = progress or (lambda text: None)
    try:
        prover = _Prover(core, progress, asic=asic)
        solver_path()
        with tempfile.TemporaryDirectory() as folder:
            prover.run(Path(folder), time.monotonic() + timeout_s)
    except TimeoutError:
        progress("The time ran out")
    except MissingProbe as error:
        raise InputError(f"this core cannot be proved: {error}") from None
    written = Path(trace) if trace and prover.vcd else None
    if written:
        write_files({written: prover.vcd})
    return Proof(list(prover.found.values()), written, prover.spec.not_covered)
