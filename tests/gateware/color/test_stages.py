import random

import pytest
from amaranth import Module
from amaranth.lib import wiring

from pixelwire.datasheets import InputError, load_part, solve
from pixelwire.gateware import Dither, Gain, Gamma, Transmitter, pixel_layout
from pixelwire.gateware.color.gain import SlowGain
from pixelwire.gateware.color.limiter import Limiter, Load
from pixelwire.sim import Simulation
from tests import models
from tests.sheets import KINGBRIGHT, SHEETS, strict_decode

RGB, RGB16 = (pixel_layout(load_part(name)) for name in (KINGBRIGHT, "ws2816b"))
WIDE = Gamma(RGB, 1).layout


def through(stage, inputs):
    """Stream each (green, last, factor) through `stage` with random stalls; return the greens."""
    sim, rng, inputs, outputs = Simulation(stage, clock=12e6), random.Random(1), list(inputs), []
    sent, offered = 0, False
    while len(outputs) < len(inputs):
        offered = offered or (sent < len(inputs) and rng.random() < 0.8)
        sim[stage.i.valid], sim[stage.o.ready] = offered, rng.random() < 0.8
        if offered:
            sim[stage.i.p.color.g], sim[stage.i.p.last], *factor = inputs[sent]
            if factor:
                sim[stage.factor.g] = factor[0]
            if sim[stage.i.ready]:
                sent, offered = sent + 1, False
        if sim[stage.o.valid] and sim[stage.o.ready]:
            assert (sim[stage.o.p.last], sim[stage.o.p.color.r]) == (inputs[len(outputs)][1], 0)
            outputs.append(sim[stage.o.p.color.g])
        sim.run()
    return outputs


@pytest.mark.parametrize("exponent", [1, 0.45, 2.2])
def test_gamma_matches_its_model(exponent):
    seen = through(Gamma(RGB, exponent), ((level, level % 3 == 0) for level in range(256)))
    assert seen == [models.gamma(level, exponent) for level in range(256)]
    assert (seen[0], seen[255]) == (0, 255 * 256)


def test_16_bit_gamma_follows_the_curve_to_both_ends():
    levels = [0, 1, 255, 256, 0xFFFE, 0xFFFF, *random.Random(0).sample(range(1 << 16), 200)]
    seen = through(Gamma(RGB16, 2.2), ((level, 0) for level in levels))
    assert seen == [models.gamma(level, 2.2, 16) for level in levels]
    assert all(
        abs(s / 256 - (x / 65535) ** 2.2 * 65535) < 0.5 for s, x in zip(seen, levels, strict=True)
    )
    assert seen[5] == 0xFFFF00


def test_gain_matches_its_model():
    rng = random.Random(0)
    inputs = [(level, 0, f) for f in range(256) for level in (0xFF00, rng.randrange(0xFF00))]
    assert through(Gain(WIDE), inputs) == [models.gain(level, f) for level, _, f in inputs]


def test_a_slow_gain_matches_the_model_at_its_shortest_interval():
    rng, stage = random.Random(0), SlowGain(WIDE)
    sim = Simulation(stage, clock=12e6)
    sim[stage.o.ready] = 1
    for factor in range(256):
        level = rng.choice([0xFF00, rng.randrange(0xFF00)])
        sim[stage.factor.g] = factor
        sim.send(stage.i, {"color": {"g": level}, "last": factor % 2})
        sim[stage.factor.g] = sim[stage.i.payload] = 0
        sim.run(stage.latency - 1)
        seen = sim[stage.o.valid], sim[stage.o.p.color.g], sim[stage.o.p.last]
        assert seen == (1, models.gain(level, factor), factor % 2)


@pytest.mark.parametrize("frames", [1, 16])
def test_dither_matches_its_model_and_averages_to_the_exact_level(frames):
    levels = [0, 0xFF00, 0x0500, 0xFEFF, *range(0x300, 0x400, 7)]
    inputs = [(level, level == levels[-1]) for level in levels] * 16
    seen = through(Dither(WIDE, frames=frames), inputs)
    assert seen == [x for frame in range(16) for x in models.dither(levels, frame, frames)]
    for n, level in enumerate(levels):
        assert abs(sum(seen[n :: len(levels)]) / 16 - level / 256) <= 1 / 2 / frames


def factor_for(sim, limiter, levels):
    for n, level in enumerate(levels, 1):
        sim[limiter.i.level], sim[limiter.i.last], sim[limiter.i.valid] = level, n == len(levels), 1
        sim.run()
    sim[limiter.i.valid] = 0
    sim.wait(limiter.o.valid, limit=20)
    return sim[limiter.o.payload]


@pytest.mark.parametrize("name", [KINGBRIGHT, "tm1814"])
def test_the_limiter_matches_its_model(name):
    part, rng = load_part(name), random.Random(0)
    limiter = Limiter(Load.of(part, 4), limit_ma=100)
    sim = Simulation(limiter, clock=12e6)
    for limit_ma in [0, 2, 3, 5, 2**20 - 1, 512, *range(140, 150), *rng.sample(range(400), 30)]:
        levels = [
            rng.choice([0, 255, 255, 255, rng.randrange(256)]) for _ in range(4 * len(part.order))
        ]
        sim[limiter.limit_ma], sim[limiter.o.ready] = limit_ma, 1
        sim.run(2)
        sim[limiter.o.ready] = 0
        assert factor_for(sim, limiter, levels) == models.limit(levels, part, 4, limit_ma)


def test_a_frame_one_level_over_the_budget_is_dimmed():
    for extra, factor in ((0, 255), (1, 254)):  # 2 mA idle, and 24 mA for two full channels
        sim = Simulation(
            limiter := Limiter(Load.of(load_part(KINGBRIGHT), 4), limit_ma=26), clock=12e6
        )
        sim.run(8)
        assert factor_for(sim, limiter, [255, 255, extra]) == factor


def test_the_stages_work_alone_in_front_of_a_transmitter():
    class Strip(wiring.Component):
        def __init__(self):
            self.leds = Transmitter(solve(load_part(KINGBRIGHT), 12e6))
            super().__init__({"i": wiring.In(self.leds.i.signature.flip())})

        def elaborate(self, platform):
            m = Module()
            gamma = Gamma(RGB, 2)
            gain, dither = Gain(gamma.layout), Dither(gamma.layout, frames=1)
            m.submodules += [gamma, gain, dither, self.leds]
            m.d.comb += gain.factor.r.eq(128)
            sources = [wiring.flipped(self.i), gamma.o, gain.o, dither.o]
            for source, sink in zip(sources, [gamma, gain, dither, self.leds], strict=True):
                wiring.connect(m, source, sink.i)
            return m

    sim = Simulation(strip := Strip(), clock=12e6, watch=[strip.leds.o])
    sim.send(strip.i, {"color": 0xFF80FF, "last": 1})
    sim.run(3000)
    assert strict_decode(SHEETS[KINGBRIGHT], sim.waveform(strip.leds.o)) == [[0x8040FF]]


def test_bad_settings_are_refused():
    with pytest.raises(InputError, match=r"2\.2 is usual"):
        Gamma(RGB, 22)
    with pytest.raises(InputError, match="Put a Gamma stage first"):
        Dither(RGB)
    with pytest.raises(InputError, match="1000 dark LEDs take 500 mA"):
        Limiter(Load.of(load_part(KINGBRIGHT), 1000), limit_ma=500)
    with pytest.raises(InputError, match="gives no channel current"):
        Limiter(Load.of(load_part("apa106"), 1), limit_ma=500)
