"""The Wishbone controller's registers and framebuffer window, and its bus protocol."""

import dataclasses
import random

import pytest

from pixelwire.datasheets import load_part, solve
from pixelwire.gateware import WishboneController
from pixelwire.sim import Simulation
from tests import models
from tests.sheets import KINGBRIGHT, SHEETS, SUNLED, strict_decode

# The addresses are a promise to firmware, so they are repeated here rather than imported.
ID, GEOMETRY, CONTROL, STATUS, LENGTH, BRIGHTNESS, BALANCE, BALANCE2, LIMIT = range(9)
FRAME_COUNT, IRQ_ENABLE, IRQ_PENDING = range(9, 12)


class Bench:
    def __init__(self, name=SUNLED, clock=12e6, *, engine="amaranth", **options):
        self.sheet, self.part = SHEETS[name], load_part(name)
        self.dut = dut = WishboneController(solve(self.part, clock), **options)
        self.sim = Simulation(dut, clock=clock, watch=[dut.o], engine=engine)
        self.base = dut.size // 8

    def access(self, address, data=None, sel=15):
        bus, sim = self.dut.bus, self.sim
        sim[bus.adr], sim[bus.sel], sim[bus.we] = address, sel, data is not None
        sim[bus.dat_w] = 0xFFFFFFFF if data is None else data
        sim[bus.cyc] = sim[bus.stb] = 1
        sim.wait(bus.ack, limit=self.dut.ack_cycles)
        word = sim[bus.dat_r]
        sim.run()
        sim[bus.cyc] = sim[bus.stb] = 0
        assert not sim[bus.ack]
        return word

    def pictures(self):
        """Wait until the controller is idle, and return each frame sent, as a list of lanes."""
        while self.access(STATUS) & 2:
            self.sim.run(100)
        lanes = [strict_decode(self.sheet, self.sim.waveform(pin)) for pin in self.dut.o]
        return [list(picture) for picture in zip(*lanes, strict=True)]


def test_the_registers_have_their_documented_reset_values():
    bench = Bench("sk6812rgbw", pixels=5, lanes=3)
    expected = [0x50584C57, 1 << 27 | 4 << 24 | 3 << 16 | 5, 0, 3, 5]
    assert [bench.access(address) for address in range(32)] == expected + [0] * 27


def test_the_colour_registers_reach_the_pins():
    bench = Bench(KINGBRIGHT, pixels=2, brightness=True, white_balance=True, current_limit_ma=999)
    assert [bench.access(a) for a in (BRIGHTNESS, BALANCE, BALANCE2, LIMIT)] == [
        255,
        0xFFFFFF,
        0,
        999,
    ]
    bench.access(BRIGHTNESS, 200)
    bench.access(BALANCE, 0x11804011, sel=0b0110)
    bench.access(bench.base, 0xFFFFFF)
    bench.access(CONTROL, 1)
    bench.pictures()
    bench.access(LIMIT, 9)
    bench.access(CONTROL, 2)
    settings = {"brightness": 200, "balance": {"r": 0x80, "g": 0x40}}
    expected = [
        models.controller(bench.part, [[0xFFFFFF, 0]], limit_ma=ma, **settings) for ma in (999, 9)
    ]
    assert bench.pictures() == expected and expected[0] != expected[1]


def test_an_idle_controller_acknowledges_in_the_documented_cycles():
    bench = Bench(pixels=1)
    for address, cycles in ((ID, 2), (bench.base, 7)):
        start = bench.sim.cycle
        bench.access(address)
        assert bench.sim.cycle - 1 - start == cycles


def test_a_swap_interrupts_until_it_is_cleared():
    bench = Bench(pixels=1)
    bench.access(CONTROL, 1)
    assert (bench.access(IRQ_PENDING), bench.sim[bench.dut.irq]) == (1, 0)
    bench.access(IRQ_ENABLE, 1)
    bench.access(IRQ_PENDING, 0)
    assert bench.sim[bench.dut.irq]
    bench.access(IRQ_PENDING, 1)
    bench.access(CONTROL, 2)
    assert len(bench.pictures()) == bench.access(FRAME_COUNT) == 2
    assert not bench.sim[bench.dut.irq]


def test_a_pixel_written_too_soon_is_dropped_and_flagged():
    bench = Bench(pixels=3)
    for color in (1, 2):
        bench.access(bench.base, color)
        bench.access(CONTROL, 1)
    assert bench.access(STATUS) == 0b010
    bench.access(bench.base, 3)
    assert bench.access(STATUS) == 0b110
    bench.access(STATUS, 4)
    assert bench.pictures() == [[[1, 0, 0]], [[2, 0, 0]]] and bench.access(STATUS) == 1


