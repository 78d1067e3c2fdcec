import pytest

from pixelwire.datasheets import Rig, load_part, solve_rig
from pixelwire.gateware.patterns.demo import Demo
from pixelwire.platforms.designs.choosing import make_design
from pixelwire.platforms.designs.demo import DemoDesign
from pixelwire.sim import Simulation
from pixelwire.sim.running.runner import Runner
from tests.sheets import KINGBRIGHT, SHEETS, SUNLED, strict_decode


def pictures(name, *, frames, **options):
    run = make_design(DemoDesign, "sim", name, **options).simulate(Runner("amaranth"), frames)
    assert run.passed
    return [strict_decode(SHEETS[name], result.waveform) for result in run.results]


@pytest.mark.parametrize("pixels", [1, 2, 4])
def test_it_opens_with_red_green_and_blue(pixels):
    [[frame]] = pictures(KINGBRIGHT, pixels=pixels, lanes=1, frames=1)
    assert frame == [0x1F0000, 0x001F00, 0x00001F, 0][:pixels]


def test_a_dim_rainbow_then_moves_and_differs_by_lane():
    first, second = pictures(SUNLED, pixels=6, lanes=2, frames=3)
    assert first[1] == [0x1F0000, 0x0F1000, 0x001F00, 0x000F10, 0x00001F, 0x10000F]
    assert first[2] != first[1] and second[1] == first[1][2:] + first[1][:2]
    assert {sum(pixel.to_bytes(3)) for pixel in first[2]} == {31}


@pytest.mark.needs("c++")
def test_the_opening_lasts_about_a_second():
    demo = Demo(solve_rig(Rig.plain(load_part(KINGBRIGHT), pixels=4), 3e6))
    color = demo.transmitters[0].i.p.color
    sim = Simulation(demo, clock=3e6, watch=[color], engine="cxxrtl")
    sim.run(3_300_000)
    opening = {0, 0x1F0000, 0x001F00, 0x00001F}
    assert next(at for at, value in sim.changes(color) if value not in opening) > 2_900_000
