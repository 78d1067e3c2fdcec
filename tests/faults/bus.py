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


@refuted_by("wishbone", "Without `cyc`")
@rewires(WishboneController)
def an_abandoned_write_reaches_its_register(m, dut):
    _abandon_a_cycle_late(m, dut.bus, ~dut.bus.adr[-1] & ~dut.bus.dat_w[:2].any())
    _acknowledge_only_while_active(m, dut.bus)


@refuted_by("wishbone", "Without `cyc`")
@rewires(WishboneController)
def an_abandoned_write_reaches_the_framebuffer(m, dut):
    _abandon_a_cycle_late(m, dut.bus, dut.bus.adr[-1])
    _acknowledge_only_while_active(m, dut.bus)


@refuted_by("wishbone", "Each access")
@rewires(WishboneController)
def an_access_to_the_framebuffer_is_never_acknowledged(m, dut):
    m.misread(m.part(Controller).readback.last, 0)


@refuted_by("apb", "Each transfer")
@rewires(ApbController)
def pready_stays_high(m, dut):
    m.d.comb += dut.bus.pready.eq(1)


@refuted_by("apb", "Without `psel`")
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


@refuted_by("axi-lite", "Nothing is written")
@rewires(AxiLiteController)
def a_read_is_carried_out_as_a_write(m, dut):
    m.d.comb += m.part(WishboneController).bus.we.eq(1)
