"""The registers with which firmware sets the timing and the channel order at run time."""

import random

import pytest

from pixelwire.datasheets import InputError, load_part, solve
from pixelwire.gateware import WishboneController
from pixelwire.sim import Waveform
from tests.gateware.bus.test_wishbone import BALANCE, CONTROL, FRAME_COUNT, STATUS, Bench
from tests.sheets import KINGBRIGHT, SHEETS, distinct, strict_decode
from tests.tools import call

HIGHS, PERIOD, RESET, ORDER = range(12, 16)
PROGRAM = r"""
#include <stdio.h>
#include "leds.h"
static leds_t leds;
int main(void) {
    leds.status = LEDS_STATUS_READY_MASK;
    for (int part = 0; part < LEDS_PARTS; part++) {
        leds_set_part(&leds, (leds_part_t)part);
        printf("%u %u %u %u\n", leds.highs, leds.period, leds.reset, leds.order);
    }
    return LEDS_PART_WS2812B;
}
"""


def present(bench, pixels):
    for n, pixel in enumerate(pixels):
        bench.access(bench.base + n, pixel)
    bench.access(CONTROL, 1)


def wait_until_idle(bench):
    while bench.access(STATUS) & 2:
        bench.sim.run(500)


def test_the_registers_start_with_the_timing_of_the_named_part():
    bench = Bench("ws2812b", pixels=2, runtime_timing=True)
    assert bench.access(ORDER) == 0x021 and bench.access(RESET) == 3601
    present(bench, [0x123456, 0x8001C9])
    assert bench.pictures() == [[[0x123456, 0x8001C9]]]


@pytest.mark.needs("c++")
def test_one_core_serves_every_part_in_its_header(cli, tmp_path):
    flags = ["--runtime-timing", "--part", "ws2812b", "--name", "leds", "--lanes", 2]
    cli("export", "controller", *flags)
    (tmp_path / "main.c").write_text(PROGRAM)
    rows = call("sh", "-c", "cc -Wall -Wextra -Werror main.c && ./a.out", cwd=tmp_path).splitlines()
    words = [
        line.split("// ")[1]
        for line in (tmp_path / "leds.h").read_text().splitlines()
        if "}, //" in line
    ]
    names = {name.upper().replace("-", "_").replace(".", "_"): name for name in SHEETS}
    assert {"WS2811_400KHZ", "APA106", "SK6812_2015", "GS8208"} < set(words) and len(words) > 18
    assert not {"SK6812RGBW", "WS2816B", "TM1914", "SM16803PB"} & set(words)

    bench = Bench("ws2812b", pixels=2, lanes=2, runtime_timing=True, engine="cxxrtl")
    for word, row in zip(words, rows, strict=True):
        sheet = SHEETS[names[word]]
        for address, value in zip((HIGHS, PERIOD, RESET, ORDER), row.split(), strict=True):
            bench.access(address, int(value))
        bench.sim.forget()
        bench.sim.run(4000)
        present(bench, pixels := distinct(sheet, 4))
        wait_until_idle(bench)
        seen = [strict_decode(sheet, bench.sim.waveform(pin)) for pin in bench.dut.o]
        assert seen == [[pixels[:2]], [pixels[2:]]], word


def test_a_change_waits_for_the_end_of_the_frame():
    bench = Bench("sk6812-2015", pixels=3, runtime_timing=True, white_balance=True)
    bench.access(BALANCE, 0xFF80FF)
    present(bench, [0xFEFEFE] * 3)
    bench.sim.wait(bench.dut.o)
    for address, value in ((HIGHS, 14 << 16 | 6), (PERIOD, 30), (ORDER, 0x012), (CONTROL, 2)):
        bench.access(address, value)
    wait_until_idle(bench)
    line = bench.sim.waveform(bench.dut.o)
    middle = int(line.edges[143]) + 100
    first = Waveform(0, line.edges[:144], middle, line.tick_ns)
    second = Waveform(0, line.edges[144:], line.end, line.tick_ns)
    assert strict_decode(SHEETS["sk6812-2015"], first) == [[0xFE7FFE] * 3]
    assert strict_decode(SHEETS["ws2811-400khz"], second) == [[0xFE7FFE] * 3]


def test_the_current_limit_measures_the_channels_that_are_really_sent():
    bench = Bench(KINGBRIGHT, pixels=2, runtime_timing=True, current_limit_ma=37)
    bench.access(ORDER, 0x222)  # red, three times over: 72 mA, and 1 mA idle
    present(bench, [0xFF0000] * 2)
    assert bench.pictures() == [[[0x7F7F7F] * 2]]


@pytest.mark.needs("c++")
def test_no_values_hang_it_or_lose_a_bit():
    bench = Bench("ws2812b", pixels=2, lanes=40, runtime_timing=True, engine="cxxrtl")
    rng = random.Random(0)
    for frame in range(1, 31):
        for address in (HIGHS, PERIOD, RESET, ORDER):
            bench.access(address, rng.choice([0, 1, 0x10001, 2**32 - 1, rng.getrandbits(32)]))
        bench.sim.forget()
        present(bench, [rng.getrandbits(24)])
        bench.sim.run(40_000)
        assert bench.access(FRAME_COUNT) == frame
        assert all(len(bench.sim.waveform(bench.dut.o[n]).edges) == 96 for n in (0, 39))


def test_a_part_that_the_registers_cannot_describe_is_refused():
    with pytest.raises(InputError, match="Leave out --runtime-timing"):
        WishboneController(solve(load_part("tm1814"), 12e6), pixels=1, runtime_timing=True)
