"""Faults in the waveform checker."""

import io
from dataclasses import replace

from PIL import Image, ImageSequence

from pixelwire.sim import check
from pixelwire.sim.checking.animation import Animation
from pixelwire.sim.checking.bits import pack_pixels, slice_bits
from pixelwire.sim.checking.clustering import classify_highs
from pixelwire.sim.checking.lane import LaneChecker
from pixelwire.sim.checking.resolution import Resolution
from tests.faults.injection import noticed_by, wraps

CHECKER = "sim/checking/test_checker.py::"
READING = "sim/checking/test_reading.py::"
OWN = "platforms/designs/test_own.py::"


@noticed_by(READING + "test_coarse_samples_are_decoded_by_clustering")
@wraps(classify_highs)
def two_tight_clusters_of_highs_are_split_by_the_datasheet(right, highs, lows, resolution, part):
    reading = right(highs, lows, resolution, part)
    by_part = slice_bits(highs, resolution.tick_ns, part)
    return replace(reading, bits=by_part) if reading.is_steady else reading


@noticed_by(READING + "test_a_line_with_no_reset_gap_does_not_pass")
@wraps(check)
def a_line_with_no_reset_gap_passes(right, waveform, part):
    result = right(waveform, part)
    return result if result.latched or result.findings else replace(result, verdict="pass")


@noticed_by(
    CHECKER + "test_a_picosecond_outside_a_window_is_found_and_placed[t0h-8-400-400.001]",
    raising=ValueError,
)
@wraps(Resolution, "surely_long")
def a_pulse_one_tick_too_long_passes(right, resolution, widths, window):
    return right(resolution, widths if resolution.uncertainty else widths - 1, window)


@noticed_by(CHECKER + "test_a_picosecond_outside_a_window_is_found_and_placed[t0h-8-200-199.999]")
@wraps(Resolution, "surely_short")
def the_shortest_legal_pulse_fails(right, resolution, widths, window):
    return right(resolution, widths - 1, window)


@noticed_by(CHECKER + "test_one_sample_either_way_decides[200-inconclusive]")
@wraps(Resolution, "surely_inside")
def a_sampled_pulse_at_the_minimum_passes(right, resolution, widths, window):
    lower = replace(window, min_ns=window.min_ns - resolution.uncertainty * resolution.tick_ns)
    return right(resolution, widths, lower)


@noticed_by(CHECKER + "test_the_period_is_checked_too")
@wraps(check)
def the_period_is_not_checked(right, waveform, part):
    return right(waveform, replace(part, period=None))


@noticed_by(CHECKER + "test_starting_and_ending_in_mid_frame_is_no_violation[-12-11]")
@wraps(check)
def a_frame_that_the_capture_cuts_fails(right, waveform, part):
    result = right(waveform, part)
    is_cut = any(frame.leftover_bits and not frame.complete for frame in result.frames)
    return replace(result, verdict="fail") if is_cut else result


@noticed_by(CHECKER + "test_a_short_reset_is_named_and_still_separates_frames")
@wraps(pack_pixels)
def channels_are_packed_in_reverse(right, bits, part):
    levels = (reversed(part.unpack(pixel).values()) for pixel in right(bits, part))
    return tuple(part.pack(**dict(zip(part.channels, each, strict=True))) for each in levels)


@noticed_by(OWN + "test_a_fault_late_in_a_long_run_is_found")
@wraps(LaneChecker, "finish")
def a_failure_after_the_first_frames_is_forgotten(right, checker, **kwargs):
    result = right(checker, **kwargs)
    return replace(result, verdict="pass", findings=[]) if result.waveform.origin_ns else result


@noticed_by(OWN + "test_a_gif_shows_the_pins_at_their_true_speed")
@wraps(Animation, "gif")
def a_gif_plays_at_half_speed(right, animation):
    with Image.open(io.BytesIO(right(animation))) as gif:
        first, *rest = frames = ImageSequence.all_frames(gif)
    durations = [2 * frame.info["duration"] for frame in frames]
    first.save(file := io.BytesIO(), "GIF", save_all=True, append_images=rest, duration=durations)
    return file.getvalue()
