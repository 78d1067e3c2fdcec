"""`prove`, which runs the proof of a core, and the results that it returns."""

import os
import tempfile
import time
from collections.abc import Callable
from functools import partial
from numbers import Real
from pathlib import Path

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
from .asic import reset_claims
from .bus.bridges import ApbSpecification, AxiLiteSpecification
from .bus.dma import DmaSpecification
from .bus.wishbone import WishboneSpecification
from .controller.controller import ControllerSpecification
from .environment import Environment
from .inside import Inside, MissingProbe
from .process import solver_path
from .prover import Prover
from .result import Proof
from .serial.controller import SerialSpecification
from .specification import Specification
from .standalone import specify_standalone
from .wire.pixel import PixelSpecification
from .wire.receiver import ReceiverSpecification
from .wire.transmitter import TransmitterSpecification

_Specifier = Callable[[wiring.Component, Inside, Environment], Specification]
_SPECIFICATIONS: dict[type, _Specifier] = {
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
    PatternEngine: specify_standalone,
    Demo: specify_standalone,
    UserComponent: specify_standalone,
}
DEFAULT_TIMEOUT_S = 1800


def specify(
    core: wiring.Component, *, asic: bool = False, design: Fragment | None = None
) -> Specification:
    """Put `core` inside the specification for its class. `design` is it, if already elaborated."""
    specification = _specification_of(core)
    design = design or (without_initial_values(core) if asic else Fragment.get(core, None))
    env = Environment(design, asic=asic)
    ports = core.signature.flatten(core)
    env.inputs += [Value.cast(port) for _, member, port in ports if member.flow == wiring.In]
    spec = specification(core, Inside(design), env)
    if asic:
        spec.add_claims(reset_claims(design, env))
    return spec


def _specification_of(core: object) -> _Specifier:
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
        prover = Prover(partial(specify, core, asic=asic), progress)
        solver_path()
        with tempfile.TemporaryDirectory() as folder:
            prover.run(Path(folder), time.monotonic() + timeout_s)
    except TimeoutError:
        progress("The time ran out, so the rest is not proved")
    except MissingProbe as error:
        raise InputError(f"this core cannot be proved: {error}") from None
    written = Path(trace) if trace and prover.vcd else None
    if written:
        write_files({written: prover.vcd})
    return Proof(list(prover.found.values()), written, prover.not_covered, prover.how_bounded)
