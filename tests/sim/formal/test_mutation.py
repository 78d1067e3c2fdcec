"""A small seeded sample of the benchmark that measures the proofs with random mutations."""

import pytest
from amaranth import Const

from benchmarks.mutation import miter
from benchmarks.mutation.netlist import Netlist
from benchmarks.mutation.score import CORES, Mutant, mutants, share
from pixelwire.sim.formal.specification import Claim
from pixelwire.sim.formal.wire.transmitter import TransmitterSpecification
from tests.faults.injection import wraps

# The benchmark forks, of which Python 3.12 warns in a process with threads, as pytest-xdist's are.
FORKS = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")


@FORKS
@pytest.mark.slow
@pytest.mark.needs("berkeley-abc")
@pytest.mark.parametrize(("core", "count"), [("transmitter", 25), ("wishbone", 8)])
def test_a_sample_of_mutants_loses_its_pass(core, count):
    tried = list(mutants(core, count, seed=0))
    assert [each for each in tried if each.survives] == []
    assert sum(each.is_caught for each in tried) > count // 2


@FORKS
@pytest.mark.slow
@pytest.mark.needs("berkeley-abc")
def test_a_proof_that_has_its_lemmas_but_no_claims_catches_nothing():
    @wraps(TransmitterSpecification, "__init__")
    def the_claims_are_removed(right, spec, *arguments):
        right(spec, *arguments)
        spec.claims = {"True": Claim(Const(1), Const(1))}

    with the_claims_are_removed.injected():
        tried = list(mutants("transmitter", 3, seed=0))
    assert share(tried) == 0 and any(each.survives for each in tried)


@FORKS
@pytest.mark.slow
@pytest.mark.needs("berkeley-abc")
def test_the_equivalence_proof_alone_tells_a_mutant_from_the_sound_core(monkeypatch):
    monkeypatch.setattr(miter, "_RANDOM_STEPS", 0)
    unsimulated = miter.Miter(Netlist(CORES["transmitter"], 8, seed=0), directed=[])
    assert unsimulated.effect(None, 20) == "equivalent"
    assert "differs" in (unsimulated.effect(number, 1) for number in range(8))


def test_whatever_is_in_doubt_never_raises_the_share():
    def share_with(effect, outcome):
        known = [Mutant("", "", "differs", "failed"), Mutant("", "", "differs", "pass")]
        return share([*known, Mutant("", "", effect, outcome)])

    assert share_with("differs", "not proved") == 2 / 3
    assert share_with("equivalent", None) == share_with("undecided", "failed") == 1 / 2
    assert share_with("equivalent", "pass") == 1 / 2
    assert share_with("undecided", "pass") == share_with("differs", "timed out") == 1 / 3
