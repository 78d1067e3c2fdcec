"""Cell counts repeat exactly for the locked tools, so a core that grows fails here."""

import pytest

from benchmarks.cores import ALIKE, CORES, cost, lane_cost, unlike_cost
from tests.sheets import SUNLED

slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("core", "most"),
    [
        ("transmitter", 56),
        (f"transmitter --part {SUNLED}", 57),
        ("receiver", 150),
        pytest.param("dma", 179, marks=slow),
        (f"pixel --part {SUNLED}", 130),
        ("controller --pixels 256", 294),
        pytest.param(CORES["The same, with every colour stage"], 1083, marks=slow),
        pytest.param("controller --pixels 256 --bus axi-lite", 294 + 60, marks=slow),
        pytest.param("controller --pixels 256 --bus apb", 294 + 60, marks=slow),
        pytest.param("serial --pixels 256", 851, marks=slow),
    ],
)
def test_no_core_grows(core, most):
    assert cost(core, timed=False).cells <= most


@slow
def test_an_extra_lane_stays_cheap():
    assert all(lane_cost(n, timed=False).cells <= 272 + 7 * (n - 1) for n in (1, 8, 24))


@slow
def test_unlike_lanes_cost_little_more_than_like_ones():
    assert unlike_cost().cells - cost(ALIKE, timed=False).cells <= 25 * 16
