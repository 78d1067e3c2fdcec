"""Faults in reading parts and rigs, and in solving their timing."""

import tomllib
from dataclasses import replace

from pixelwire.datasheets import InputError, Matrix, Part, Rig, load_rig, solve, solve_rig
from pixelwire.datasheets.clock import Clock
from pixelwire.datasheets.units import parse_span
from tests.faults.injection import noticed_by, wraps
from tests.sheets import SUNLED

TIMING = "datasheets/test_timing.py::"
PARTS = "datasheets/test_parts.py::"
RIGS = "datasheets/test_rigs.py::"


@noticed_by(TIMING + f"test_known_answers_at_12_mhz[{SUNLED}]")
@wraps(solve)
def the_reset_is_a_cycle_short(right, *args, **kwargs):
    timing = right(*args, **kwargs)
    return replace(timing, reset=timing.reset - 1)


@noticed_by(TIMING + "test_widest_margin_and_refusals_match_brute_force")
@wraps(Clock, "longest_ns")
def the_clock_is_never_taken_to_run_slow(right, clock):
    return clock.cycle_ns


@noticed_by(TIMING + f"test_known_answers_at_12_mhz[{SUNLED}]")
@wraps(solve)
def the_longest_bit_that_keeps_the_margin_is_never_chosen(right, *args, **kwargs):
    timing = right(*args, **kwargs)
    longer = replace(timing, t0h=timing.t0h + 1), replace(timing, t0l=timing.t0l + 1)
    is_longest = all(each.margin_ns < timing.margin_ns for each in longer)
    return replace(timing, t0l=timing.t0l - is_longest)


@noticed_by(TIMING + "test_fastest_matches_brute_force")
@wraps(solve)
def the_fastest_bit_is_a_cycle_too_long(right, *args, fastest=False, margin_ns=0, **kwargs):
    timing = right(*args, fastest=fastest, margin_ns=margin_ns, **kwargs)
    slower = replace(timing, t0l=timing.t0l + 1)
    return slower if fastest and slower.margin_ns >= margin_ns else timing


@noticed_by(
    "cli/test_commands.py::test_parts_lists_the_catalogue_and_shows_where_figures_came_from"
)
@wraps(Part, "__post_init__")
def high_windows_that_touch_are_refused(right, part):
    right(part)
    if part.t0h.max_ns == part.t1h.min_ns:
        raise InputError("t0h overlaps t1h")


@noticed_by(PARTS + "test_figures_may_be_copied_from_a_sheet[300ns +/- 100ns-expected2]")
@wraps(parse_span)
def a_tolerance_reaches_only_downwards(right, *args, **kwargs):
    least, most, typical = right(*args, **kwargs)
    return least, typical if most and typical else most, typical


@noticed_by(RIGS + "test_a_lane_s_matrix_outranks_the_usual_length")
@wraps(load_rig)
def the_usual_length_outranks_a_lane_s_matrix(right, path):
    usual = tomllib.loads(path.read_text())["pixels"]
    return Rig([replace(lane, pixels=usual, matrix=None) for lane in right(path).lanes])


@noticed_by(RIGS + "test_an_inverting_shifter_makes_an_inverted_part_rest_low")
@wraps(load_rig)
def invert_leaves_an_inverted_part_inverted(right, path):
    tables = tomllib.loads(path.read_text())["lane"]
    return Rig(
        [
            replace(lane, part=replace(lane.part, inverted=True)) if table.get("invert") else lane
            for lane, table in zip(right(path).lanes, tables, strict=True)
        ]
    )


@noticed_by(RIGS + "test_lanes_keep_their_own_timers_if_sharing_would_lose_the_margin")
@wraps(solve_rig)
def lanes_share_a_timer_at_the_cost_of_the_margin(right, *args, **kwargs):
    timing = right(*args, **kwargs)
    shared = right(*args, **kwargs | {"margin_ns": 0})
    return shared if len(shared.banks) < len(timing.banks) else timing


@noticed_by(RIGS + "test_a_part_with_commands_shares_no_timer_with_one_that_has_none")
@wraps(solve_rig)
def parts_share_a_timer_whatever_their_commands(right, rig, *args, **kwargs):
    lanes = [replace(lane, part=replace(lane.part, max_first_level=None)) for lane in rig.lanes]
    return right(Rig(lanes), *args, **kwargs)


@noticed_by(RIGS + "test_skipped_leds_draw_their_idle_current")
@wraps(Rig, "current_ma")
def skipped_leds_draw_no_current(right, rig, *args, **kwargs):
    return right(Rig([replace(lane, skip=0) for lane in rig.lanes]), *args, **kwargs)


@noticed_by("platforms/designs/test_own.py::test_a_matrix_is_laid_out_in_the_terminal")
@wraps(Matrix, "rows")
def straight_and_winding_rows_are_swapped(right, matrix):
    return right(replace(matrix, straight=not matrix.straight))
