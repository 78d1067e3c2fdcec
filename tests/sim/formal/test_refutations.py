"""For each property, a broken design that it refutes with a real run."""

import dataclasses

import pytest

from pixelwire.datasheets import load_part, solve
from pixelwire.gateware import Transmitter, WishboneController
from pixelwire.sim import prove
from pixelwire.sim.formal.proof import specify
from tests.mutation import sabotage
from tests.sheets import SUNLED
from tests.sim.formal.test_proofs import exported

pytestmark = pytest.mark.slow

# core: (how the property starts, the module, the text that is right, the text that is wrong)
FAULTS = {
    f"transmitter --part {SUNLED}": [
        ("Each high", "wire.transmitter", "word.eq(word)", "word.eq(~word)"),
        ("Each low", "wire.transmitter", "timing.t1h + timing.t1l - 1", "timing.t1h + 3"),
        ("A full reset", "wire.transmitter", "timing.reset - 1", "timing.reset - 30"),
        ("Each pixel", "wire.transmitter", "Shifter(self._word_bits,", "Shifter(28,"),
        ("Pixels are dropped", "wire.transmitter", "step & late", "step & pixel_due"),
        ("It is ready", "wire.transmitter", "timing.reset - 1", "timing.reset + 200"),
        ("`busy`", "wire.transmitter", "self.busy.eq(~idle)", "self.busy.eq(0)"),
        ("`busy`", "wire.transmitter", "self.busy.eq(~idle)", "self.busy.eq(1)"),
    ],
    "transmitter --part tm1814": [
        (
            "The preamble",
            "wire.frame_wrapper",
            "Mux(o.p.last, 0, place + 1)",
            "Mux(o.p.last, 1, place + 1)",
        ),
    ],
    "transmitter --part sm16803pb": [
        ("The trailer", "wire.frame_wrapper", "envelope.i.ready & pixel_ends", "envelope.i.ready"),
        (
            "Each high",
            "wire.frame_wrapper",
            "split_bytes(part.trailer,",
            "split_bytes(part.trailer[::-1],",
        ),
    ],
    "transmitter --part tm1829": [
        ("Each high", "layouts", "if part.max_first_level is None:", "if True:"),
    ],
    "serial --part ws2812b --pixels 2,1 --baud 2M": [
        ("Each low", "controller.lane_encoder", "ended | self.ends", "self.ends"),
    ],
    f"receiver --part {SUNLED} --clock 48MHz": [
        ("Each pixel", "wire.receiver", "(sampling.threshold)", "(sampling.threshold + 1)"),
        ("Back-pressure", "wire.receiver", "~self.o.valid | self.o.ready", "self.i | ~self.i"),
        (
            "After an error",
            "wire.receiver",
            "listening.eq(reader.gap)",
            "listening.eq(reader.gap & (listening | ~begun) & ~self.runt)",
        ),
        ("`frame_end`", "wire.receiver", "reader.gap & begun", "1"),
        ("`runt`", "wire.receiver", "listening & reader.runt", "0"),
        ("`runt`", "wire.receiver", "(sampling.shortest)", "(sampling.shortest + 1)"),
        ("`stuck`", "wire.receiver", "self.stuck.eq(reader.stuck)", "self.stuck.eq(0)"),
        ("`partial`", "wire.receiver", "(word != 1)", "begun"),
        ("`overrun`", "wire.receiver", "self.overrun.eq(overflows)", "self.overrun.eq(0)"),
    ],
    f"pixel --part {SUNLED}": [
        ("After a reset gap", "wire.pixel", "with m.If(whole):", "with m.If(listening):"),
        ("After a reset gap", "wire.pixel", "read & ~word[-1]", "read"),
        ("Its colour", "wire.pixel", "at(gap)", "at(gap // 2)"),
        ("Its colour", "wire.pixel", "listening & word[-1]", "word[-1] | (word > 0) & ~listening"),
        ("Each high", "wire.pixel", "at(plan.rise)", "at(plan.threshold - 1)"),
    ],
    f"controller --part {SUNLED} --lanes 8 --pixels 2": [
        ("Each high", "controller.lane_encoder", "before(timing.t1h)", "before(timing.t1h + 3)"),
        ("Each low", "controller.lane_encoder", "timing.reset - 3", "timing.reset - 30"),
        ("The lanes never", "controller.lanes", "~engaged[1]", "~engaged[0]"),
        ("A frame is read", "controller.scanout", "front ^ self.swap", "front ^ self.i.p.last"),
        ("A frame is read", "controller.framebuffer", "Cat(~self.front ^", "Cat(self.front ^"),
        ("Each access", "bus.wishbone", "bus.ack.eq(active & done)", "bus.ack.eq(done)"),
        ("Each access", "bus.wishbone", "decoded & ~offered | answered", "decoded & ~offered"),
        ("Without `cyc`", "bus.wishbone", "start, active & bus.we", "start, bus.we"),
        ("Without `cyc`", "bus.wishbone", "eq(active & offering)", "eq(offering)"),
    ],
    f"controller --part {SUNLED} --pixels 2 --bus apb": [
        ("Each transfer", "bus.apb", "pready.eq(inner.ack)", "pready.eq(1)"),
        ("Without `psel`", "bus.apb", "bus.psel & bus.penable", "bus.psel"),
    ],
    f"controller --part {SUNLED} --pixels 2 --bus axi-lite": [
        ("Each read and", "bus.axi_lite", "bus.awready | bus.bvalid", "writing | bus.bvalid"),
        (
            "A response stays",
            "bus.axi_lite",
            "bus.arready | bus.rvalid & ~bus.rready",
            "bus.arready",
        ),
        ("Each access is", "bus.axi_lite", "(wrote_last | ~write_waits)", "bus.awvalid"),
        ("Nothing is written", "bus.axi_lite", "inner.we.eq(writing)", "inner.we.eq(1)"),
    ],
    f"controller --part {SUNLED} --pixels 2 --runtime-timing": [
        (
            "Each pulse and gap",
            "controller.runtime_encoder",
            "(age >= t0h)",
            "(age >= self.wire.t0h)",
        ),
        ("No counts", "controller.runtime_encoder", "count >= self.wire.reset", "count < 0"),
    ],
    f"dma --part {SUNLED}": [
        ("Each access to", "bus.dma", "bus.ack.eq(active & answered)", "bus.ack.eq(active)"),
        (
            "It only reads",
            "bus.dma",
            "with m.If(word_read | idle",
            "with m.If(self.memory.cyc | idle",
        ),
    ],
    "controller --part tm1814 --pixels 1 --clock 5MHz": [
        ("No reset gap", "controller.scanout", "dither or part.needs_refresh", "dither"),
    ],
}


