"""Faults in the serial input, and in the queue and the writer behind it."""

import dataclasses

from amaranth import Mux, Signal

from pixelwire.gateware import SerialController
from pixelwire.gateware.live.frame_queue import FrameQueue
from pixelwire.gateware.live.frame_writer import FrameWriter
from pixelwire.gateware.live.idle_timer import IdleTimer
from pixelwire.gateware.live.queued_controller import QueuedController
from pixelwire.gateware.live.serial.adalight import AdalightParser
from pixelwire.gateware.live.serial.adalight_banner import AdalightBanner
from pixelwire.gateware.live.serial.awa import AwaChecksum, AwaParser
from pixelwire.gateware.live.serial.deframer import Deframer
from pixelwire.gateware.live.serial.header_resync import HeaderResync
from pixelwire.gateware.live.serial.headers import HeaderConfidence, HeaderDetector
from pixelwire.gateware.live.serial.payload_counter import PayloadCounter
from pixelwire.gateware.live.serial.uart import UartReceiver
from tests.faults.cores import timing
from tests.faults.injection import misconfigures, noticed_by, refuted_by, rewires

CORES = {
    # Its frames take longer to send than to receive, so they wait in the queue.
    "serial": lambda: SerialController(timing(clock=5e6), pixels=8, baud=1_000_000, pause_ms=1),
}

SERIAL = "gateware/live/test_serial.py::"
RECOVERY = "gateware/live/test_recovery.py::"
SHORT_FRAME = SERIAL + "test_a_short_frame_leaves_the_rest_black_and_a_long_one_is_cut"
DAMAGE = RECOVERY + "test_whatever_the_damage_and_the_pixels_two_frames_at_most_are_lost"
# For faults that no stimulus meets, which only the solver can find.
INDUCTION = (
    "sim/formal/test_serial.py::test_the_induction_closes_for_rgbw_with_16_bits_and_a_blanking_time"
)
BURST = (
    RECOVERY + "test_the_last_whole_frame_of_any_burst_shows_and_no_frame_is_mixed[options0-True]"
)


@noticed_by(SERIAL + "test_a_cut_with_no_pause_costs_the_next_frame_at_most[adalight]")
@rewires(AdalightParser)
def a_header_among_adalight_s_pixels_raises_no_doubt(m, dut):
    among_pixels = dut.position.counted & ~dut.position.last_counted
    m.misread(dut.header.ada, dut.header.ada & ~among_pixels)
    m.misread(dut.header.tpm2, dut.header.tpm2 & ~among_pixels)


@noticed_by(SERIAL + "test_any_wrong_bit_in_an_awa_frame_shows_nothing")
@rewires(AwaParser)
def only_the_first_of_awa_s_check_bytes_is_compared(m, dut):
    m.misread(m.part(AwaChecksum).o[8:], dut.recent[8:])


@noticed_by(DAMAGE + "[20-adalight]")
@rewires(Deframer)
def a_confirmed_header_starts_no_frame(m, dut):
    m.misread(m.part(HeaderResync).confirmed, 0)


@noticed_by(RECOVERY + "test_60_pale_blue_leds_lose_only_the_frame_that_was_joined")
@rewires(Deframer)
def a_frame_with_an_implausible_count_does_not_give_way(m, dut):
    header = m.part(HeaderDetector).header
    is_implausible = header.confidence == HeaderConfidence.IMPLAUSIBLE
    m.misread(header.confidence, Mux(is_implausible, HeaderConfidence.PLAUSIBLE, header.confidence))
    m.d.comb += m.part(HeaderResync).header.eq(header)


@noticed_by(DAMAGE + "[20-adalight]")
@rewires(HeaderResync)
def the_resync_does_not_change_to_a_likelier_header(m, dut):
    counter = m.part(PayloadCounter)
    confidence = dut.header.confidence
    followed = Signal(HeaderConfidence, init=HeaderConfidence.EXACT)
    is_over = counter.position.beyond.all() | dut.confirmed | dut.in_sync
    with m.If(dut.advance & counter.load):
        m.d.sync += followed.eq(confidence)
    with m.Elif(dut.clear | dut.advance & is_over):
        m.d.sync += followed.eq(HeaderConfidence.EXACT)
    m.misread(confidence, Mux(confidence > followed, followed, confidence))


