"""Faults in the DMA core."""

from amaranth import Mux, Signal

from pixelwire.gateware import (
    DmaController,
    Transmitter,
)
from tests.faults.injection import noticed_by, refuted_by, rewires
from tests.gateware.bus.test_dma import CONTROL, LENGTH

DMA = "gateware/bus/test_dma.py::"


@noticed_by(DMA + "test_it_interrupts_only_if_that_is_enabled")
@rewires(DmaController)
def the_dma_interrupt_is_always_enabled(m, dut):
    enable = dut.bus.dat_w[1]
    m.misread(enable, enable | (dut.bus.adr == CONTROL))


@noticed_by(DMA + "test_a_length_that_is_written_in_mid_frame_costs_no_pixel")
@rewires(DmaController)
def a_length_that_is_written_in_mid_frame_costs_a_pixel(m, dut):
    bus, pixels = dut.bus, m.part(Transmitter).i
    left = Signal(16)
    with m.If(bus.ack & bus.we & (bus.adr == LENGTH)):
        m.d.sync += left.eq(Mux(dut.memory.cyc, left - 1, bus.dat_w))
    with m.Elif(pixels.valid & pixels.ready):
        m.d.sync += left.eq(left - 1)
    m.misread(pixels.p.last, pixels.p.last | (left <= 1))


@refuted_by("dma", "Each access to")
@rewires(DmaController)
def the_dma_core_acknowledges_a_cycle_early(m, dut):
    m.d.comb += dut.bus.ack.eq(dut.bus.cyc & dut.bus.stb)


@refuted_by("dma", "It only reads")
@rewires(DmaController)
def the_address_moves_on_while_a_read_waits(m, dut):
    memory = dut.memory
    waited = Signal(8)
    m.d.sync += waited.eq(Mux(memory.cyc & ~memory.ack, waited + 1, 0))
    m.misdrive(memory.adr, lambda address: address + waited)
