"""The checks on a received IPv4 packet, and on the UDP datagram or ICMP message in it."""

from amaranth import Cat, Module, Mux, Signal, Value

from .....protocols import network as net
from ....signals import named, registered
from ..ethernet.fields import Expected, Field, FieldMatcher
from ..ethernet.mac import ETHERNET
from .checksum import Checksum
from .headers import IPV4, IPV4_BYTES, MULTICAST_PREFIX, UDP


class DatagramCheck:
    """Builds the checks of addresses, lengths and checksums that all protocols over IPv4 share.

    Like `FieldMatcher`, it is not a component, and adds its logic to `m`.

    Parameters
    ----------
    m : Module
        The module that gets the logic.
    fields : FieldMatcher
        The received Ethernet frame.
    frame_ok : Value
        Whether the MAC accepts the frame.
    ip : bytes
        This device's address.

    Attributes
    ----------
    is_udp : Value
        Once the frame has ended: it holds a valid UDP datagram, for this device, for a broadcast
        address or for a multicast group.
    is_icmp : Value
        Once the frame has ended: it holds a valid ICMP message, for this device alone.
    in_packet : Value
        The current byte is not beyond the packet's total length, so it is not padding or the FCS.
    uncounted : Value
        In the cycle after a 16-bit length field: the IPv4 total length, less that field. If the
        two agree, this is the size of the headers that the field does not count, such as 20 for
        UDP's length. It means nothing at other times, so test it through :meth:`check_length`.
    """

    def __init__(self, m: Module, fields: FieldMatcher, *, frame_ok: Value, ip: bytes) -> None:
        self._m = m
        self._fields = fields
        is_all_there = self._track_length()

        plain_ipv4: Expected = {
            ETHERNET.ethertype: net.ETHERTYPE_IPV4,
            IPV4.version_ihl: 0x45,  # version 4, with no options
            IPV4.total_length: (0, 0xF8),  # under 2048 bytes
            IPV4.flags_fragment: (0, 0x3F),  # no more fragments, and a fragment offset of 0
            IPV4.flags_fragment.last: 0,
        }
        is_ipv4 = fields.matches("ipv4", plain_ipv4)
        to_us = fields.matches("to_us", {IPV4.destination: ip})
        to_all = fields.matches("to_all", {IPV4.destination: b"\xff" * 4})
        # There is no netmask, so any x.*.*.255 that starts like `ip` counts as its broadcast.
        to_net = fields.matches("to_net", {IPV4.destination: ip[0], IPV4.destination.last: 0xFF})
        to_group = fields.matches("to_group", {IPV4.destination: MULTICAST_PREFIX})
        says_udp = fields.matches("udp", {IPV4.protocol: net.PROTOCOL_UDP})
        says_icmp = fields.matches("icmp", {IPV4.protocol: net.PROTOCOL_ICMP})
        no_checksum = fields.matches("no_checksum", {UDP.checksum: bytes(2)})  # UDP allows that
        length_ok = self.check_length("udp_length", UDP.length, self.uncounted == IPV4_BYTES)
        header_sum_ok, payload_sum_ok = self._verify_checksums(says_icmp)

        ip_ok = registered(m, is_ipv4 & header_sum_ok & is_all_there)
        is_ours = registered(m, to_us | to_all | to_net | to_group)
        udp_ok = registered(m, says_udp & length_ok & (payload_sum_ok | no_checksum))
        icmp_ok = registered(m, says_icmp & to_us & payload_sum_ok)
        self.is_udp = registered(m, frame_ok & ip_ok & is_ours & udp_ok)
        self.is_icmp = registered(m, frame_ok & ip_ok & icmp_ok)

    def reaches(self, name: str, offset: int) -> Value:
        """A sticky flag: the packet is long enough to have a byte at `offset`."""
        return self._fields.seen(f"has_{name}", self._fields.at(offset) & self.in_packet)

    def check_length(self, name: str, field: Field, test: Value) -> Value:
        """A sticky flag: `test`, a condition on `uncounted`, held for the length `field`."""
        is_due = registered(self._m, self._fields.at(field.last), 2, name=f"{name}_due")
        return self._fields.seen(name, is_due & registered(self._m, test, name=f"{name}_test"))

    def _track_length(self) -> Value:
        """Make `in_packet` and `uncounted`. Return whether the packet ends before the FCS."""
        m = self._m
        fields = self._fields
        length = Signal(11, reset_less=True)  # the packet's total length
        with m.If(fields.at(IPV4.total_length.last)):
            m.d.sync += length.eq(fields.recent)
        self.uncounted = registered(m, length - fields.recent[:16])

        last_offset = registered(m, length + (ETHERNET.end - 1))
        at_last = registered(m, fields.arrives & (fields.offset == last_offset))
        # Until a few bytes after the length field, `last_offset` is still the last packet's.
        has_length = fields.seen("has_length", fields.at(IPV4.checksum))
        self.in_packet = named(m, ~fields.seen("packet_ended", at_last & has_length))
        past_packet = Signal(net.FCS_BYTES)  # `~in_packet` for each of the last four bytes
        with m.If(fields.valid):
            m.d.sync += past_packet.eq(Cat(~self.in_packet, past_packet))
        return past_packet[-1]

    def _verify_checksums(self, is_icmp: Value) -> tuple[Value, Value]:
        """Return whether the IPv4 header's checksum is right, and whether the payload's is.

        UDP's checksum also covers a pseudo-header: both addresses, the protocol and UDP's length.
        Those are summed from the IPv4 header as it passes, where UDP's length is the total length
        less 20. ICMP has no pseudo-header, so its sum is cleared again before its payload.
        """
        m = self._m
        fields = self._fields
        at = fields.at
        in_header = fields.seen("in_header", at(ETHERNET.end - 1))
        in_addresses = fields.seen("in_addresses", at(IPV4.source - 1))
        in_payload = fields.seen("in_payload", at(IPV4.end - 1))
        m.submodules.header_sum = header = Checksum()
        m.submodules.payload_sum = payload = Checksum()
        valid = registered(m, fields.valid, name="sum_valid")
        in_pseudo_header = at(IPV4.total_length) | at(IPV4.total_length.last) | at(IPV4.protocol)
        is_covered = in_addresses & self.in_packet & (in_payload | ~is_icmp) | in_pseudo_header
        header_byte = Mux(in_header & ~in_payload, fields.recent[:8], 0)
        # Any byte of the addresses would do: the protocol is known by then, and ICMP sums none.
        before_payload = at(IPV4.destination + 1)
        clears = fields.restart | before_payload & is_icmp
        m.d.comb += [
            header.clear.eq(fields.restart),
            header.valid.eq(valid),
            header.byte.eq(registered(m, header_byte, name="header_addend")),
            payload.clear.eq(registered(m, clears, name="payload_clear")),
            payload.valid.eq(valid),
        ]
        payload_addend = Signal(8, reset_less=True)
        m.d.sync += payload_addend.eq(Mux(is_covered, fields.recent[:8], 0))
        # The identification field is not covered, so −20 is added in its place.
        for offset, byte in enumerate((0xFFFF - IPV4_BYTES).to_bytes(2), IPV4.identification):
            with m.If(at(offset)):
                m.d.sync += payload_addend.eq(byte)
        m.d.comb += payload.byte.eq(payload_addend)
        header_sum_ok = registered(m, header.sum.all())
        payload_sum_ok = registered(m, payload.sum.all())
        return header_sum_ok, payload_sum_ok