def _ends_a_frame(tokens):
    return tokens.valid & tokens.ready & tokens.p.is_mark & tokens.p.body.mark.ends


@noticed_by(SHORT_FRAME + "[0-adalight]")
@rewires(FrameQueue)
def the_queue_reads_one_byte_past_its_last(m, dut):
    with m.If(m.delayed(dut.o.valid & dut.o.ready & ~_ends_a_frame(dut.o))):
        m.d.sync += dut.o.valid.eq(1)


@noticed_by(BURST)
@rewires(FrameQueue)
def the_queue_gives_a_byte_too_soon_after_skipping_a_frame(m, dut):
    may_start = dut.may_start & ~dut.i.valid
    was_given = _ends_a_frame(dut.o)
    starts = may_start & ~m.flag(set=may_start & ~was_given, clear=was_given)
    # Of the end markers that come while a frame is given, the first may be its own.
    one_came = m.flag(set=_ends_a_frame(dut.i), clear=starts)
    two_came = m.flag(set=_ends_a_frame(dut.i) & one_came, clear=starts)
    with m.If(m.delayed(starts & two_came & m.delayed(was_given))):
        m.d.sync += dut.o.valid.eq(1)


@noticed_by(BURST)
@rewires(FrameQueue)
def a_full_queue_never_withdraws_the_frame_in_its_way(m, dut):
    m.d.sync += dut.withdraw.eq(0)


@noticed_by(BURST)
@misconfigures(FrameQueue)
def an_unfinished_frame_withdraws_the_whole_one_before_it(args):
    args.frame_tokens = args.depth


@noticed_by(SHORT_FRAME + "[0-adalight]")
@refuted_by("serial", "A frame is presented with")
@rewires(FrameWriter)
def a_short_frame_is_presented_before_the_rest_is_black(m, dut):
    m.d.comb += dut.o.p.last.eq(dut.i.p.is_mark & dut.i.p.body.mark.shows)


@noticed_by(SHORT_FRAME + "[0-adalight, counting N]")
@rewires(FrameWriter)
def header_bytes_are_left_as_a_last_pixel(m, dut):
    mark = dut.i.p.body.mark
    m.misread(mark.drops_pixel, Mux(dut.i.p.is_mark, ~mark.shows, mark.drops_pixel))


@refuted_by("serial", "The UART")
@misconfigures(UartReceiver)
def the_uart_is_a_tenth_too_slow(args):
    args.baud = dataclasses.replace(args.baud, rate=args.baud.rate * 9 // 10)


@refuted_by("serial", "An Adalight frame")
@rewires(Deframer)
def a_framing_error_does_not_end_a_frame(m, dut):
    m.misread(dut.error, 0)


@refuted_by("serial", "Frames leave the queue")
@rewires(FrameQueue)
def the_queue_flips_a_bit_of_each_level(m, dut):
    m.misread(dut.i.p.body.level[7], ~dut.i.p.body.level[7])


@refuted_by("serial", "Its controller's length")
@rewires(QueuedController)
def only_one_pixel_of_each_frame_is_sent(m, dut):
    m.d.comb += m.probe("controller").length.eq(1)


@refuted_by("serial", "Each valid frame")
@rewires(FrameWriter)
def the_writer_never_presents(m, dut):
    m.d.comb += dut.o.p.last.eq(0)


@refuted_by("serial", "An idle line")
@misconfigures(IdleTimer)
def the_pause_is_a_millisecond_late(args):
    args.after_ms = {**args.after_ms, "pause": args.after_ms["pause"] + 1}


@refuted_by("serial", "`tx`")
@rewires(AdalightBanner)
def the_banner_is_never_sent(m, dut):
    m.d.sync += dut.o.eq(1)


@noticed_by(INDUCTION)
@rewires(PayloadCounter)
def the_top_bit_of_a_count_is_ignored(m, dut):
    m.misread(dut.header.count[15], 0)


@noticed_by(INDUCTION)
@rewires(FrameWriter)
def one_level_is_written_wrongly_to_one_led(m, dut):
    is_wrong = ~dut.i.p.is_mark & (m.probe("index") == 6) & (dut.i.p.body.level == 0x5A)
    m.misread(dut.i.p.body.level[7], dut.i.p.body.level[7] | is_wrong)
