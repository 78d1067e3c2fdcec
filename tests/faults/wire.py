"""Faults in the transmitter, the receiver and the pixel."""

from dataclasses import replace

from amaranth import Cat, Mux

from pixelwire.datasheets.reshaping import solve_reshaping
from pixelwire.datasheets.sampling import solve_sampling
from pixelwire.gateware import Pixel, Receiver, Transmitter
from pixelwire.gateware.layouts import below_commands, from_wire, to_wire
from pixelwire.gateware.wire.frame_wrapper import FrameWrapper, WordSplitter
from pixelwire.gateware.wire.input_filter import InputFilter
from pixelwire.gateware.wire.pwm import Pwm
from pixelwire.gateware.wire.receiver import BitReader
from pixelwire.gateware.wire.shifter import Shifter
from pixelwire.gateware.wire.strobe_timer import StrobeTimer
from pixelwire.gateware.wire.trailer_inserter import TrailerInserter
from tests.faults.cores import part
from tests.faults.injection import misconfigures, noticed_by, refuted_by, rewires, wraps

TRANSMITTER = "gateware/wire/test_transmitter.py::"
RECEIVER = "gateware/wire/test_receiver.py::"
PIXEL = "gateware/wire/test_pixel.py::"
COUNTERS = "gateware/wire/test_counters.py::"

# A fast PWM, since a run must wait for a whole period of it.
CORES = {
    "pixel": lambda: Pixel(replace(part(), pwm_hz=15_000), 12e6),
    "receiver with a slow clock": lambda: Receiver(part(), 12e6),
}


@noticed_by(COUNTERS + "test_a_strobe_timer_counts_its_period_from_a_restart[16]")
@misconfigures(StrobeTimer)
def a_strobe_comes_a_cycle_early(args):
    args.cycles -= 1


@noticed_by(TRANSMITTER + "test_pulses_of_one_cycle")
@misconfigures(Shifter)
def the_reset_gap_is_a_cycle_short(args):
    args.countdown -= 1


@refuted_by("transmitter", "A full reset")
@misconfigures(Shifter)
def the_reset_gap_is_29_cycles_short(args):
    args.countdown -= 29


@refuted_by("transmitter", "It is ready")
@misconfigures(Shifter)
def the_reset_gap_is_201_cycles_long(args):
    args.countdown += 201


@noticed_by(
    TRANSMITTER + "test_the_whole_catalogue_passes_the_checker_and_lights_the_strip[ws2812b]"
)
@misconfigures(Transmitter)
def t1h_is_a_cycle_long(args):
    args.timing = replace(args.timing, t1h=args.timing.t1h + 1, t1l=args.timing.t1l - 1)


@refuted_by("transmitter", "Each low")
@misconfigures(Transmitter)
def t1l_is_only_four_cycles(args):
    args.timing = replace(args.timing, t1l=4)


@refuted_by("transmitter", "Each high")
@rewires(Shifter)
def each_bit_is_sent_inverted(m, dut):
    m.misread(dut.word, ~dut.word)


@refuted_by("transmitter", "Each pixel")
@misconfigures(Shifter)
def each_pixel_has_four_bits_too_many(args):
    args.width += 4


@noticed_by(TRANSMITTER + "test_bit_and_channel_order[rgb]")
@wraps(to_wire)
def the_channels_after_the_first_are_reversed(right, part, color):
    first, *others = part.order
    return right(replace(part, order=(first, *reversed(others))), color)


@refuted_by("transmitter with commands", "Each high")
@wraps(below_commands)
def a_level_that_is_a_command_is_sent_as_it_is(right, part, level):
    return level


@refuted_by("transmitter", "`underrun`")
@rewires(Transmitter)
def a_pixel_that_is_on_time_raises_underrun(m, dut):
    with m.If(dut.i.ready & dut.i.valid & dut.busy):
        m.d.sync += dut.underrun.eq(1)