def test_an_access_that_is_held_through_a_reset_is_served_whole():
    bench = Bench(pixels=1)
    bus, sim = bench.dut.bus, bench.sim
    sim[sim.rst], sim[bus.adr], sim[bus.cyc], sim[bus.stb] = 1, bench.base, 1, 1
    sim.run(3)
    sim[sim.rst] = 0
    bench.access(bench.base, 0x123456)
    assert bench.access(bench.base) == 0x123456


@pytest.mark.parametrize("cycles", range(1, 7))
def test_an_abandoned_access_leaves_no_trace(cycles):
    bench = Bench(pixels=2)
    bus, sim = bench.dut.bus, bench.sim
    bench.access(bench.base + 1, 0x123456)
    sim[bus.adr], sim[bus.we], sim[bus.cyc], sim[bus.stb] = bench.base, 0, 1, 1
    sim.run(cycles)
    sim[bus.cyc] = 0
    sim.run()
    assert bench.access(bench.base + 1) == 0x123456


@pytest.mark.needs("c++")
@pytest.mark.parametrize(
    ("name", "clock", "pixels", "lanes"),
    [
        (SUNLED, 12e6, 5, 1),
        ("ws2816b", 12e6, 3, 3),
        pytest.param("ws2805", 12e6, 4, 2, marks=pytest.mark.slow),
        pytest.param(KINGBRIGHT, 3.3e6, 3, 27, marks=pytest.mark.slow),
    ],
)
def test_random_traffic_matches_a_model(name, clock, pixels, lanes):
    bench, rng = Bench(name, clock, pixels=pixels, lanes=lanes, engine="cxxrtl"), random.Random(7)
    size, words = bench.part.pixel_bits // 8, bench.dut.pixel_words
    back, front, shown = [0] * pixels * lanes, [0] * pixels * lanes, []
    for _ in range(4000):
        address, data, sel = (
            rng.randrange(12, 2 * bench.base),
            rng.getrandbits(32),
            rng.randrange(16),
        )
        index, half = divmod(address - bench.base, words)
        mapped = 0 <= index < len(back)
        if (choice := rng.random()) < 0.01:
            bench.access(CONTROL, 1)
            back, front = front, back
            shown.append([front[n * pixels :][:pixels] for n in range(lanes)])
            while not bench.access(STATUS) & 1:
                bench.sim.run(rng.randrange(10))
        elif choice < 0.5:
            assert bench.access(address) == (back[index] >> 32 * half & 0xFFFFFFFF if mapped else 0)
        else:
            bench.access(address, data, sel)
            mask = sum(0xFF << 8 * n for n in range(4) if sel >> n & 1) << 32 * half
            if mapped:
                back[index] = (back[index] & ~mask | data << 32 * half & mask) % 256**size
        bench.sim.run(rng.choice([0, 0, 0, 1, 40]))
    assert bench.pictures() == shown and len(shown) > 20 and bench.access(STATUS) == 1


@pytest.mark.parametrize("dropped", ["cyc", "stb"])
@pytest.mark.parametrize("cycles", range(1, 9))
def test_wires_that_change_after_an_abandoned_read_change_nothing(cycles, dropped):
    bench = Bench(pixels=2, brightness=True)
    bus, sim = bench.dut.bus, bench.sim
    for read, write in (
        (BRIGHTNESS,) * 2,
        (bench.base,) * 2,
        (bench.base, CONTROL),
        (CONTROL,) * 2,
    ):
        sim[bus.adr], sim[bus.we], sim[bus.cyc], sim[bus.stb] = read, 0, 1, 1
        sim.run(cycles)
        sim[getattr(bus, dropped)] = 0
        sim[bus.adr], sim[bus.we], sim[bus.sel], sim[bus.dat_w] = write, 1, 15, 0x131313
        for _ in range(10):
            assert not sim[bus.ack]
            sim.run()
    assert [bench.access(a) for a in (BRIGHTNESS, bench.base, FRAME_COUNT)] == [255, 0, 0]


@pytest.mark.parametrize("options", [{}, {"current_limit_ma": 999}])
def test_a_present_and_a_refresh_in_one_write_send_one_frame(options):
    bench = Bench(KINGBRIGHT, pixels=1, **options)
    bench.access(bench.base, 0x123456)
    bench.access(CONTROL, 3)
    assert bench.pictures() == [[[0x123456]]]


def test_a_12_bit_level_takes_two_bytes(monkeypatch):
    part = dataclasses.replace(load_part(SUNLED), bits=12)
    monkeypatch.setitem(SHEETS, "deep", dataclasses.replace(SHEETS[SUNLED], bits=12))
    monkeypatch.setitem(globals(), "load_part", lambda name: part)
    bench = Bench("deep", pixels=1)
    bench.access(bench.base, 0xF456_F789)
    bench.access(bench.base + 1, 0xFFFF_F123)
    assert [bench.access(bench.base + n) for n in (0, 1)] == [0x0456_0789, 0x0123]
    bench.access(CONTROL, 1)
    assert bench.pictures() == [[[0x123456789]]]
