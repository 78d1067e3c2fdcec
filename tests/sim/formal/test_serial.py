"""The serial core's proof for another kind of part, and the fault that the proof led to."""

import time

import pytest

from pixelwire.gateware import SerialController
from pixelwire.sim.formal.proof import specify
from pixelwire.sim.formal.solver import Model
from pixelwire.sim.formal.specification import pulse_reset
from tests.faults.cores import timing
from tests.gateware.live.test_serial import A, B, Bench
from tests.senders import adalight

pytestmark = pytest.mark.slow


def test_the_induction_closes_for_rgbw_with_16_bits_and_a_blanking_time(tmp_path):
    core = SerialController(timing("ucs8904", 24e6), pixels=8, baud=2_000_000, blank_after_ms=2500)
    spec = specify(core)
    statements = [*(claim.holds for claim in spec.claims.values()), *spec.lemmas()]
    model = Model(spec, statements, tmp_path, time.monotonic() + 600)
    assert next(model.unprovable(spec.depth, range(len(statements))), None) is None


@pytest.mark.needs("c++")
def test_a_reset_during_a_frame_s_last_byte_shows_no_black_frame():
    bench = Bench()
    for delay in range(8):
        bench.send(adalight(B)).sim.run(delay)
        pulse_reset(bench.sim)
        bench.send(adalight(A), pause_ms=1)
    assert bench.frames() == [A] * 8
