"""The proofs of the colour stages, for the cases that the usual cores leave out."""

import dataclasses
import time

import pytest

from pixelwire.datasheets import solve
from pixelwire.gateware import Controller, Gamma
from pixelwire.sim import prove
from pixelwire.sim.formal.proof import specify
from pixelwire.sim.formal.solver import Model
from tests.faults.color import CORES, FORMULA
from tests.faults.cores import part, timing
from tests.faults.injection import wraps

pytestmark = pytest.mark.slow


def twelve_bits():
    solved = solve(dataclasses.replace(part("ucs8903"), bits=12), 12e6)
    return Controller(solved, pixels=1, lanes=2, gamma=0.45, brightness=True)


@pytest.mark.parametrize("make", [twelve_bits, CORES["limited rig"]])
def test_it_is_proved(make):
    proof = prove(make())
    assert proof.verdict == "pass"
    assert any(found.text.startswith(FORMULA) for found in proof.properties)


def test_the_solver_finds_one_wrong_bit_in_the_gamma_table(tmp_path):
    @wraps(Gamma, "_table")
    def one_entry_is_a_256th_too_high(right, gamma):
        layout, entries = right(gamma)
        entries[77]["base"] += 1
        return layout, entries

    with one_entry_is_a_256th_too_high.injected():
        spec = specify(Controller(timing(), pixels=1, gamma=2.2))
    statements = [*(claim.holds for claim in spec.claims.values()), *spec.lemmas()]
    model = Model(spec, statements, tmp_path, time.monotonic() + 600)
    [unproved] = model.not_inductive(spec.depth, range(len(statements)))
    assert list(spec.claims)[unproved].startswith(FORMULA)
