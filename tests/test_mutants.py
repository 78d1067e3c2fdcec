"""Mutation testing: each fault in `tests/faults` must fail the test that it names.

That test is called in this process, with the fault in place. Only a failed check counts. Any
other error, or a fault that cannot be put in, fails the test here.
"""

import functools
import inspect
import traceback
from pathlib import Path

import pytest
from hypothesis import Phase, settings

from pixelwire.gateware import Transmitter
from pixelwire.gateware.wire.shifter import Shifter
from pixelwire.sim import Simulation
from tests.conftest import ROOT, require_tools
from tests.faults import every_fault
from tests.faults.injection import Misfire, misconfigures, rewires, wraps

TESTS = ROOT / "tests"
MUTANTS = [(fault, *test) for fault in every_fault() for test in fault.tests]


@functools.cache
def collected(session, file):
    module = pytest.Module.from_parent(session, path=TESTS / file)
    return {item.name: item for item in module.collect()}


def find(session, test):
    file, _, name = test.partition("::")
    if name not in (items := collected(session, file)):
        raise LookupError(f"there is no test {test}")
    return items[name]


def arguments_for(function, item, request):
    """Its parameters, and its fixtures: those of its own file, or else those of conftest.py."""
    parameters = item.callspec.params if hasattr(item, "callspec") else {}

    def value(name):
        if name in parameters:
            return parameters[name]
        if fixture := getattr(vars(item.module).get(name), "__wrapped__", None):
            return fixture(**arguments_for(fixture, item, request))
        return request.getfixturevalue(name)

    return {name: value(name) for name in inspect.signature(function).parameters}


def is_a_failed_check(error, expected):
    """Whether `error` is of the `expected` kind, and comes from a test and not from the product."""
    if isinstance(error, pytest.fail.Exception):
        return "DID NOT RAISE" in str(error)
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    is_in_a_test = Path(frame.f_code.co_filename).is_relative_to(TESTS)
    is_a_deadline = frame.f_code is Simulation.wait.__code__
    return isinstance(error, expected) and (is_in_a_test or is_a_deadline)


@pytest.fixture
def notices(request, monkeypatch):
    """Whether a test fails a check when it is run with a fault."""
    # Explaining a long mismatch, or shrinking an example, can take minutes.
    monkeypatch.setattr("_pytest.assertion.util._reprcompare", None)

    def run(fault, test, raising=AssertionError):
        item = find(request.session, test)
        require_tools(item)
        if hasattr(item.obj, "hypothesis"):
            name = "_hypothesis_internal_use_settings"
            phases = [Phase.explicit, Phase.generate]
            quick = settings(getattr(item.obj, name), phases=phases, report_multiple_bugs=False)
            monkeypatch.setattr(item.obj, name, quick)
        arguments = arguments_for(item.obj, item, request)
        with fault.injected():
            try:
                item.obj(**arguments)
            except (Exception, pytest.fail.Exception) as error:
                if not is_a_failed_check(error, raising):
                    raise
                print(*traceback.format_exception(error)[-2:])  # shown by -rP
                return True
        return False

    return run


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "test", "raising"), MUTANTS, ids=[fault.name for fault, *_ in MUTANTS]
)
def test_a_small_fault_is_noticed(notices, fault, test, raising):
    assert notices(fault, test, raising), f"{test} passes with this fault"


def test_every_fault_is_used_and_names_a_test_that_exists(request):
    assert [fault.name for fault in every_fault() if not fault.tests + fault.refutations] == []
    for _, test, _ in MUTANTS:
        find(request.session, test)


QUICK_TEST = "gateware/wire/test_transmitter.py::test_pulses_of_one_cycle"


def test_a_harmless_change_is_not_noticed(notices):
    harmless = rewires(Transmitter)(lambda m, dut: m.misread(dut.i.valid, dut.i.valid))
    assert not notices(harmless, QUICK_TEST)


@pytest.mark.parametrize(
    "stale",
    [
        rewires(Transmitter)(lambda m, dut: dut.no_such_member),
        rewires(Transmitter)(lambda m, dut: m.probe("no_such_probe")),
        rewires(Shifter)(lambda m, dut: m.part(Transmitter)),
        rewires(Shifter)(lambda m, dut: m.misread(dut.done, 0)),
        misconfigures(Shifter)(lambda args: setattr(args, "no_such_argument", 1)),
        wraps(Simulation, "play")(lambda right, *args: None),
    ],
    ids=["member", "probe", "submodule", "signal not read", "argument", "never reached"],
)
def test_a_fault_that_no_longer_applies_is_an_error(notices, stale):
    with pytest.raises(Misfire):
        notices(stale, QUICK_TEST)


def test_a_design_that_does_not_elaborate_is_not_noticed(notices):
    with pytest.raises(Misfire, match="does not elaborate"):
        notices(wraps(Shifter, "elaborate")(lambda right, *args: "no module"), QUICK_TEST)


def test_an_error_inside_the_product_is_not_noticed(notices):
    wrong_type = misconfigures(Transmitter)(lambda args: setattr(args, "timing", None))
    with pytest.raises(TypeError):
        notices(wrong_type, QUICK_TEST, raising=TypeError)
