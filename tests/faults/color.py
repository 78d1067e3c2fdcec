"""Faults in the colour stages and the current limiter."""

from dataclasses import replace

from amaranth import Cat, Mux, Signal

from pixelwire.gateware import Dither, Gain
from pixelwire.gateware.color.limiter import Limiter
from tests.faults.injection import misconfigures, noticed_by, rewires

STAGES = "gateware/color/test_stages.py::"


@noticed_by(STAGES + "test_gain_matches_its_model")
@rewires(Gain)
def a_factor_of_255_dims_by_a_256th(m, dut):
    was_full = Signal(dut.latency)
    with m.If(dut.i.ready):
        m.d.sync += was_full.eq(Cat(dut.factor.g.all(), was_full))
    m.misdrive(dut.o.p.color.g, lambda level: Mux(was_full[-1], level * 255 >> 8, level))


@noticed_by(STAGES + "test_dither_matches_its_model_and_averages_to_the_exact_level[16]")
@rewires(Dither)
def every_frame_is_dithered_alike(m, dut):
    with m.If(dut.i.valid & dut.i.ready & dut.i.p.last):
        m.reset()
    valid = Signal()  # this one register is spared the reset
    with m.If(dut.i.ready):
        m.d.sync += valid.eq(dut.i.valid)
    m.misread(dut.o.valid, valid)
    m.misdrive(dut.o.valid, lambda _: valid)


@noticed_by(STAGES + "test_a_frame_one_level_over_the_budget_is_dimmed")
@misconfigures(Limiter)
def the_idle_current_is_left_out_of_the_budget(args):
    args.load = replace(args.load, idle_ma=0)


@noticed_by(STAGES + "test_a_frame_one_level_over_the_budget_is_dimmed")
@rewires(Limiter)
def a_frame_just_over_the_budget_is_not_dimmed(m, dut):
    m.misdrive(dut.o.payload, lambda factor: Mux(factor == 254, 255, factor))