@refuted_by("transmitter", "`busy`")
@rewires(Transmitter)
def busy_never_rises(m, dut):
    m.d.comb += dut.busy.eq(0)


@refuted_by("transmitter", "`busy`")
@rewires(Transmitter)
def busy_never_falls(m, dut):
    m.d.comb += dut.busy.eq(1)


@refuted_by("transmitter with a preamble", "The preamble")
@rewires(FrameWrapper)
def later_frames_lack_the_first_word_of_the_preamble(m, dut):
    skipping = m.flag(set=dut.o.valid & dut.o.ready & dut.o.p.last, clear=dut.i.valid)
    m.misread(dut.o.ready, dut.o.ready | skipping)
    m.misdrive(dut.o.valid, lambda valid: valid & ~skipping)


@refuted_by("transmitter with a trailer", "It is ready")
@rewires(WordSplitter)
def a_pixel_is_accepted_with_its_first_word(m, dut):
    m.d.comb += dut.i.ready.eq(m.part(FrameWrapper).i.ready)


@refuted_by("transmitter with a trailer", "Each high")
@misconfigures(TrailerInserter)
def the_trailer_is_sent_backwards(args):
    args.trailer = args.trailer[::-1]


@noticed_by(TRANSMITTER + "test_a_frame_that_is_cut_short_ends_with_its_trailer[15]")
@refuted_by("transmitter with a trailer", "The trailer")
@refuted_by("dma with a trailer", "The trailer")
@rewires(TrailerInserter)
def a_frame_that_is_cut_short_has_no_trailer(m, dut):
    m.misdrive(dut.o.valid, lambda valid: valid & ~dut.late & ~dut.discarding)


@refuted_by("transmitter", "Each pixel")
@rewires(Transmitter)
def the_transmitter_s_pin_is_tied_low(m, dut):
    m.misdrive(dut.o, lambda pin: 0)


@noticed_by(RECEIVER + "test_the_threshold_is_midway_between_the_windows")
@refuted_by("receiver", "Each pixel")
@misconfigures(BitReader)
def the_threshold_is_a_sample_late(args):
    args.sampling = replace(args.sampling, threshold=args.sampling.threshold + 1)


@refuted_by("receiver", "`runt`")
@misconfigures(BitReader)
def the_shortest_legal_high_is_a_runt(args):
    args.sampling = replace(args.sampling, shortest=args.sampling.shortest + 1)


@refuted_by("receiver", "Back-pressure")
@rewires(Receiver)
def back_pressure_is_ignored(m, dut):
    m.misread(dut.o.ready, 1)


@noticed_by(RECEIVER + "test_a_bad_pulse_is_flagged_and_the_next_frame_is_read[runt-110]")
@rewires(Receiver)
def the_rest_of_a_frame_is_read_after_an_error(m, dut):
    gap = m.part(BitReader).gap
    error = dut.runt | dut.stuck | dut.overrun
    m.misread(gap, gap | error)
    m.misdrive(dut.frame_end, lambda frame_end: frame_end & ~m.delayed(error))


@refuted_by("receiver", "After an error")
@rewires(Receiver)
def the_first_reset_gap_after_an_error_is_missed(m, dut):
    gap = m.part(BitReader).gap
    m.misread(gap, gap & ~m.flag(set=dut.runt | dut.stuck | dut.overrun, clear=gap))


@refuted_by("receiver", "`frame_end`")
@rewires(Receiver)
def frame_end_stays_high(m, dut):
    m.d.sync += dut.frame_end.eq(1)


@refuted_by("receiver", "`runt`")
@rewires(Receiver)
def runt_never_rises(m, dut):
    m.d.sync += dut.runt.eq(0)


@refuted_by("receiver with a slow clock", "`runt`")
@rewires(Receiver)
def each_bit_raises_runt(m, dut):
    m.d.sync += dut.runt.eq(m.part(BitReader).valid)


@refuted_by("receiver", "Spikes")
@wraps(solve_sampling)
def the_glitch_filter_is_a_sample_short(right, *args):
    sampling = right(*args)
    return replace(sampling, steady=sampling.steady - 1)


