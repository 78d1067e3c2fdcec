"""Faults in the controllers, for like strips and for a rig."""

from dataclasses import replace
from fractions import Fraction

from amaranth import Cat, Mux, Signal

from pixelwire.datasheets import Lane, Rig, solve_rig
from pixelwire.gateware import Controller, RigController
from pixelwire.gateware.color.limiter import Limiter
from pixelwire.gateware.color.pipeline import ColorPipeline
from pixelwire.gateware.controller.current_estimator import CurrentEstimator
from pixelwire.gateware.controller.framebuffer import Framebuffer
from pixelwire.gateware.controller.lane_encoder import LaneEncoder
from pixelwire.gateware.controller.output_stage import OutputStage
from pixelwire.gateware.controller.ram import Spram
from pixelwire.gateware.controller.read_sequencer import ReadSequencer
from pixelwire.gateware.controller.runtime_encoder import RuntimeLaneEncoder
from pixelwire.gateware.controller.scanout import Scanout
from pixelwire.gateware.controller.scheduler import FrameScheduler
from pixelwire.gateware.controller.transposer import Transposer
from pixelwire.gateware.rig.current_summer import CurrentSummer
from pixelwire.gateware.rig.router import Router
from pixelwire.gateware.wire.frame_wrapper import FrameWrapper
from tests.faults.cores import part, timing
from tests.faults.injection import misconfigures, noticed_by, refuted_by, rewires
from tests.sheets import SUNLED

CONTROLLER = "gateware/controller/test_controller.py::"
RUNTIME_TIMING = "gateware/bus/test_runtime_timing.py::"
RIG = "gateware/rig/test_rig.py::"
EVERY_LANE = RIG + "test_every_lane_shows_every_frame_as_its_own_datasheet_asks[mixed]"
WITHDRAWN = RIG + "test_a_withdrawn_frame_never_shows_and_a_pixel_past_the_end_is_dropped"
CUT_SHORT = "test_with_a_limit_a_frame_that_a_reset_cuts_short_is_sent_again"
DATA = "Each LED is sent"


def _rig(*lanes):
    return RigController(solve_rig(Rig(lanes), 12e6))


CORES = {
    "controller": lambda: Controller(timing(), pixels=5, lanes=8),
    "controller with a longest gap": lambda: Controller(
        timing(clock=5e6, longest_gap_ns=Fraction(100_000)), pixels=1
    ),
    "controller with a trailer": lambda: Controller(timing("sm16803pb"), pixels=2),
    "controller with brightness": lambda: Controller(timing(), pixels=2, brightness=True),
    "controller in SPRAM": lambda: Controller(timing(), pixels=2, spram=True),
    "retimed controller": lambda: Controller(timing(clock=5e6), pixels=2, runtime_timing=True),
    "rig": lambda: _rig(
        Lane(part=part("ws2812b"), pixels=5),
        Lane(part=part("ws2812b"), pixels=2, skip=1, reverse=True),
    ),
}


@noticed_by(CONTROLLER + "test_no_lane_count_stretches_a_pulse[2-12000000.0]")
@misconfigures(LaneEncoder)
def the_reset_gap_is_a_cycle_short(args):
    args.timing = replace(args.timing, reset=args.timing.reset - 1)


@refuted_by("controller", "Each low")
@misconfigures(LaneEncoder)
def the_reset_gap_is_27_cycles_short(args):
    args.timing = replace(args.timing, reset=args.timing.reset - 27)


@refuted_by("controller", "Each high")
@misconfigures(LaneEncoder)
def t1h_is_three_cycles_long(args):
    args.timing = replace(args.timing, t1h=args.timing.t1h + 3, t1l=args.timing.t1l - 3)


@refuted_by("rig", "Each low")
@rewires(LaneEncoder)
def a_short_lane_starts_again_after_one_bit(m, dut):
    with m.If(dut.i.ready):
        m.d.sync += m.probe("ended").eq(Mux(dut.i.p.last, 0, dut.lane_done))


@noticed_by(EVERY_LANE)
@refuted_by("rig", "Each frame has")
@misconfigures(OutputStage)
def a_short_lane_sends_a_level_too_many(args):
    args.levels = [min(levels + 1, max(args.levels)) for levels in args.levels]


