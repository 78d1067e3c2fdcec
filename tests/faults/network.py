"""Faults in the network input."""

from amaranth import Const, Mux, Signal

from pixelwire.gateware.live.idle_timer import IdleTimer
from pixelwire.gateware.live.network.ethernet.fields import FieldMatcher
from pixelwire.gateware.live.network.ip.checksum import Checksum
from pixelwire.gateware.live.network.ip.packetizer import Packetizer
from pixelwire.gateware.live.network.lighting.address_mapper import AddressMapper
from pixelwire.gateware.live.network.lighting.back_buffer_fill import BackBufferFill
from pixelwire.gateware.live.network.lighting.packet_queue import PacketQueue, Tag
from pixelwire.gateware.live.network.parser import PacketParser
from pixelwire.gateware.live.network.reply_arbiter import ReplyArbiter
from tests.faults.injection import misconfigures, noticed_by, rewires, wraps

COMPONENTS = "gateware/live/network/test_components.py::"
PIXELS = "gateware/live/network/test_pixels.py::"
REPLIES = "gateware/live/network/test_replies.py::"
MULTICAST = PIXELS + "test_multicast_with_no_checksum_is_taken_and_a_universe_keeps_to_its_channels"
NEVER_ANSWERS = REPLIES + "test_it_never_answers_a_reply_or_another_s_question"

# Byte offsets in an Ethernet frame.
SOURCE_MAC, DESTINATION_IP, ICMP_TYPE, UDP_CHECKSUM = 6, 30, 34, 40


@noticed_by(PIXELS + "test_bad_packets_and_other_traffic_change_no_pixel[1000]")
@rewires(PacketParser)
def the_ip_header_s_checksum_is_ignored(m, dut):
    of_header, _of_payload = m.parts(Checksum)
    m.misread(of_header.sum, 0xFFFF)


@noticed_by(MULTICAST)
@wraps(FieldMatcher, "matches")
def multicast_is_dropped(right, fields, name, expected):
    is_group = expected.get(DESTINATION_IP) == bytes([239, 255])
    return Const(0) if is_group else right(fields, name, expected)


@noticed_by(MULTICAST)
@wraps(FieldMatcher, "matches")
def udp_with_no_checksum_is_dropped(right, fields, name, expected):
    return Const(0) if list(expected) == [UDP_CHECKSUM] else right(fields, name, expected)


@noticed_by(NEVER_ANSWERS)
@wraps(FieldMatcher, "matches")
def an_echo_reply_is_answered(right, fields, name, expected):
    return right(fields, name, {ICMP_TYPE + 1: 0} if list(expected) == [ICMP_TYPE] else expected)


@noticed_by(NEVER_ANSWERS)
@wraps(FieldMatcher, "matches")
def a_request_from_a_group_address_is_answered(right, fields, name, expected):
    return Const(1) if list(expected) == [SOURCE_MAC] else right(fields, name, expected)


@noticed_by(REPLIES + "test_a_request_whose_start_was_missed_gets_no_answer")
@rewires(ReplyArbiter)
def a_request_whose_start_was_missed_is_answered(m, dut):
    busy = m.part(Packetizer).busy
    was_sent = m.delayed(m.delayed(m.delayed(busy) & ~busy))
    is_held = m.flag(set=dut.i.eof & dut.i.wants_reply, clear=was_sent)
    m.misread(dut.i.valid, dut.i.valid & ~is_held)


@noticed_by(MULTICAST)
@rewires(AddressMapper)
def a_universe_runs_on_into_the_next(m, dut):
    length = Signal.like(dut.length)
    with m.If(dut.is_length):
        m.d.sync += length.eq(dut.word.data - (dut.word.tag == Tag.SACN))
    m.misdrive(dut.length, lambda _: length)


@noticed_by(COMPONENTS + "test_a_pixel_is_brought_up_to_date_before_part_of_it_is_written")
@rewires(BackBufferFill)
def part_of_a_pixel_is_written_over_an_old_frame(m, dut):
    m.misread(dut.i.p.keep, 0)
    m.d.comb += dut.o.p.keep.eq(Mux(dut.copy, 0, dut.i.p.keep))


@noticed_by(
    COMPONENTS + "test_a_sender_that_stops_syncing_is_waited_for_no_longer_than_4_s",
    raising=TimeoutError,
)
@misconfigures(IdleTimer)
def a_sync_is_waited_for_a_second_too_long(args):
    args.after_ms = {name: 5000 if ms == 4000 else ms for name, ms in args.after_ms.items()}


@noticed_by(COMPONENTS + "test_a_packet_that_overflows_the_queue_is_dropped_whole")
@rewires(PacketQueue)
def the_start_of_a_packet_that_overflows_is_kept(m, dut):
    level = Signal(16)
    m.d.sync += level.eq(level + dut.i.write - (dut.o.valid & dut.o.ready))
    m.misread(dut.i.commit, dut.i.commit | dut.i.write & (level == dut.size.depth * 5 // 8))