@refuted_by("receiver", "Each pixel")
@rewires(Receiver)
def the_colour_is_cleared_between_pixels(m, dut):
    with m.If(dut.o.valid & dut.o.ready):
        m.d.sync += dut.o.p.color.eq(0)


@refuted_by("receiver", "`stuck`")
@rewires(Receiver)
def stuck_never_rises(m, dut):
    m.d.sync += dut.stuck.eq(0)


@refuted_by("receiver", "`partial`")
@rewires(Receiver)
def a_frame_of_whole_pixels_raises_partial(m, dut):
    m.misdrive(dut.partial, lambda partial: partial | dut.frame_end)


@refuted_by("receiver", "`overrun`")
@rewires(Receiver)
def overrun_never_rises(m, dut):
    m.d.sync += dut.overrun.eq(0)


def _show_the_shift_register(m, dut):
    m.d.sync += dut.color.eq(from_wire(dut.reshaping.sampling.part, m.probe("word")))


@noticed_by(PIXEL + "test_it_latches_only_a_whole_pixel_and_only_on_a_gap")
@refuted_by("pixel", "After a reset gap")
@rewires(Pixel)
def part_of_a_pixel_is_shown(m, dut):
    with m.If(m.probe("gap_elapsed") & m.probe("synced")):
        _show_the_shift_register(m, dut)


@refuted_by("pixel", "Its colour")
@rewires(Pixel)
def bits_from_before_the_first_reset_gap_are_shown(m, dut):
    with m.If(m.probe("gap_elapsed") & ~m.probe("synced") & m.probe("word").any()):
        _show_the_shift_register(m, dut)


@refuted_by("pixel", "After a reset gap")
@rewires(Pixel)
def later_bits_are_shifted_over_the_first_pixel(m, dut):
    word = m.probe("word")
    with m.If(m.probe("sample") & ~m.probe("gap_elapsed")):
        m.d.sync += word.eq(Cat(m.part(InputFilter).o, word))


@refuted_by("pixel", "Its colour")
@wraps(solve_reshaping)
def the_pixel_latches_after_half_a_reset_gap(right, *args, **kwargs):
    plan = right(*args, **kwargs)
    return replace(plan, sampling=replace(plan.sampling, gap=plan.sampling.gap // 2))


@refuted_by("pixel", "Each high")
@wraps(solve_reshaping)
def the_pixel_s_output_rises_late(right, *args, **kwargs):
    plan = right(*args, **kwargs)
    return replace(plan, rise=plan.threshold - 1)


@refuted_by("pixel", "It sends on")
@rewires(Pixel)
def the_pixel_sends_nothing_on(m, dut):
    m.d.sync += dut.o.eq(0)


@refuted_by("pixel", "It sends on")
@rewires(Pixel)
def the_pixel_sends_on_its_own_bits_too(m, dut):
    m.misdrive(dut.o, lambda pin: pin | m.part(InputFilter).o & ~m.probe("word")[-1])


@refuted_by("pixel", "Each pulse inside")
@wraps(solve_reshaping)
def the_pixel_samples_while_a_0_may_still_be_high(right, *args, **kwargs):
    plan = right(*args, **kwargs)
    return replace(plan, threshold=plan.sampling.thresholds.start - 1, rise=2)


@refuted_by("pixel", "Each `pwm`")
@misconfigures(Pwm)
def each_pwm_step_is_a_cycle_long(args):
    args.divider += 1


@refuted_by("pixel", "Each `pwm`")
@rewires(Pixel)
def one_channel_is_never_lit(m, dut):
    m.d.comb += dut.pwm[1].eq(0)


@noticed_by(PIXEL + "test_each_pwm_period_is_whole_whenever_the_level_changes[1]")
@rewires(Pwm)
def a_full_level_is_dark_for_one_step(m, dut):
    for level in dut.levels:
        m.misread(level, Mux(level == 255, 254, level))
