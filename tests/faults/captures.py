"""Faults in the capture readers. Most give a sound reader what a faulty one would have seen."""

import zipfile
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from pixelwire.sim import read_capture
from pixelwire.sim.captures.analogue import digitise
from pixelwire.sim.captures.grid import as_sampled
from pixelwire.sim.captures.trace import Trace
from tests.faults.injection import noticed_by, wraps

CAPTURES = "sim/captures/test_captures.py::"
SCOPES = "sim/captures/test_scopes.py::"
SESSION = CAPTURES + "test_sigrok_sessions[2-1-2]"


def _edited(path, edit, encoding="utf-8"):
    copy = path.with_name("edited")
    copy.write_text(edit(path.read_text(encoding)), encoding)
    return copy


def _members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _chunk_names(members):
    """A sigrok session's files of samples, in their true order."""
    return [name for n in range(len(members)) if (name := f"logic-1-{n}") in members]


@noticed_by(SESSION)
@wraps(read_capture)
def a_session_s_chunks_are_read_in_alphabetical_order(right, path):
    members = _members(path)
    names = _chunk_names(members)
    members |= {name: members[other] for name, other in zip(names, sorted(names), strict=True)}
    with zipfile.ZipFile(copy := path.with_name("edited"), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return right(copy)


@noticed_by(SESSION)
@wraps(read_capture)
def a_chunk_carries_on_from_the_first_sample_of_the_one_before(right, path):
    members = _members(path)
    starts = [0, *accumulate(len(members[name]) for name in _chunk_names(members))][:-1]

    def misjoined(line):
        levels = np.searchsorted(line.edges, starts, "right") % 2
        joins = [at for at, (a, b) in zip(starts[1:], pairwise(levels), strict=True) if a != b]
        return replace(line, edges=np.union1d(np.setdiff1d(line.edges, starts), joins).astype(int))

    return {name: misjoined(line) for name, line in right(path).items()}


@noticed_by(SCOPES + "test_the_layout_is_detected[units and decimal commas]")
@wraps(read_capture)
def decimal_commas_are_dropped(right, path):
    return right(_edited(path, lambda text: text.replace(",", "") if ";" in text else text))


@noticed_by(SCOPES + "test_rows_that_are_missing_from_a_reset_gap_do_not_shorten_it")
@wraps(read_capture)
def missing_rows_are_not_allowed_for(right, path):
    def evenly_spaced(text):
        heading, *rows = text.splitlines()
        times, values = zip(*(row.split(",") for row in rows), strict=True)
        even = np.linspace(float(times[0]), float(times[-1]), len(times))
        return "\n".join([heading, *map("{:.9f},{}".format, even, values), ""])

    return right(_edited(path, evenly_spaced))


@noticed_by(SCOPES + "test_noise_on_slow_edges_makes_no_spikes")
@wraps(digitise)
def there_is_no_hysteresis(right, ticks, volts, waveform, threshold_v):
    analogue = right(ticks, volts, waveform, threshold_v).analogue
    return replace(waveform(volts > analogue.threshold_v), analogue=analogue)


@noticed_by(CAPTURES + "test_a_bus_keeps_the_numbers_of_its_bits")
@wraps(Trace, "name")
def a_bus_is_always_numbered_upwards(right, trace, name, numbers):
    first, *others = numbers
    right(trace, name, range(first, first + len(others) + 1))


@noticed_by(CAPTURES + "test_a_paused_dump_does_not_make_the_pin_float")
@wraps(read_capture)
def a_paused_dump_makes_the_pin_float(right, path):
    return right(_edited(path, lambda text: text.replace("$dumpoff", "$dumpall")))


@noticed_by(CAPTURES + "test_a_pulse_between_two_samples_is_not_seen")
@wraps(as_sampled)
def a_pulse_between_two_samples_leaves_an_edge(right, waveform, rate_hz):
    sampled = right(waveform, rate_hz)
    samples = np.rint(waveform.edges * float(waveform.tick_ns / sampled.tick_ns))
    return replace(sampled, edges=np.unique(samples).astype(int))


@noticed_by("sim/captures/test_dumps.py::test_an_fst_lasts_beyond_its_last_change")
@wraps(read_capture)
def an_fst_ends_at_its_last_change(right, path):
    channels = right(path)
    end = max(int(line.edges.max(initial=0)) for line in channels.values())
    return {name: replace(line, end=end) for name, line in channels.items()}
