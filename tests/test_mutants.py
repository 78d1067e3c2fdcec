"""Small faults, put into a copy of the source one at a time. The tests must notice each."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.conftest import FOLDERS, ROOT

# tests, and the words that pick them: (source, the text that is right, the text that is wrong)
MUTANTS = {
    "sim/checking/test_reading.py": [
        (
            "sim/checking/groups",
            "return widths >= widths[splits[0]], ~self.all",
            "return self.by_part, ~self.all",
        ),
        ("sim/checking/checker", " or not d.has_latched:", ":"),
    ],
    "sim/captures/test_scopes.py": [
        ("sim/captures/analogue", "_HYSTERESIS = 0.2", "_HYSTERESIS = 0"),
    ],
    "gateware/rig/test_rig.py": [
        ("gateware/rig/router", "lane.leds - 1 if lane.reverse", "lane.pixels - 1 if lane.reverse"),
        ("gateware/controller/lanes", "levels_sent, levels - 1)", "levels_sent, levels)"),
    ],
    "gateware/rig/test_rig.py limit": [
        ("gateware/rig/current_summer", "weight = 128 * finest / each", "weight = 128"),
    ],
    "datasheets/test_timing.py": [
        (
            "datasheets/timing",
            "self.clock.shortest_ns) + 1\n        if not",
            "self.clock.shortest_ns)\n        if not",
        ),
        (
            "datasheets/timing",
            "margin) / self.clock.longest_ns) + 1)",
            "margin) / self.clock.cycle_ns) + 1)",
        ),
        ("datasheets/timing", "high[-1] + low[-1] + 1", "high[-1] + low[-1]"),
        ("datasheets/timing", "[span[:1] for span", "[span[:2] for span"),
    ],
    "datasheets/test_parts.py": [
        (
            "datasheets/part",
            "self.t0h.limit_ns > self.t1h.min_ns",
            "self.t0h.limit_ns >= self.t1h.min_ns",
        ),
        ("datasheets/units", "first - second, first + second", "first - second, first"),
    ],
    "sim/checking/test_checker.py": [
        (
            "sim/checking/resolution",
            "widths > self.at_most(window.max_ns)",
            "widths > self.at_most(window.max_ns) + 1",
        ),
        ("sim/checking/resolution", "widths >= least + self.blur", "widths >= least"),
        (
            "sim/checking/resolution",
            "widths < (self.at_most",
            "widths <= (self.at_most",
        ),
        ("sim/checking/checker", "if part.period:", "if False:"),
        (
            "sim/checking/checker",
            "if frame.complete and frame.leftover_bits",
            "if frame.leftover_bits",
        ),
        ("sim/checking/bits", "for name in reversed(part.channels)", "for name in part.channels"),
    ],
    "sim/captures/test_captures.py": [
        ("sim/captures/session", "(len(chunk.filename), chunk.filename)", "chunk.filename"),
        ("sim/captures/session", "previous, done = block[-1]", "previous, done = block[0]"),
        ("sim/captures/rows", 'text.replace(",", ".")', 'text.replace(",", "")'),
    ],
    "gateware/wire/test_transmitter.py": [
        ("gateware/wire/transmitter", "countdown=timing.reset - 1", "countdown=timing.reset - 2"),
        (
            "gateware/wire/transmitter",
            "in_cycle(timing.t0h, timing.t1h)",
            "in_cycle(timing.t0h, timing.t1h + 1)",
        ),
        ("gateware/layouts", "*reversed(others)", "*others"),
    ],
    "gateware/wire/test_receiver.py threshold or flagged": [
        ("gateware/wire/receiver", "lasted(sampling.threshold)", "lasted(sampling.threshold + 1)"),
        ("gateware/wire/receiver", "listening.eq(reader.gap)", "listening.eq(1)"),
    ],
    "gateware/wire/test_pixel.py": [
        ("gateware/wire/pixel", "with m.If(whole):", "with m.If(listening):"),
        ("gateware/wire/pwm", "(less[8] | left[0])", "less[8]"),
    ],
    "gateware/color/test_stages.py": [
        ("gateware/color/gain", "Mux(factor.all(), level << 1, terms[0])", "terms[0]"),
        ("gateware/color/dither", "frame.eq(frame + 1)", "frame.eq(frame)"),
        ("gateware/color/limiter", "self.limit_ma - self._idle_ma", "self.limit_ma - 0"),
        ("gateware/color/limiter", "quotient[0] & ~quotient[1:8].all()", "quotient[0]"),
    ],
    "gateware/controller/test_controller.py stretch or length or kept or limit or neutral": [
        (
            "gateware/controller/lane_encoder",
            "period + timing.reset - 3",
            "period + timing.reset - 4",
        ),
        ("gateware/controller/current_estimator", "just_reset & ever_sent", "just_reset & 0"),
        ("gateware/controller/current_estimator", "withdrawn | (self.i", "(self.i"),
        ("gateware/controller/transposer", "_OVERHEAD = 2", "_OVERHEAD = 1"),
        ("gateware/controller/read_sequencer", "final.eq((left == 1)", "final.eq((left == 0)"),
        ("gateware/controller/framebuffer", "serving & (i.p.index < self._leds)", "serving"),
        ("gateware/controller/controller", "meter_back.eq(planner.o.p.swap)", "meter_back.eq(0)"),
        (
            "gateware/controller/scanout",
            "colors.shown.eq(shown.settings)",
            "colors.shown.eq(jobs.p.settings)",
        ),
    ],
    "gateware/controller/test_controller.py tears": [
        (
            "gateware/controller/controller",
            "self.ready.eq(store.ready & ~presented)",
            "self.ready.eq(store.ready)",
        ),
    ],
    "gateware/bus/test_wishbone.py": [
        (
            "gateware/bus/wishbone",
            "Mux(in_buffer & bus.we, bus.sel, 0)",
            "Mux(in_buffer & bus.we, 15, 0)",
        ),
        ("gateware/bus/wishbone", "with m.If(leds.swap):", "with m.If(leds.frame_start):"),
    ],
    "gateware/live/test_serial.py cut_with_no or wrong_bit or short_frame": [
        ("gateware/live/serial/adalight", "held_header | is_header |", "is_header |"),
        ("gateware/live/serial/awa", "~wrong_bytes.any()", "~wrong_bytes[0]"),
        ("gateware/live/frame_queue", "level[0] & ~was_taken", "level[0]"),
        ("gateware/live/frame_writer", "eq(blacking & past_the_end)", "eq(blacking)"),
        (
            "gateware/live/frame_writer",
            "i.p.is_mark & mark.takes_back",
            "i.p.is_mark & ~mark.shows",
        ),
    ],
    "gateware/live/test_recovery.py pale or (whatever and adalight) or hold": [
        ("gateware/live/serial/deframer", "is_found | is_confirmed", "is_found"),
        ("gateware/live/serial/deframer", "reading.yields | is_sounder", "reading.yields"),
        ("gateware/live/serial/header_resync", "(~following | better)", "~following"),
    ],
    "gateware/patterns/test_helpers.py": [
        ("gateware/patterns/helpers", "(level * by + level)[8:16]", "(level * by)[8:16]"),
        ("gateware/patterns/helpers", "divmod(n * (len(colors) - 1), 255)", "divmod(n, 255)"),
        ("gateware/patterns/helpers", "upper, lower, down)", "upper, lower, across)"),
    ],
    "gateware/patterns/test_engine.py": [
        ("gateware/patterns/renderer", "HOLD_CYCLES = 10", "HOLD_CYCLES = 9"),
        ("gateware/patterns/renderer", "int(not each.straight)", "1"),
        ("gateware/patterns/packing", "return a << b", "return a"),
    ],
    "platforms/designs/test_own.py gif or late or laid": [
        ("sim/checking/lane", "self._failure or check(", "check("),
        ("sim/checking/animation", "duration=STEP_MS", "duration=2 * STEP_MS"),
        ("datasheets/matrix", "if not self.straight:", "if self.straight:"),
    ],
    "gateware/live/network/test_pixels.py 1000 and other_traffic": [
        (
            "gateware/live/network/ip/datagram",
            "is_ip & header_sums & has_ended",
            "is_ip & has_ended",
        ),
    ],
    "datasheets/test_rigs.py": [
        ("datasheets/rigfile", '    if "matrix" in own:', "    if False:"),
        ("datasheets/rigfile", "inverted=not part.inverted", "inverted=True"),
        ("datasheets/banks", "if timing.margin_ns < margin_ns:", "if False:"),
        ("datasheets/banks", "(part.needs_refresh, part.max_first_level)", "part.needs_refresh"),
        ("datasheets/rig", "total_ma += lit_ma + dark_ma", "total_ma += lit_ma"),
    ],
    "sim/captures/test_scopes.py missing": [
        ("sim/captures/table", "if drift_ns > max(step_ns, span_ns / 1000):", "if False:"),
    ],
    "sim/captures/test_captures.py bus or paused or between": [
        ("sim/captures/vcd", "step = 1 if top >= bottom else -1", "step = 1"),
        ("sim/captures/vcd", "comment|dumpoff|attrbegin", "comment|attrbegin"),
        ("sim/captures/grid", "edges[counts % 2 == 1]", "edges"),
    ],
    "sim/captures/test_dumps.py lasts": [
        ("sim/captures/dumps", "int.from_bytes(header[_END_TIME]))", "0)"),
    ],
    "gateware/bus/test_dma.py": [
        ("gateware/bus/dma", "done & irq_enable", "done"),
        (
            "gateware/bus/dma",
            'pixel_read | idle & self._written("length")',
            'pixel_read | self._written("length")',
        ),
    ],
    "gateware/bus/test_retiming.py limit": [
        (
            "gateware/controller/controller",
            "self._reorder(m, meter.p, places.p, planner.o.p.settings)",
            "pass",
        ),
    ],
    "gateware/rig/test_rig.py withdrawn or reset": [
        (
            "gateware/rig/router",
            "i.p.keep.all() | (i.p.index >= self._rig.pixels)",
            "i.p.keep.all()",
        ),
        ("gateware/rig/controller", " & ~self.swap & ~self.withdraw", " & ~self.swap"),
        ("gateware/rig/controller", "was_cut_short(m, any_starts) | stale", "stale"),
    ],
    "gateware/wire/test_counters.py metronome": [
        ("gateware/wire/strobe_timer", "self._cycles - 2", "self._cycles - 3"),
    ],
    "gateware/live/network/test_components.py": [
        ("gateware/live/network/lighting/back_buffer_fill", " & ~i.p.keep.any())", ")"),
        ("gateware/live/network/lighting/frame_sync", "is_synced & ~syncs.lapse", "is_synced"),
        (
            "gateware/live/network/lighting/packet_queue",
            "i.keep & ~overflowed & ~is_full",
            "i.keep",
        ),
    ],
    "gateware/live/network/test_pixels.py multicast": [
        (
            "gateware/live/network/ip/datagram",
            "to_us | to_all | to_subnet | to_group",
            "to_us | to_all | to_subnet",
        ),
        ("gateware/live/network/ip/datagram", "(payload_sums | has_no_sum)", "payload_sums"),
        (
            "gateware/live/network/lighting/address_mapper",
            "~is_ddp & (self.length > node.universe_channels)",
            "0",
        ),
    ],
    "gateware/live/network/test_replies.py never or missed": [
        ("gateware/live/network/parser", "{34: _ECHO_REQUEST}", "{35: 0}"),
        ("gateware/live/network/parser", "from_one & (wants_answer", "(wants_answer"),
        ("gateware/live/network/ip/reply_arbiter", "i.ends & i.asks & ~missed", "i.ends & i.asks"),
    ],
    "gateware/live/test_recovery.py any_burst": [
        ("gateware/live/frame_queue", "crowded & ~surplus", "crowded & 0"),
        ("gateware/live/frame_queue", "crowded & ~has_whole", "crowded & 0"),
        ("gateware/live/frame_queue", "giving & ~was_resting &", "giving &"),
    ],
}


@pytest.mark.slow
@pytest.mark.needs("c++")
@pytest.mark.parametrize(
    ("tests", "source", "right", "wrong"),
    [
        pytest.param(tests, *mutant, id=f"{mutant[0]}: {mutant[2].splitlines()[0]}")
        for tests, mutants in MUTANTS.items()
        for mutant in mutants
    ],
)
def test_a_small_fault_is_noticed(tmp_path, tests, source, right, wrong):
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, tmp_path / "pixelwire" / folder)
    text = (path := tmp_path / "pixelwire" / f"{source}.py").read_text("utf-8")
    assert text.count(right) == 1
    path.write_text(text.replace(right, wrong), "utf-8")

    file, _, words = tests.partition(" ")
    command = [sys.executable, "-m", "pytest", f"tests/{file}", "-k", words, "-xq", "--tb=no"]
    command += ["--assert=plain"]  # explaining a long mismatch can take minutes
    command += [
        "-p",
        "no:cacheprovider",
        f"--basetemp={tmp_path / 'scratch'}",
        "--hypothesis-profile=unshrunk",
    ]
    env = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True)
    assert done.returncode == 1 and "1 failed" in done.stdout, done.stdout[-500:]
