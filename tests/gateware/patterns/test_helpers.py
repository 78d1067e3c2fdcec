import colorsys
import itertools
import random
import statistics

import pytest
from amaranth import Module, Signal, signed

from pixelwire.datasheets import InputError
from pixelwire.gateware import hsv, noise, palette, rgb, sine
from pixelwire.sim import Simulation
from tests import models


def outputs(helper, cases, *, cycles):
    """The output of `helper(m, *case)` for each case, exactly `cycles` after it is applied."""
    m, arguments, out = Module(), [Signal(signed(24)) for _ in cases[0]], Signal(32)
    m.d.comb += out.eq(helper(m, *arguments))
    sim, seen = Simulation(m, clock=1e6, drive=arguments, watch=[out]), []
    for case in cases:
        for argument, value in zip(arguments, case, strict=True):
            sim[argument] = value
        sim.run(cycles)
        seen.append(sim[out])
    return seen


def test_rgb_packs_the_low_byte_of_each_level():
    assert outputs(lambda m, *c: rgb(*c), [(1, 0x102, -1)], cycles=0) == [0x0102FF]
    assert outputs(lambda m, w: rgb(1, -2, 0x103, w), [(4,)], cycles=0) == [0x0401FE03]


def test_hsv_matches_its_model_and_is_near_the_true_one():
    rng = random.Random(0)
    cases = [(h, 255, 255) for h in range(256)] + [tuple(rng.randbytes(3)) for _ in range(500)]
    seen = outputs(hsv, cases, cycles=2)
    assert seen == [models.hsv(*case) for case in cases]
    for (h, s, v), color in zip(cases, seen, strict=True):
        true = colorsys.hsv_to_rgb(h / 256, s / 255, v)
        assert max(abs(a - b) for a, b in zip(true, color.to_bytes(3), strict=True)) <= 2
    assert outputs(hsv, [(0,), (256,)], cycles=2) == [0xFF0000] * 2


def test_sine_matches_its_model():
    seen = outputs(sine, [(angle,) for angle in range(-256, 256)], cycles=1)
    assert seen == [models.sine(angle) for angle in range(256)] * 2
    assert (seen[0], seen[64], seen[192]) == (128, 255, 0)


@pytest.mark.parametrize("colors", [[0xFF0000, 0x0000FF], [0, 0x600400, 0xFF8001, 0x10FFFF, 7]])
def test_a_palette_matches_its_model_and_keeps_its_ends(colors):
    seen = outputs(lambda m, at: palette(m, colors, at), [(n,) for n in range(256)], cycles=1)
    assert seen == [models.palette(colors, place) for place in range(256)]
    assert (seen[0], seen[-1]) == (colors[0], colors[-1])


@pytest.mark.parametrize("colors", [[0], ["red", "blue"], [0, 1 << 24]])
def test_a_bad_palette_is_refused(colors):
    with pytest.raises(InputError, match="a palette is a list"):
        palette(Module(), colors, 0)


def test_noise_matches_its_model_and_is_smooth_and_spread_out():
    rng = random.Random(0)
    line = [(x, 1234) for x in range(-100, 100)]
    anywhere = [(rng.getrandbits(22), rng.getrandbits(22)) for _ in range(400)]
    seen = outputs(noise, line + anywhere, cycles=4)
    assert seen == [models.noise(*case) for case in line + anywhere]
    assert max(abs(a - b) for a, b in itertools.pairwise(seen[:200])) <= 17
    assert 115 < statistics.mean(seen[200:]) < 140 and statistics.stdev(seen[200:]) > 40
