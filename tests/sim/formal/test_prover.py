"""The prover itself, on deliberately broken designs and proofs: none of them may pass."""

import os
import time
from pathlib import Path

import pytest
from amaranth import Const, Fragment, Module, Signal
from amaranth.lib import wiring

from pixelwire.datasheets import InputError
from pixelwire.gateware import Transmitter, WishboneController, asic
from pixelwire.gateware.probes import expose
from pixelwire.platforms import BuildError
from pixelwire.sim import prove
from pixelwire.sim.formal import process
from pixelwire.sim.formal.environment import Environment
from pixelwire.sim.formal.proof import specify
from pixelwire.sim.formal.solver import Model
from pixelwire.sim.formal.specification import Claim
from pixelwire.sim.formal.wire.transmitter import TransmitterSpecification
from tests.faults.cores import timing
from tests.faults.injection import wraps


def transmitter():
    return Transmitter(timing(clock=5e6))


def with_status(proof, status):
    return [found.text for found in proof.properties if found.status == status]


def adding(change):
    """A fault that calls `change(spec)` on each specification of a transmitter."""

    @wraps(TransmitterSpecification, "__init__")
    def changed(right, spec, *arguments):
        right(spec, *arguments)
        change(spec)

    return changed.injected()


def test_assumptions_that_no_run_meets_are_an_error():
    with adding(lambda spec: spec.env.facts.append(Const(0))):
        with pytest.raises(BuildError, match="no run meets this proof's own assumptions"):
            prove(transmitter())


@pytest.mark.slow
def test_an_assumption_that_only_a_long_run_breaks_is_an_error():
    with adding(lambda spec: spec.env.facts.append(~spec.core.o)):
        with pytest.raises(BuildError, match="a simulation breaks one of this proof's own"):
            prove(transmitter())


@pytest.mark.slow
def test_a_claim_is_proved_only_if_every_cover_is_reached():
    def add_claim(spec):
        pin = spec.core.o
        spec.claims["Vacuous"] = Claim(Const(1), pin, pin & ~pin)

    with adding(add_claim):
        proof = prove(transmitter())
    assert (proof.verdict, with_status(proof, "unreached")) == ("inconclusive", ["Vacuous"])
    assert len(with_status(proof, "proved")) == len(proof.properties) - 1


@pytest.mark.slow
def test_an_asic_whose_reset_misses_the_reset_less_registers_fails(tmp_path):
    @wraps(asic._reset_every_register)
    def nothing_more_is_reset(right, fragment):
        pass

    with nothing_more_is_reset.injected():
        proof = prove(WishboneController(timing(), pixels=2), asic=True, trace=tmp_path / "run.vcd")
    assert proof.verdict == "fail" and proof.trace.exists()
    assert any(text.startswith("From any state") for text in with_status(proof, "failed"))


class Holder(wiring.Component):
    """A register that keeps its initial value, above `levels` more such components."""

    def __init__(self, levels):
        self.register = Signal(4, init=5, reset_less=True)
        self.inner = Holder(levels - 1) if levels else None
        super().__init__({})

    def elaborate(self, platform):
        m = Module()
        m.d.sync += self.register.eq(self.register)
        if self.inner:
            m.submodules += self.inner
        return m


@pytest.mark.parametrize(("is_asic", "free"), [(False, set()), (True, {0, 1, 2})])
def test_only_an_asics_own_registers_start_from_any_value(tmp_path, is_asic, free):
    top = Holder(2)
    spec = specify(transmitter())
    spec.env = env = Environment(Fragment.get(top, None), asic=is_asic)
    of_monitor = Signal(4, init=5, reset_less=True)
    env.m.d.sync += of_monitor.eq(of_monitor)
    registers = [top.register, top.inner.register, top.inner.inner.register, of_monitor]
    model = Model(spec, [each == 5 for each in registers], tmp_path, time.monotonic() + 60)
    assert set().union(*model.unprovable(2, range(4))) == free


@pytest.mark.parametrize("probe", ["shifter", "phase"], ids=["of a claim", "of a lemma"])
def test_a_missing_probe_is_a_plain_error(probe):
    @wraps(expose)
    def renamed(right, m, /, **probes):
        right(m, **{name.replace(probe, "renamed"): each for name, each in probes.items()})

    with renamed.injected(), pytest.raises(InputError, match=f"no member or probe `{probe}`"):
        prove(transmitter())


def test_each_step_is_announced_and_a_long_one_keeps_reporting(monkeypatch):
    monkeypatch.setattr(process, "PROGRESS_INTERVAL_S", 0.05)
    lines = []
    assert prove(transmitter(), progress=lines.append).verdict == "pass"
    steps = ["Putting", "Checking", "Still", "Proving", "Looking", "Simulating"]
    assert list(dict.fromkeys(line.split()[0] for line in lines))[:6] == steps


@pytest.mark.slow
def test_a_timeout_stops_the_solver_and_proves_nothing(monkeypatch):
    def add_hard_claim(spec):
        a, b = spec.env.free(64), spec.env.free(64)
        spec.claims["It is prime"] = Claim((a * b != 2**89 - 1) | (a == 1), Const(1))

    def descendants(pid):
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        return {*children}.union(*map(descendants, children))

    def note_processes(text):
        if text.startswith("Still"):
            started.update(descendants(os.getpid()) - earlier)

    earlier = descendants(os.getpid())
    started = set()
    monkeypatch.setattr(process, "PROGRESS_INTERVAL_S", 0.5)
    with adding(add_hard_claim):
        proof = prove(transmitter(), timeout_s=8, progress=note_processes)
    assert len(with_status(proof, "not proved")) == len(proof.properties)
    assert len(started) == 2  # the model checker and its solver
    give_up = time.monotonic() + 10
    while any(Path(f"/proc/{pid}/exe").exists() for pid in started):
        assert time.monotonic() < give_up
        time.sleep(0.1)


@pytest.mark.slow
def test_the_induction_step_agrees_with_that_of_yosys_smtbmc(tmp_path):
    spec = specify(transmitter())
    statements = [*(claim.holds for claim in spec.claims.values()), *spec.lemmas()]
    model = Model(spec, statements, tmp_path, time.monotonic() + 300)
    everything = set(range(len(statements)))
    answers = set()
    for depth, left_out in [(2, None), *((1 + n % 3, n) for n in sorted(everything)[::5])]:
        chosen = everything - {left_out}
        theirs = model._check(chosen, "-i", "-t", f"{depth}:{depth}")
        assert bool(model.not_inductive(depth, chosen)) == bool(theirs)
        answers.add(bool(theirs))
    assert answers == {False, True}