def failed(proof):
    return [found.text for found in proof.properties if found.status == "failed"]


@pytest.mark.parametrize(
    ("line", "claim", "module", "right", "wrong"),
    [(line, *fault) for line, faults in FAULTS.items() for fault in faults],
)
def test_a_broken_design_is_refuted(monkeypatch, line, claim, module, right, wrong):
    sabotage(monkeypatch, f"gateware.{module}", right, wrong)
    assert any(text.startswith(claim) for text in failed(prove(exported(line))))


def test_every_property_has_a_broken_design():
    starts = tuple(claim for faults in FAULTS.values() for claim, *_ in faults)
    for line in FAULTS:
        assert [
            text for text in specify(exported(line)).claims if not text.startswith(starts)
        ] == []


@pytest.mark.parametrize("make", [Transmitter, lambda t: WishboneController(t, pixels=1)])
@pytest.mark.parametrize(
    ("wrong", "claim"), [({"t0h": 6, "t0l": 9, "t1h": 10}, "Each high"), ({"t1l": 4}, "Each low")]
)
def test_a_wrong_solver_cannot_approve_its_own_counts(make, wrong, claim):
    timing = dataclasses.replace(solve(load_part(SUNLED), 12e6), **wrong)
    assert any(text.startswith(claim) for text in failed(prove(make(timing))))
