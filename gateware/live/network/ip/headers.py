"""The headers of IPv4 (RFC 791), UDP (RFC 768), ICMP echo (RFC 792) and ARP (RFC 826)."""

from ..ethernet.fields import header
from ..ethernet.mac import ETHERNET

IPV4 = header(
    ETHERNET.end, version_ihl=1, type_of_service=1, total_length=2, identification=2,
    flags_fragment=2, time_to_live=1, protocol=1, checksum=2, source=4, destination=4,
)  # fmt: skip
UDP = header(IPV4.end, source_port=2, destination_port=2, length=2, checksum=2)
ICMP = header(IPV4.end, type=1, code=1, checksum=2, identifier=2, sequence_number=2)
# The last four are the sender's and the target's hardware (MAC) and protocol (IP) addresses.
ARP = header(ETHERNET.end, htype=2, ptype=2, hlen=1, plen=1, oper=2, sha=6, spa=4, tha=6, tpa=4)

IPV4_BYTES = IPV4.end - ETHERNET.end
MULTICAST_PREFIX = bytes([239, 255])  # of the only groups that are received, which are sACN's


def packet_bytes(offset: int) -> int:
    """The number of the IPv4 packet's bytes that come before `offset` in the Ethernet frame."""
    return offset - ETHERNET.end
