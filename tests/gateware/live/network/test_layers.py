"""Imports run one way: from the top-level modules to lighting, to ip, to ethernet."""

import pytest

from tests.conftest import ROOT
from tests.test_layout import imports_of

NETWORK = ROOT / "gateware/live/network"
LAYERS = ("ethernet", "ip", "lighting")


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_no_higher_one(layer):
    higher = [*LAYERS[LAYERS.index(layer) + 1 :], *(path.stem for path in NETWORK.glob("*.py"))]
    modules = [f"gateware.live.network.{name}" for name in higher]
    assert imports_of((NETWORK / layer).rglob("*.py"), modules) == []


def test_every_package_is_a_layer():
    assert {path.parent.name for path in NETWORK.glob("*/*.py")} == set(LAYERS)
