"""The bus controllers' proofs, for pixel layouts that no other proof has."""

import dataclasses

import pytest

from pixelwire.datasheets import solve
from pixelwire.gateware import ApbController, AxiLiteController, WishboneController
from pixelwire.sim import prove
from tests.faults.cores import part

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("kind", "layout", "options"),
    [
        (ApbController, {"bits": 12}, {}),
        (WishboneController, {"order": ("w",)}, {}),
        (AxiLiteController, {"order": ("w", "a", "w2")}, {"white_balance": True}),
    ],
    ids=["12-bit levels in two words", "one channel", "a channel with no gain"],
)
def test_an_unusual_pixel_is_proved(kind, layout, options):
    timing = solve(dataclasses.replace(part(), **layout), 5e6)
    proof = prove(kind(timing, pixels=2, **options))
    assert [found for found in proof.properties if found.status != "proved"] == []
