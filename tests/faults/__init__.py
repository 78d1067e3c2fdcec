"""Deliberate faults, which show that the tests and the proofs can fail.

A fault is a function whose name says what is wrong. Its lowest decorator, from `injection`, says
where it goes in, and those above it say what must catch it::

    @noticed_by("gateware/wire/test_transmitter.py::test_busy_covers_the_frame_and_its_gap")
    @refuted_by("transmitter", "`busy`")
    @rewires(Transmitter)
    def busy_never_rises(m, dut):
        m.d.comb += dut.busy.eq(0)

`tests/test_mutants.py` runs each `noticed_by`, and `tests/sim/formal/test_refutations.py` runs each
`refuted_by`. A fault uses only interfaces: members, declared probes, arguments and results. It
never quotes the source or finds a signal by its variable's name, so it survives a refactor.
"""

import importlib
import pkgutil

from tests.faults.injection import Fault


def _modules():
    names = (module.name for module in pkgutil.iter_modules(__path__))
    return [importlib.import_module(f"{__name__}.{name}") for name in names]


def every_fault():
    found = (each for module in _modules() for each in vars(module).values())
    return [each for each in found if isinstance(each, Fault)]


def every_core():
    """The cores that `refuted_by` can name, from the `CORES` of each module that has any."""
    return {name: make for each in _modules() for name, make in getattr(each, "CORES", {}).items()}
