"""Faults in the colour stages and the current limiter."""

from dataclasses import replace

from amaranth import Cat, Mux, Signal

from pixelwire.datasheets import Lane, Rig, solve_rig
from pixelwire.gateware import Controller, Dither, Gain, Gamma, RigController
from pixelwire.gateware.color.gain import SlowGain
from pixelwire.gateware.color.limiter import Limiter
from pixelwire.gateware.color.pipeline import ColorPipeline
from pixelwire.gateware.controller.current_estimator import CurrentEstimator
from pixelwire.gateware.controller.scanout import Scanout
from pixelwire.gateware.rig.current_summer import CurrentSummer
from tests.faults.cores import part, timing
from tests.faults.injection import misconfigures, noticed_by, refuted_by, rewires

STAGES = "gateware/color/test_stages.py::"
FORMULA = "Each colour stage"
MEASURES = "The current limit measures"
FACTOR = "The current limit's factor"

GAINS = {"gamma": 2.2, "brightness": True, "white_balance": True}
CORES = {
    "every stage": lambda: Controller(
        timing(), pixels=2, lanes=2, dither=True, current_limit_ma=6, **GAINS
    ),
    "slow gains, 16 bits": lambda: Controller(timing("ucs8903"), pixels=1, **GAINS),
    "limited rig": lambda: RigController(
        solve_rig(Rig([Lane(part=part(n), pixels=1) for n in ("ws2812b", "ucs8903")]), 12e6),
        current_limit_ma=10,
    ),
}


@noticed_by(STAGES + "test_gain_matches_its_model")
@rewires(Gain)
def a_factor_of_255_dims_by_a_256th(m, dut):
    was_full = Signal(dut.latency)
    with m.If(dut.i.ready):
        m.d.sync += was_full.eq(Cat(dut.factor.g.all(), was_full))
    m.misdrive(dut.o.p.color.g, lambda level: Mux(was_full[-1], level * 255 >> 8, level))


@noticed_by(STAGES + "test_dither_matches_its_model_and_averages_to_the_exact_level[16]")
@refuted_by("every stage", FORMULA)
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
@refuted_by("every stage", FACTOR)
@misconfigures(Limiter)
def the_idle_current_is_left_out_of_the_budget(args):
    args.load = replace(args.load, idle_ma=0)


@noticed_by(STAGES + "test_a_frame_one_level_over_the_budget_is_dimmed")
@rewires(Limiter)
def a_frame_just_over_the_budget_is_not_dimmed(m, dut):
    m.misdrive(dut.o.payload, lambda factor: Mux(factor == 254, 255, factor))


@refuted_by("every stage", FORMULA)
@refuted_by("slow gains, 16 bits", FORMULA)
@misconfigures(Gamma)
def the_exponent_is_2_instead(args):
    args.gamma = 2


@refuted_by("slow gains, 16 bits", FORMULA)
@rewires(SlowGain)
def a_slow_gain_ignores_its_factor_s_lowest_bit(m, dut):
    m.misread(dut.factor.level[0], 0)


@refuted_by("every stage", FORMULA)
@rewires(ColorPipeline)
def red_takes_green_s_white_balance(m, dut):
    factors = dut.sent_settings.white_balance
    m.misread(factors.r, factors.g)


@refuted_by("every stage", FORMULA)
@rewires(ColorPipeline)
def a_frame_is_measured_with_the_brightness_of_the_one_before(m, dut):
    m.misread(dut.measured_settings.brightness, dut.sent_settings.brightness)


@refuted_by("limited rig", FORMULA)
@rewires(ColorPipeline)
def the_limit_s_factor_is_not_applied(m, dut):
    m.misread(dut.limit_factor, 255)


@refuted_by("every stage", MEASURES)
@rewires(ColorPipeline)
def a_measured_level_loses_its_lowest_bit(m, dut):
    m.misdrive(dut.metered.level, lambda level: level & ~1)


@refuted_by("every stage", MEASURES)
@rewires(Scanout)
def the_front_buffer_is_measured_for_a_present(m, dut):
    m.d.comb += dut.framebuffer.meter_back.eq(0)


@refuted_by("every stage", MEASURES)
@rewires(Scanout)
def only_the_first_pixel_is_measured(m, dut):
    m.misread(dut.measure.length, 1)


@refuted_by("limited rig", MEASURES)
@rewires(CurrentSummer)
def a_rig_s_levels_count_for_half(m, dut):
    m.misdrive(dut.measure.levels.level, lambda level: level >> 1)


@refuted_by("limited rig", FACTOR)
@misconfigures(Limiter)
def a_level_is_taken_to_draw_3_percent_less(args):
    args.load = replace(args.load, levels_per_ma=args.load.levels_per_ma * 103 / 100)


@refuted_by("limited rig", FACTOR)
@rewires(CurrentEstimator)
def the_factor_is_rounded_up_to_odd(m, dut):
    m.misdrive(dut.o.p.limit_factor, lambda factor: factor | 1)
