"""Whether a frame is whole, is for this device, and holds a sound IPv4 packet."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.crc.catalog import CRC32_ETHERNET

from .....protocols import network as net
from ....signals import named, registered
from ..ethernet.fields import FieldMatcher
from .checksum import Checksum

_ETHERNET_HEADER = 14
_IP_HEADER = 20
_IP_PAYLOAD = _ETHERNET_HEADER + _IP_HEADER


class DatagramCheck:
    """The checks that every protocol shares. They are final some cycles after the frame ends.

    Attributes
    ----------
    is_whole : the Ethernet frame is sound, and for this device or a group
    is_udp, is_icmp : so is its packet, checksums and lengths and all. ICMP must be unicast.
    in_packet : the byte in `fields` is not yet padding
    excess : the packet's length, less the number in the last two bytes, a cycle behind `fields`
    """

    def __init__(
        self, m: Module, frame: stream.Interface, fields: FieldMatcher, node: net.Node
    ) -> None:
        self._m = m
        self._fields = fields
        self.is_whole = registered(m, self._check_frame(frame, node), name="is_whole")
        has_ended = self._follow_length()

        # With no options, under 2048 bytes, and not a fragment.
        is_ip = fields.matches("ip", {12: net.IPV4, 14: 0x45, 16: (0, 0xF8), 20: (0, 0x3F), 21: 0})
        to_us = fields.matches("to_us", {30: node.ip})
        to_all = fields.matches("to_all", {30: b"\xff" * 4})
        to_subnet = fields.matches("to_subnet", {30: node.ip[0], 33: 0xFF})
        to_group = fields.matches("to_group", {30: bytes([239, 255])})
        says_udp = fields.matches("udp", {23: net.UDP})
        says_icmp = fields.matches("icmp", {23: net.ICMP})
        has_no_sum = fields.matches("unsummed", {40: bytes(2)})
        udp_length_fits = self.leaves("udp_length", 39, self.excess == _IP_HEADER)
        header_sums, payload_sums = self._sum(says_icmp)

        is_sound = registered(m, is_ip & header_sums & has_ended, name="is_sound")
        is_ours = registered(m, to_us | to_all | to_subnet | to_group, name="is_ours")
        udp_fits = registered(m, says_udp & udp_length_fits & (payload_sums | has_no_sum))
        icmp_fits = registered(m, says_icmp & to_us & payload_sums)
        self.is_udp = registered(m, self.is_whole & is_sound & is_ours & udp_fits, name="is_udp")
        self.is_icmp = registered(m, self.is_whole & is_sound & icmp_fits, name="is_icmp")

    def reaches(self, name: str, place: int) -> Value:
        """Whether the packet has a byte there."""
        return self._fields.seen(f"has_{name}", self._fields.at(place) & self.in_packet)

    def leaves(self, name: str, place: int, fits: Value) -> Value:
        """Whether `fits`, a test of `excess`, held for the length that ends at `place`."""
        m = self._m
        is_due = registered(m, self._fields.at(place), 2, name=f"{name}_due")
        return self._fields.seen(name, is_due & registered(m, fits, name=f"{name}_fits"))

    def _check_frame(self, frame: stream.Interface, node: net.Node) -> Value:
        m = self._m
        fields = self._fields
        m.submodules.crc = crc = CRC32_ETHERNET(8).create()
        m.d.comb += [
            crc.start.eq(fields.restart),
            crc.data.eq(fields.recent[:8]),
            crc.valid.eq(fields.valid),
        ]
        is_damaged = fields.seen("error", frame.valid & frame.p.error)
        least_bytes = net.LEAST_FRAME + net.FCS_BYTES
        is_long_enough = fields.seen("is_long_enough", fields.at(least_bytes - 1))
        is_giant = fields.seen("is_giant", fields.at(net.MOST_FRAME + net.FCS_BYTES))
        is_for_us = fields.matches("our_mac", {0: node.mac}) | fields.matches("group", {0: (1, 1)})
        is_intact = registered(m, crc.match_detected, name="is_intact")
        return is_intact & ~is_damaged & is_long_enough & ~is_giant & is_for_us

    def _follow_length(self) -> Value:
        """Make `in_packet` and `excess`. Gives whether the packet ended before the FCS began."""
        m = self._m
        fields = self._fields
        length = Signal(11, reset_less=True)
        with m.If(fields.at(17)):
            m.d.sync += length.eq(fields.recent)
        self.excess = registered(m, length - fields.recent[:16], name="excess")

        last_place = registered(m, length + (_ETHERNET_HEADER - 1), name="last_place")
        at_last = registered(m, fields.arrives & (fields.place == last_place), name="at_last")
        has_length = fields.seen("has_length", fields.at(24))
        self.in_packet = named(m, ~fields.seen("past_packet", at_last & has_length))
        bytes_past = Signal(net.FCS_BYTES)
        with m.If(fields.valid):
            m.d.sync += bytes_past.eq(Cat(~self.in_packet, bytes_past))
        return bytes_past[-1]

    def _sum(self, is_icmp: Value) -> tuple[Value, Value]:
        """Whether the header's checksum is right, and the payload's.

        UDP's also covers the addresses, the protocol and its own length, which is the packet's
        less the header's.
        """
        m = self._m
        fields = self._fields
        at = fields.at

        def since(name: str, place: int) -> Value:
            return fields.seen(f"in_{name}", at(place - 1))

        in_header = since("header", _ETHERNET_HEADER)
        in_addresses = since("addresses", 26)
        in_payload = since("payload", _IP_PAYLOAD)
        m.submodules.header_sum = header = Checksum()
        m.submodules.payload_sum = payload = Checksum()
        valid = registered(m, fields.valid, name="sum_valid")
        in_length_or_protocol = at(16) | at(17) | at(23)
        is_covered = in_addresses & self.in_packet & (in_payload | ~is_icmp) | in_length_or_protocol
        header_byte = Mux(in_header & ~in_payload, fields.recent[:8], 0)
        m.d.comb += [
            header.clear.eq(fields.restart),
            header.valid.eq(valid),
            header.byte.eq(registered(m, header_byte, name="in_header_sum")),
            payload.clear.eq(registered(m, fields.restart | at(31) & is_icmp, name="clear_sum")),
            payload.valid.eq(valid),
        ]
        byte = Signal(8, reset_less=True)
        m.d.sync += byte.eq(Mux(is_covered, fields.recent[:8], 0))
        # Adding 0xFFEB takes 20 away, in two places that the sum leaves out.
        for place, part in enumerate((0xFFFF - _IP_HEADER).to_bytes(2), 18):
            with m.If(at(place)):
                m.d.sync += byte.eq(part)
        m.d.comb += payload.byte.eq(byte)
        header_sums = registered(m, header.sum.all())
        payload_sums = registered(m, payload.sum.all())
        return header_sums, payload_sums
