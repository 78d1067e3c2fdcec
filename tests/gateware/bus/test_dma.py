"""The DMA core, against a model of a memory with any latency."""

import pytest

from pixelwire.datasheets import load_part, solve
from pixelwire.gateware import DmaController
from pixelwire.sim import Simulation
from tests.sheets import SHEETS, SUNLED, distinct, strict_decode
from tests.tools import call

ADDRESS, LENGTH, CONTROL, STATUS = range(4)
BUSY, DONE, UNDERRUN, ERROR = 1, 2, 4, 8
BASE = 0xBFFF_FFF8


class Bench:
    def __init__(self, name=SUNLED):
        self.sheet = SHEETS[name]
        self.dut = DmaController(solve(load_part(name), 12e6))
        self.sim = Simulation(self.dut, clock=12e6, watch=[self.dut.o])

    def access(self, address, data=None):
        bus, sim = self.dut.bus, self.sim
        sim[bus.adr], sim[bus.we], sim[bus.dat_w] = address, data is not None, data or 0
        sim[bus.cyc] = sim[bus.stb] = 1
        sim.wait(bus.ack, limit=1)
        word = sim[bus.dat_r]
        sim.run()
        sim[bus.stb] = 0
        return word

    def send(self, pixels, latency=lambda read: 0, failing=None):
        """Serve one frame from memory, and give the final status."""
        sim, memory, size = self.sim, self.dut.memory, self.dut.pixel_words
        words = [pixel >> 32 * n & 0xFFFFFFFF for pixel in pixels for n in range(size)]
        for address, value in ((ADDRESS, BASE), (LENGTH, len(pixels)), (CONTROL, 3)):
            self.access(address, value)
        deadline = sim.cycle + 30_000
        while not sim[self.dut.irq]:
            assert sim.cycle < deadline
            if not sim[memory.stb]:
                sim.run()
                continue
            read = sim[memory.adr] - BASE // 4
            assert 0 <= read < len(words)
            sim.run(latency(read))
            sim[memory.dat_r] = words[read]
            sim[answer := memory.err if read == failing else memory.ack] = 1
            sim.run()
            sim[answer] = sim[memory.dat_r] = 0
        return self.access(STATUS)

    def frames(self):
        return strict_decode(self.sheet, self.sim.waveform(self.dut.o))


@pytest.mark.parametrize(
    "name",
    [
        SUNLED,
        *(pytest.param(n, marks=pytest.mark.slow) for n in ("ws2816b", "sm16803pb", "tm1914")),
    ],
)
def test_it_tolerates_the_stated_read_latency_and_underruns_beyond_it(name):
    bench = Bench(name)
    pixels, most = distinct(bench.sheet, 3), bench.dut.latency_cycles
    assert bench.send(pixels, lambda read: most) == DONE
    assert bench.frames() == [pixels]
    assert bench.send(pixels, lambda read: most + 30) == DONE | UNDERRUN


@pytest.mark.parametrize("name", [SUNLED, "sm16803pb"])
def test_a_late_pixel_ends_the_frame_and_the_next_is_whole(name):
    bench = Bench(name)
    pixels = distinct(bench.sheet, 5)
    assert bench.send(pixels, lambda read: 400 if read == 2 else 0) == DONE | UNDERRUN
    assert bench.send(pixels) == DONE
    assert bench.frames() == [pixels[:2], pixels]


@pytest.mark.parametrize(("name", "failing"), [(SUNLED, 0), (SUNLED, 2), ("sm16803pb", 2)])
def test_a_bus_error_ends_the_frame_and_the_next_is_whole(name, failing):
    bench = Bench(name)
    pixels = distinct(bench.sheet, 3)
    assert bench.send(pixels, failing=failing) & (DONE | ERROR | BUSY) == DONE | ERROR
    assert bench.send(pixels) == DONE
    assert bench.frames() == [frame for frame in (pixels[:failing], pixels) if frame]


def test_a_frame_of_no_pixels_is_done_and_the_interrupt_clears():
    bench = Bench()
    assert bench.send([]) == DONE and bench.frames() == []
    bench.access(STATUS, DONE)
    assert (bench.access(STATUS), bench.sim[bench.dut.irq]) == (0, 0)


def test_writes_while_it_is_busy_change_nothing():
    bench = Bench()
    for address, value in ((ADDRESS, BASE), (LENGTH, 2), (CONTROL, 1), (ADDRESS, 0), (CONTROL, 1)):
        bench.access(address, value)
    assert (bench.access(STATUS), bench.sim[bench.dut.memory.adr]) == (BUSY, BASE // 4)


def test_a_length_that_is_written_in_mid_frame_costs_no_pixel():
    bench = Bench()
    pixels = distinct(bench.sheet, 3)

    def write_length(read):
        bench.access(LENGTH, 1)
        return 0

    assert bench.send(pixels, write_length) == DONE and bench.frames() == [pixels]


def test_it_interrupts_only_if_that_is_enabled():
    bench = Bench()
    bench.access(LENGTH, 0)
    bench.access(CONTROL, 1)
    bench.sim.run(2000)
    assert (bench.access(STATUS), bench.sim[bench.dut.irq]) == (DONE, 0)


@pytest.mark.needs("c++")
def test_the_header_starts_a_frame(cli, tmp_path):
    cli("export", "dma", "--name", "leds")
    (tmp_path / "main.c").write_text("""
        #include "leds.h"
        static leds_t leds; static uint32_t pixels[5];
        int main(void) {
          leds_send(&leds, pixels, 5, 1);
          return !(leds.address == (uint32_t)(uintptr_t)pixels && leds.length == 5
                   && leds.control == 3 && sizeof leds == LEDS_SIZE);
        }""")
    call("sh", "-c", "cc -Wall -Wextra -Werror main.c && ./a.out", cwd=tmp_path)
