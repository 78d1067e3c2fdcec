"""Faults in the Wishbone, APB and AXI4-Lite interfaces."""

from amaranth import Mux

from pixelwire.gateware import (
    ApbController,
    AxiLiteController,
    Controller,
    WishboneController,
)
from tests.faults.injection import noticed_by, refuted_by, rewires
from tests.sheets import SUNLED

WISHBONE = "gateware/bus/test_wishbone.py::"


@noticed_by(WISHBONE + f"test_random_traffic_matches_a_model[{SUNLED}-12000000.0-5-1]")
@refuted_by("wishbone", "A write to a pixel")
@rewires(WishboneController)
def a_pixel_write_ignores_sel(m, dut):
    m.misread(dut.bus.sel, Mux(dut.bus.adr[-1], 0b1111, dut.bus.sel))


@noticed_by(WISHBONE + "test_a_swap_interrupts_until_it_is_cleared")
@rewires(Controller)
def a_refresh_interrupts_as_a_swap_does(m, dut):
    m.misdrive(dut.swap, lambda _: dut.frame_start)


def _abandon_a_cycle_late(m, bus, when):
    """The target goes on seeing an access for a cycle after the initiator has given it up."""
    lingers = m.delayed(bus.cyc & bus.stb & ~bus.ack) & when
    m.misread(bus.cyc, bus.cyc | lingers)
    m.misread(bus.stb, bus.stb | lingers)


def _acknowledge_only_while_active(m, bus):
    m.misdrive(bus.ack, lambda ack: ack & bus.cyc & bus.stb)


@refuted_by("wishbone", "Each access")
@rewires(WishboneController)
def an_abandoned_access_is_acknowledged(m, dut):
    _abandon_a_cycle_late(m, dut.bus, 1)


@refuted_by("wishbone", "The settings start")
@rewires(WishboneController)
def an_abandoned_write_reaches_its_register(m, dut):
    _abandon_a_cycle_late(m, dut.bus, ~dut.bus.adr[-1] & ~dut.bus.dat_w[:2].any())
    _acknowledge_only_while_active(m, dut.bus)


@refuted_by("wishbone", "A write to a pixel")
@rewires(WishboneController)
def an_abandoned_write_reaches_the_framebuffer(m, dut):
    _abandon_a_cycle_late(m, dut.bus, dut.bus.adr[-1])
    _acknowledge_only_while_active(m, dut.bus)


@refuted_by("wishbone", "Each access")
@rewires(WishboneController)
def an_access_to_the_framebuffer_is_never_acknowledged(m, dut):
    m.misread(m.part(Controller).readback.last, 0)


@refuted_by("wishbone", "The settings start")
@rewires(WishboneController)
def a_read_writes_its_register(m, dut):
    m.misread(dut.bus.we, dut.bus.we | ~dut.bus.adr[-1])


@refuted_by("wishbone", "A write to a pixel")
@rewires(WishboneController)
def a_read_writes_its_pixel(m, dut):
    m.misread(dut.bus.we, dut.bus.we | dut.bus.adr[-1])


@refuted_by("wishbone", "A present's frame")
@rewires(WishboneController)
def o_is_tied_to_0(m, dut):
    m.d.comb += dut.o.eq(0)


@refuted_by("wishbone", "A read of a pixel")
@rewires(WishboneController)
def a_pixel_is_read_with_its_lowest_bit_inverted(m, dut):
    m.misread(level := dut.controller.readback.level, level ^ 1)


@refuted_by("wishbone", "Each register")
@rewires(WishboneController)
def dat_r_is_tied_to_0(m, dut):
    m.d.comb += dut.bus.dat_r.eq(0)


@refuted_by("wishbone", "Each register")
@rewires(WishboneController)
def dropped_is_never_cleared(m, dut):
    with m.If(dropped := m.probe("fields")["dropped"]):
        m.d.sync += dropped.eq(1)


@refuted_by("wishbone", "Each register")
@rewires(WishboneController)
def only_frames_that_swap_are_counted(m, dut):
    m.d.sync += (frames := m.probe("fields")["frames"]).eq(frames + m.delayed(dut.controller.swap))


@refuted_by("run-time timing", "The settings start")
@rewires(WishboneController)
def t1h_is_written_from_t0h_s_bytes(m, dut):
    m.misread(dut.bus.dat_w[16:], dut.bus.dat_w[:16])


@refuted_by("wishbone", "`irq` is high")
@rewires(WishboneController)
def irq_ignores_its_enable(m, dut):
    m.d.comb += dut.irq.eq(m.probe("fields")["swapped"])


@refuted_by("wishbone", "Each present and")
@rewires(WishboneController)
def a_pixel_write_presents_the_frame(m, dut):
    m.d.comb += dut.controller.i.p.last.eq(1)


@refuted_by("wishbone", "Each present and")
@rewires(WishboneController)
def a_refresh_withdraws_the_present(m, dut):
    m.d.comb += dut.controller.withdraw.eq(dut.controller.refresh)


@refuted_by("apb", "Each transfer")
@rewires(ApbController)
def pready_stays_high(m, dut):
    m.d.comb += dut.bus.pready.eq(1)


@refuted_by("apb", "Each transfer")
@rewires(ApbController)
def penable_is_ignored(m, dut):
    m.misread(dut.bus.penable, 1)


@refuted_by("axi-lite", "Each read and")
@rewires(AxiLiteController)
def a_write_is_answered_before_it_is_accepted(m, dut):
    inner = m.part(WishboneController).bus
    with m.If(inner.stb & inner.we):
        m.d.sync += dut.bus.bvalid.eq(1)


@refuted_by("axi-lite", "A response stays")
@rewires(AxiLiteController)
def a_read_s_response_lasts_only_a_cycle(m, dut):
    m.misread(dut.bus.rready, 1)


@refuted_by("axi-lite", "Each access is")
@rewires(AxiLiteController)
def a_read_waits_for_a_write_s_address(m, dut):
    m.misread(dut.bus.arvalid, dut.bus.arvalid & dut.bus.awvalid)


@refuted_by("axi-lite", "The settings start")
@rewires(AxiLiteController)
def a_read_is_carried_out_as_a_write(m, dut):
    m.d.comb += m.part(WishboneController).bus.we.eq(1)


@refuted_by("axi-lite", "A write to a pixel")
@rewires(AxiLiteController)
def the_top_address_bit_is_lost(m, dut):
    m.d.comb += m.part(WishboneController).bus.adr[-1].eq(0)
