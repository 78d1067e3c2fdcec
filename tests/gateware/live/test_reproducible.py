"""The live cores' Verilog does not depend on the order in which Python iterates over a set.

The network core is the most at risk. Amaranth creates a design's undeclared clock domains in the
order of a set, so the netlist varies if neither `sync` nor `phy` is declared. `export` declares
`phy`, which leaves only one.
"""

import os
import sys

import pytest

from tests.tools import call


@pytest.mark.slow
@pytest.mark.parametrize("core", ["network --phy rgmii", "network --phy rmii", "serial"])
def test_the_hash_seed_does_not_change_the_exported_verilog(core, tmp_path):
    export = [sys.executable, "-P", "-m", "pixelwire.cli", "export", *core.split()]
    texts = set()
    for seed in "123":
        env = os.environ | {"PYTHONHASHSEED": seed}
        call(*export, "--clock", "50MHz", "--pixels", 4, "-o", "leds.v", cwd=tmp_path, env=env)
        texts.add((tmp_path / "leds.v").read_text())
    assert len(texts) == 1
