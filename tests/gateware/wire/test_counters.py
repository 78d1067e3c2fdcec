"""The counters, the strobe timer and the shifter, each on its own."""

import pytest
from amaranth import Cat, Module, Signal

from pixelwire.gateware.wire.counters import Binary, Lfsr
from pixelwire.gateware.wire.shifter import Shifter
from pixelwire.gateware.wire.strobe_timer import StrobeTimer
from pixelwire.sim import Simulation


@pytest.mark.parametrize("kind", [Lfsr, Binary])
@pytest.mark.parametrize("length", [1, 2, 3, 4, 15, 16, 255, 256])
def test_a_counter_first_reaches_each_count_on_time(kind, length):
    m, counter = Module(), kind(length)
    count, reached = Signal(counter.width), Signal(length)
    m.d.sync += count.eq(counter.next(count))
    m.d.comb += reached.eq(Cat(counter.reached(count, n) for n in range(length)))
    sim = Simulation(m, clock=1e6, watch=[reached])
    for steps in range(length):
        assert sim[reached] >> steps == 1
        sim.run()


@pytest.mark.parametrize("cycles", [2, 3, 16, 100])
def test_a_strobe_timer_counts_its_period_from_a_restart(cycles):
    timer = StrobeTimer(cycles)
    sim = Simulation(timer, clock=1e6, watch=[timer.tick])
    for restart in (0, 1):
        sim[timer.restart] = restart
        sim.run()
    sim[timer.restart] = 0
    sim.forget()
    sim.run(3 * cycles)
    ticks = [cycle - 2 for cycle, tick in sim.changes(timer.tick) if tick]
    assert ticks == [cycles - 1, 2 * cycles - 1, 3 * cycles - 1]


def started(shifter, **controls):
    """A simulation of `shifter`, just after a step that loaded it."""
    sim = Simulation(shifter, clock=1e6)
    for name, value in {"step": 1, "load": 1, **controls}.items():
        sim[getattr(shifter, name)] = value
    sim.run()
    sim[shifter.load] = sim[shifter.seed] = 0
    return sim


@pytest.mark.parametrize("width", [24, 32, 40, 48, 80])
@pytest.mark.parametrize("countdown", [1, 5, 20, 21, 1000])
def test_a_shifter_counts_down_exactly(width, countdown):
    sim = started(shifter := Shifter(width, countdown=countdown), seed=1)
    sim.wait(shifter.done)
    assert sim.cycle == countdown


@pytest.mark.parametrize("word", [0, 0xFFFFFF, 0x800001, 0x0F00C9])
def test_a_shifter_is_done_one_step_before_the_last_bit(word):
    sim = started(shifter := Shifter(24, countdown=100), seed=0, word=word)
    for place, bit in enumerate(f"{word:024b}"[:23]):
        assert (sim[shifter.bit], sim[shifter.done]) == (int(bit), place == 22)
        sim.run()
    assert sim[shifter.bit] == word & 1
