"""Faults in the DMA core."""

from amaranth import Mux, Signal

from pixelwire.gateware import DmaController, Transmitter
from pixelwire.gateware.bus.packing import BusPacking
from tests.faults.cores import timing
from tests.faults.injection import noticed_by, refuted_by, rewires, wraps
from tests.gateware.bus.test_dma import ADDRESS, CONTROL, LENGTH

DMA = "gateware/bus/test_dma.py::"

CORES = {
    "dma with a trailer": lambda: DmaController(timing("sm16803pb")),
    "dma with two-word pixels": lambda: DmaController(timing("ws2805", 6e6)),
}


@noticed_by(DMA + "test_it_interrupts_only_if_that_is_enabled")
@refuted_by("dma", "`irq`")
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


@refuted_by("dma", "The pin sends")
@wraps(BusPacking, "color")
def every_bit_from_memory_is_inverted(right, packing, words):
    return right(packing, ~words)


@refuted_by("dma with two-word pixels", "The pin sends")
@wraps(BusPacking, "color")
def the_two_words_of_a_pixel_are_swapped(right, packing, words):
    return right(packing, words.rotate_left(32))


@refuted_by("dma", "A start leads")
@rewires(Transmitter)
def no_pixel_is_ever_offered(m, dut):
    m.misread(dut.i.valid, 0)


@refuted_by("dma", "The pin sends")
@refuted_by("dma", "A frame has exactly")
@rewires(DmaController)
def the_dma_core_s_pin_is_tied_low(m, dut):
    m.d.comb += dut.o.eq(0)


@refuted_by("dma", "A start reads")
@rewires(DmaController)
def an_address_bit_is_stuck(m, dut):
    m.d.comb += dut.memory.adr[17].eq(0)


@refuted_by("dma", "A start reads")
@rewires(DmaController)
def a_read_of_a_register_writes_it(m, dut):
    m.misread(dut.bus.we, dut.bus.we | (dut.bus.adr == ADDRESS))


@refuted_by("dma", "`status`")
@rewires(DmaController)
def status_reads_as_0(m, dut):
    m.d.comb += dut.bus.dat_r.eq(0)


@refuted_by("dma", "`irq`")
@rewires(DmaController)
def the_dma_interrupt_never_rises(m, dut):
    m.d.comb += dut.irq.eq(0)


@refuted_by("dma", "A start reads")
@rewires(DmaController)
def a_frame_ends_a_pixel_early(m, dut):
    last = m.part(Transmitter).i.p.last
    m.misread(last, last | (~m.probe("count") == 1))


@refuted_by("dma", "Reads that are answered")
@wraps(DmaController, "__init__")
def the_stated_latency_is_30_cycles_too_long(right, core, timing):
    right(core, timing)
    core.latency_cycles += 30
