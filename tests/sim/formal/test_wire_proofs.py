"""Proofs of the one-wire cores and of DMA, in configurations that need a path of their own."""

from dataclasses import replace

import pytest

from pixelwire.datasheets import solve
from pixelwire.gateware import DmaController, Pixel, Receiver, Transmitter
from pixelwire.sim import prove
from tests.faults import dma, wire
from tests.faults.cores import part, timing

pytestmark = pytest.mark.slow


def framed(preamble, trailer):
    return solve(replace(part("ws2812b"), preamble=preamble, trailer=trailer), 4e6)


def pixel_with_pwm_steps_of(cycles):
    return Pixel(replace(part(), pwm_hz=12_000_000 // 255 // cycles), 12e6)


CORES = {
    "a trailer of one whole pixel": lambda: Transmitter(framed(b"", b"\x12\x34\x56")),
    "a preamble and a trailer": lambda: Transmitter(framed(b"\x12\x34", b"\x81\x7e")),
    "dma with both": lambda: DmaController(framed(b"\x12", b"\x81\x7e")),
    "a PWM with no prescaler": lambda: pixel_with_pwm_steps_of(1),
    "a PWM with the least prescaler": lambda: pixel_with_pwm_steps_of(2),
    "a filter that stops every runt": lambda: Receiver(part(), 16e6),
}


@pytest.mark.parametrize("name", CORES)
def test_a_sound_core_is_proved(name):
    assert prove(CORES[name]()).verdict == "pass"


@pytest.mark.parametrize(
    ("fault", "make"),
    [
        (wire.the_pixel_sends_nothing_on, wire.CORES["pixel"]),
        (dma.every_bit_from_memory_is_inverted, lambda: DmaController(timing())),
    ],
    ids=["nothing is sent on", "inverted"],
)
def test_a_broken_core_fails(fault, make):
    with fault.injected():
        assert prove(make()).verdict == "fail"
