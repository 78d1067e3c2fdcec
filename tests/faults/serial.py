"""Faults in the serial input, and in the queue and the writer behind it."""

from amaranth import Mux, Signal

from pixelwire.gateware.live.frame_queue import FrameQueue
from pixelwire.gateware.live.frame_writer import FrameWriter
from pixelwire.gateware.live.serial.adalight import AdalightParser
from pixelwire.gateware.live.serial.awa import AwaChecksum, AwaParser
from pixelwire.gateware.live.serial.deframer import Deframer
from pixelwire.gateware.live.serial.header_resync import HeaderResync
from pixelwire.gateware.live.serial.headers import HeaderConfidence, HeaderDetector
from pixelwire.gateware.live.serial.payload_counter import PayloadCounter
from tests.faults.injection import misconfigures, noticed_by, rewires

SERIAL = "gateware/live/test_serial.py::"
RECOVERY = "gateware/live/test_recovery.py::"
SHORT_FRAME = SERIAL + "test_a_short_frame_leaves_the_rest_black_and_a_long_one_is_cut"
DAMAGE = RECOVERY + "test_whatever_the_damage_and_the_pixels_two_frames_at_most_are_lost"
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
@rewires(FrameWriter)
def a_short_frame_is_presented_before_the_rest_is_black(m, dut):
    m.d.comb += dut.o.p.last.eq(dut.i.p.is_mark & dut.i.p.body.mark.shows)


@noticed_by(SHORT_FRAME + "[0-adalight, counting N]")
@rewires(FrameWriter)
def header_bytes_are_left_as_a_last_pixel(m, dut):
    mark = dut.i.p.body.mark
    m.misread(mark.drops_pixel, Mux(dut.i.p.is_mark, ~mark.shows, mark.drops_pixel))