@refuted_by("controller", DATA)
@rewires(OutputStage)
def a_burst_is_fetched_only_once_the_one_before_has_gone(m, dut):
    m.d.comb += dut.has_credit.eq(~m.flag(set=dut.burst_requested, clear=m.part(Transposer).done))


@noticed_by(CONTROLLER + "test_no_lane_count_stretches_a_pulse[27-3300000.0]", raising=TimeoutError)
@misconfigures(Transposer)
def a_bit_plane_may_take_a_cycle_too_long(args):
    args.period += 1


@noticed_by(CONTROLLER + "test_the_length_is_read_once_for_each_frame[1-1]")
@refuted_by("controller", "Each frame has")
@rewires(ReadSequencer)
def a_shortened_frame_has_a_pixel_too_many(m, dut):
    m.misread(dut.length, dut.length + 1)


@noticed_by(CONTROLLER + "test_kept_bytes_stay_and_are_read_back")
@rewires(Framebuffer)
def a_write_past_the_end_wraps_round(m, dut):
    leds = len(dut.i.p.shape()["index"].shape)
    m.misread(dut.i.p.index, dut.i.p.index % leds)


@refuted_by("controller", DATA)
@rewires(Framebuffer)
def writes_go_to_the_front_buffer(m, dut):
    m.misread(dut.i_front, ~dut.i_front)


@refuted_by("controller", DATA)
@rewires(Framebuffer)
def a_present_swaps_the_buffers_in_mid_frame(m, dut):
    front = Signal()
    m.d.sync += front.eq(front ^ dut.i.p.last)
    m.misread(dut.front, front)


@noticed_by(CONTROLLER + "test_no_frame_tears_whichever_cycle_the_next_is_written_in[options0]")
@refuted_by("controller", "`ready` and `busy`")
@rewires(Controller)
def a_presented_frame_can_still_be_written(m, dut):
    m.d.comb += dut.ready.eq(m.part(Framebuffer).ready)


@noticed_by(
    CONTROLLER + f"test_neutral_settings_change_nothing_and_a_frame_has_one_brightness[{SUNLED}]"
)
@refuted_by("controller with brightness", "Each colour stage")
@rewires(Controller)
def the_brightness_changes_in_mid_frame(m, dut):
    m.misread(m.part(ColorPipeline).sent_settings.brightness, dut.brightness)


@refuted_by("controller with a longest gap", "No reset gap")
@misconfigures(FrameScheduler)
def a_part_that_needs_it_is_not_refreshed(args):
    args.continuous = False


@noticed_by(CONTROLLER + "test_the_first_white_frame_is_limited_and_a_new_limit_takes_a_refresh")
@rewires(Framebuffer)
def the_old_frame_is_measured_in_place_of_the_new(m, dut):
    m.misread(dut.meter_back, 0)


@noticed_by(
    CONTROLLER + "test_a_withdrawn_frame_never_shows_and_its_successor_keeps_the_limit[options1]"
)
@rewires(CurrentEstimator)
def a_withdrawn_frame_s_measurement_is_used_for_its_successor(m, dut):
    measuring = ~dut.i.ready & ~m.part(Limiter).o.valid
    m.misread(dut.i.p.swap, dut.i.p.swap | dut.o.p.swap & measuring)


@noticed_by(CONTROLLER + CUT_SHORT + "[0.1]")
@noticed_by(RIG + CUT_SHORT)
@rewires(FrameScheduler)
def a_frame_that_a_reset_cuts_short_is_not_sent_again(m, dut):
    m.misread(dut.frame_start, 0)


@noticed_by(RUNTIME_TIMING + "test_the_current_limit_measures_the_channels_that_are_really_sent")
@rewires(Controller)
def the_current_is_measured_in_the_part_s_own_channel_order(m, dut):
    own = dut.signature.members["wire"].init
    m.misread(m.part(Scanout).measure.job.settings.wire.order, own["order"])


@refuted_by("retimed controller", "Each pulse and gap")
@rewires(RuntimeLaneEncoder)
def t0h_changes_in_mid_frame(m, dut):
    m.misread(m.probe("t0h"), dut.wire.t0h)


@refuted_by("retimed controller", "No counts")
@rewires(RuntimeLaneEncoder)
def the_reset_gap_never_ends(m, dut):
    m.misread(dut.i.valid, 0)


