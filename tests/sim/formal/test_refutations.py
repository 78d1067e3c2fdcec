"""For each property, a broken design that it refutes with a real run from power-up.

The faults are in `tests/faults`. For most, only the monitor's own stimulus is simulated, which is
how `prove` finds a failure. A few go through all of `prove`, to show that the solver rejects them.
"""

import dataclasses
from functools import partial

import pytest

from pixelwire.gateware import (
    ApbController,
    AxiLiteController,
    DmaController,
    PatternEngine,
    Pixel,
    Receiver,
    Transmitter,
    WishboneController,
)
from pixelwire.sim import prove
from pixelwire.sim.formal.proof import specify
from pixelwire.sim.formal.specification import Specification
from pixelwire.sim.formal.trial import try_out
from pixelwire.sim.running.runner import Runner
from tests.faults import bus, controller, dma, every_core, every_fault, wire
from tests.faults.cores import part, timing

pytestmark = pytest.mark.slow


CORES = {
    "transmitter": lambda: Transmitter(timing()),
    "transmitter with a preamble": lambda: Transmitter(timing("tm1814", 5e6)),
    "transmitter with a trailer": lambda: Transmitter(timing("sm16803pb")),
    "transmitter with commands": lambda: Transmitter(timing("tm1829")),
    "receiver": lambda: Receiver(part(), 48e6),  # at 12 MHz no high is short enough for a runt
    "pixel": lambda: Pixel(part(), 12e6),
    "wishbone": lambda: WishboneController(timing(), pixels=1, lanes=8),
    "run-time timing": lambda: WishboneController(timing(clock=5e6), pixels=1, runtime_timing=True),
    "apb": lambda: ApbController(timing(), pixels=1),
    "axi-lite": lambda: AxiLiteController(timing(), pixels=1),
    "dma": lambda: DmaController(timing()),
    "pattern": lambda: PatternEngine(timing(), lambda m, led: 0x123456, pixels=1),
    **every_core(),
}
REFUTATIONS = [(fault, *each) for fault in every_fault() for each in fault.refutations]
# One for each kind of proof. Those of a reset gap also show that the facts about an LFSR, which
# the solver takes on trust, do not make a proof vacuous.
THROUGH_THE_SOLVER = [
    wire.the_reset_gap_is_29_cycles_short,
    wire.the_threshold_is_a_sample_late,
    wire.the_pixel_latches_after_half_a_reset_gap,
    controller.the_reset_gap_is_27_cycles_short,
    controller.t0h_changes_in_mid_frame,
    bus.penable_is_ignored,
    bus.a_read_waits_for_a_write_s_address,
    dma.the_address_moves_on_while_a_read_waits,
]


def is_refuted_in_simulation(core, claim):
    spec = specify(core)
    spec.claims = {text: each for text, each in spec.claims.items() if text.startswith(claim)}
    return bool(try_out(spec, Runner()).broken)


def is_refuted_by_prove(core, claim):
    failed = (found.text for found in prove(core).properties if found.status == "failed")
    return any(text.startswith(claim) for text in failed)


@pytest.mark.parametrize("core", CORES)
def test_the_same_run_refutes_nothing_of_a_sound_design(core):
    assert not is_refuted_in_simulation(CORES[core](), "")


@pytest.mark.parametrize(
    ("fault", "core", "claim"), REFUTATIONS, ids=[fault.name for fault, *_ in REFUTATIONS]
)
def test_a_broken_design_is_refuted(fault, core, claim):
    is_refuted = is_refuted_by_prove if fault in THROUGH_THE_SOLVER else is_refuted_in_simulation
    with fault.injected():
        assert is_refuted(CORES[core](), claim)


def subclasses(kind):
    return {kind}.union(*map(subclasses, kind.__subclasses__()))


def test_every_property_has_a_broken_design():
    starts = tuple(claim for *_, claim in REFUTATIONS)
    specs = [specify(make()) for make in CORES.values()]
    assert [text for spec in specs for text in spec.claims if not text.startswith(starts)] == []
    assert subclasses(Specification) <= {kind for spec in specs for kind in type(spec).__mro__}


LONG_HIGHS = {"t0h": 6, "t0l": 9, "t1h": 10}


@pytest.mark.parametrize(
    ("make", "wrong", "claim"),
    [
        (Transmitter, LONG_HIGHS, "Each high"),
        (Transmitter, {"t1l": 4}, "Each low"),
        # Its first 0 is a legal 1, so the data is the first thing to be wrong.
        (partial(WishboneController, pixels=1), LONG_HIGHS, "Each LED is sent"),
        (partial(WishboneController, pixels=1), {"t1l": 4}, "Each low"),
    ],
)
def test_a_wrong_solver_cannot_approve_its_own_counts(make, wrong, claim):
    assert is_refuted_by_prove(make(dataclasses.replace(timing(), **wrong)), claim)
