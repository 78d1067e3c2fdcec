"""Cell counts repeat exactly for the locked tools, so a core that grows fails here."""

import pytest

from benchmarks.synthesis import measure
from tests.sheets import KINGBRIGHT, SUNLED


@pytest.fixture
def cells(cli, tmp_path):
    def count(*arguments):
        cli("export", *arguments, "-o", "core.v")
        return measure((tmp_path / "core.v").read_text(), timed=False).cells

    return count


@pytest.mark.parametrize("part", [KINGBRIGHT, SUNLED])
def test_transmitter(cells, part):
    assert cells("transmitter", "--part", part) <= 57


def test_pixel(cells):
    assert cells("pixel", "--part", SUNLED) <= 130