@refuted_by("retimed controller", "Each pulse and gap")
@rewires(RuntimeLaneEncoder)
def the_lanes_get_0_for_every_count(m, dut):
    m.misread(dut.wire, 0)


@refuted_by("controller", "A present's frame")
@rewires(FrameScheduler)
def no_frame_is_ever_started(m, dut):
    m.d.comb += dut.o.valid.eq(0)


@refuted_by("controller", "A present's frame")
@rewires(Controller)
def the_pins_are_tied_low(m, dut):
    m.d.comb += dut.o.eq(0)


@refuted_by("controller", "A present's frame")
@rewires(Controller)
def a_refresh_is_ignored(m, dut):
    m.misread(dut.refresh, 0)


@refuted_by("controller", "It swaps only")
@misconfigures(FrameScheduler)
def frames_are_sent_unasked(args):
    args.continuous = True


@refuted_by("controller", "`ready` and `busy`")
@rewires(Controller)
def busy_never_falls(m, dut):
    m.d.comb += dut.busy.eq(1)


@refuted_by("controller", DATA)
@rewires(Controller)
def two_lanes_are_crossed(m, dut):
    m.misdrive(dut.o, lambda pins: Cat(pins[:-2], pins[-1], pins[-2]))


@refuted_by("controller", DATA)
@refuted_by("controller with brightness", DATA)
@rewires(Transposer)
def every_level_is_inverted(m, dut):
    m.misread(dut.i.p.color, ~dut.i.p.color.as_value())


@refuted_by("controller with a trailer", DATA)
@misconfigures(FrameWrapper)
def the_lanes_send_the_trailer_backwards(args):
    args.after = args.after[::-1]


@refuted_by("controller", "Each write reads back")
@rewires(Framebuffer)
def every_level_reads_back_as_0(m, dut):
    m.d.comb += dut.readback.level.eq(0)


@refuted_by("controller in SPRAM", "Each write reads back")
@rewires(Spram)
def both_buffers_are_the_same_half_of_an_spram_word(m, dut):
    m.misread(dut.addr, dut.addr & ~1)


@refuted_by("controller", "While it is `ready`")
@rewires(Framebuffer)
def a_write_is_never_accepted(m, dut):
    m.d.comb += dut.i.ready.eq(0)


def _change_lanes(args, change):
    args.solved = replace(args.solved, rig=Rig([change(lane) for lane in args.solved.rig.lanes]))


@noticed_by(EVERY_LANE)
@refuted_by("rig", DATA)
@misconfigures(Router)
def a_reversed_lane_forgets_its_skipped_leds(args):
    _change_lanes(args, lambda lane: replace(lane, skip=0) if lane.reverse else lane)


@refuted_by("rig", DATA)
@misconfigures(Router)
def a_lane_is_not_reversed(args):
    _change_lanes(args, lambda lane: replace(lane, reverse=False) if lane.reverse else lane)


@refuted_by("rig", DATA)
@misconfigures(Router)
def a_lane_sends_red_first(args):
    _change_lanes(args, lambda lane: replace(lane, part=replace(lane.part, order=("r", "g", "b"))))


@noticed_by(WITHDRAWN, raising=TimeoutError)
@rewires(RigController)
def a_rig_never_accepts_a_pixel_past_the_end(m, dut):
    m.misread(dut.i.valid, dut.i.valid & (dut.i.p.index < dut.timing.rig.pixels))


@noticed_by(WITHDRAWN, raising=TimeoutError)
@refuted_by("rig", "It swaps only")
@rewires(RigController)
def a_rig_ignores_withdraw(m, dut):
    m.misread(dut.withdraw, 0)


@noticed_by(RIG + "test_one_current_limit_covers_all_the_lanes[options0]")
@misconfigures(CurrentSummer)
def a_step_of_any_bank_counts_as_the_same_current(args):
    step_ma = min(lane.part.channel_ma / (2**lane.part.bits - 1) for lane in args.solved.rig.lanes)

    def with_that_step(lane):
        return replace(lane, part=replace(lane.part, channel_ma=step_ma * (2**lane.part.bits - 1)))

    _change_lanes(args, with_that_step)
