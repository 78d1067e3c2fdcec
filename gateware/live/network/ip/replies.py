"""ARP, ping and IGMP: how their requests are recognised, and the Ethernet frames to send."""

from amaranth import Value

from .....protocols import network as net
from ..ethernet.fields import FieldMatcher
from ..ethernet.mac import ETHERNET
from .datagram import DatagramCheck
from .headers import ARP, ICMP, IPV4, MULTICAST_PREFIX
from .templates import From, Template, ipv4_header, template, to_sender

_ARP_FOR_IPV4 = b"\0\1" + net.ETHERTYPE_IPV4 + b"\6\4"  # htype, ptype, hlen and plen
_ARP_REQUEST, _ARP_REPLY = b"\0\1", b"\0\2"
_ECHO, _ECHO_REPLY = b"\x08\0", b"\0\0"  # type and code
_IGMP_V2_REPORT = b"\x16\0"  # type and maximum response time
_CHECKSUM = From.PAYLOAD_SUM_HIGH, From.PAYLOAD_SUM_LOW


def is_arp_request(fields: FieldMatcher, node: net.Node) -> Value:
    start = net.ETHERTYPE_ARP + _ARP_FOR_IPV4 + _ARP_REQUEST
    return fields.matches("arp", {ETHERNET.ethertype: start, ARP.tpa: node.ip})


def is_echo_request(fields: FieldMatcher, datagram: DatagramCheck) -> Value:
    return fields.matches("echo", {ICMP.type: _ECHO}) & datagram.reaches("echo", ICMP.end - 1)


def arp_reply(node: net.Node) -> Template:
    """An ARP reply. `ARP.sha` and `ARP.spa` copy those fields of the request, as its target."""
    start = _ARP_FOR_IPV4 + _ARP_REPLY + node.mac + node.ip
    return template(to_sender(node, net.ETHERTYPE_ARP), [], [start, ARP.sha, ARP.spa])


def echo_reply(node: net.Node) -> Template:
    """The packetizer copies everything after the checksum from the request."""
    header = ipv4_header(node, IPV4.total_length, net.PROTOCOL_ICMP, IPV4.source)
    return template(to_sender(node), header, [_ECHO_REPLY, *_CHECKSUM])


def igmp_report(node: net.Node) -> Template:
    """An IGMPv2 report (RFC 2236) for the group whose last two bytes are the universe's number."""
    universe = From.UNIVERSE_HIGH, From.UNIVERSE_LOW
    header = ipv4_header(node, (32).to_bytes(2), net.PROTOCOL_IGMP, MULTICAST_PREFIX, *universe)
    payload = _IGMP_V2_REPORT, *_CHECKSUM, MULTICAST_PREFIX, *universe
    group_mac = b"\x01\x00\x5e\x7f", *universe
    return template([*group_mac, node.mac, net.ETHERTYPE_IPV4], header, [*payload])
