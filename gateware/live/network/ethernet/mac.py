"""The MAC: checks a received Ethernet frame, and adds a sent one's frame check sequence (FCS)."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import stream
from amaranth.lib.crc.catalog import CRC32_ETHERNET

from .....protocols import network as net
from ....signals import registered
from .fields import FieldMatcher, header

ETHERNET = header(0, destination=6, source=6, ethertype=2)
GROUP_BIT = 0x01  # of an address's first byte; it marks multicast and broadcast


def check_frame(m: Module, frame: stream.Interface, fields: FieldMatcher, mac: bytes) -> Value:
    """Whether to accept the received frame. This is valid from two cycles after `fields.eof`.

    The frame must have the right FCS, no error from the PHY, and a length of 64 to 1518 bytes. Its
    destination must be `mac` or a group address. Groups are filtered later, by their IP address.
    """
    m.submodules.crc = crc = CRC32_ETHERNET(8).create()
    m.d.comb += [
        crc.start.eq(fields.restart),
        crc.data.eq(fields.recent[:8]),
        crc.valid.eq(fields.valid),
    ]
    phy_error = fields.seen("phy_error", frame.valid & frame.p.error)
    long_enough = fields.seen("long_enough", fields.at(net.LEAST_FRAME + net.FCS_BYTES - 1))
    too_long = fields.seen("too_long", fields.at(net.MOST_FRAME + net.FCS_BYTES))
    to_us = fields.matches("our_mac", {ETHERNET.destination: mac})
    to_group = fields.matches("group_mac", {ETHERNET.destination: (GROUP_BIT, GROUP_BIT)})
    fcs_ok = registered(m, crc.match_detected)
    is_accepted = fcs_ok & ~phy_error & long_enough & ~too_long & (to_us | to_group)
    return registered(m, is_accepted, name="frame_ok")


def append_fcs(
    m: Module, i: tuple[Value, Value], o: tuple[Signal, Signal], *, skip: Value, clear: Value
) -> None:
    """Drive `o` with the frame on `i`, two cycles later, and then with the four bytes of its FCS.

    Each of `i` and `o` is a byte and its valid flag, which is high for the whole frame. `skip`
    marks the preamble, which the FCS does not cover. `clear` must be high between two frames.
    """
    (byte, valid), (tx_byte, tx_valid) = i, o
    m.submodules.fcs = crc = CRC32_ETHERNET(8).create()
    m.d.comb += [
        crc.start.eq(clear),
        crc.data.eq(registered(m, byte, name="crc_data")),
        crc.valid.eq(registered(m, valid & ~skip, name="crc_valid")),
    ]
    was_valid = Signal(net.FCS_BYTES + 1)  # a shift register; the falling edge selects an FCS byte
    m.d.sync += [
        was_valid.eq(Cat(valid, was_valid)),
        tx_valid.eq(was_valid.any()),
        tx_byte.eq(crc.data),
    ]
    for n in range(net.FCS_BYTES):
        with m.If(was_valid[n + 1] & ~was_valid[n]):
            m.d.sync += tx_byte.eq(crc.crc.word_select(n, 8))
