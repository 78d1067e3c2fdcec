"""Templates: for each byte of an Ethernet frame to send, where the packetizer is to get it.

A template is written as a list of runs. A `bytes` is sent as it is, and a `From` is one byte that
the packetizer supplies. A `Field`, such as `IPV4.source`, means "copy that field of the request".
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

from amaranth.lib import data

from .....protocols import network as net
from ..ethernet.fields import Field
from ..ethernet.mac import ETHERNET


class Reply(IntEnum):
    """The kinds of Ethernet frame that the device sends. Each has one template."""

    ARP = 0
    PING = 1
    STATUS = 2  # DDP's status reply
    POLL = 3  # Art-Net's ArtPollReply
    IGMP = 4  # a membership report, which is sent unasked


class From(IntEnum):
    """The source of one byte."""

    VALUE = 0  # the entry's `value`
    REQUEST = 1  # the request's byte at the offset `value`
    ECHO = 2  # the request's byte at this byte's own offset
    # The checksums, which the packetizer computes.
    HEADER_SUM_HIGH = 3
    HEADER_SUM_LOW = 4
    PAYLOAD_SUM_HIGH = 5
    PAYLOAD_SUM_LOW = 6
    # The packetizer's inputs, which tell apart the frames of a series.
    UNIVERSE_HIGH = 7
    UNIVERSE_LOW = 8
    SUBNET = 9  # bits 4 to 7 of the universe
    PORT = 10  # the low nibble of the universe plus `value`, which is 0 to 3
    BIND_INDEX = 11


class Region(IntEnum):
    """The part of the frame that a byte is in, which decides the checks that cover it."""

    PAYLOAD = 0  # the payload's checksum, and the FCS
    PREAMBLE = 1  # none
    LINK = 2  # only the FCS
    HEADER = 3  # the IPv4 header's checksum, and the FCS


# One byte of a template, as the packetizer's ROM holds it.
ENTRY = data.StructLayout({"value": 8, "source": From, "region": Region})

# A run of a template's bytes. The tuple is one byte's source and value.
Run = bytes | From | Field | tuple[From, int]


@dataclass(frozen=True)
class Template:
    """An Ethernet frame, from its preamble up to its FCS.

    Parameters
    ----------
    entries : list of int
        A packed `ENTRY` for each of its first bytes. The rest are 0, or for a ping, the request's.
    length : int
        The number of bytes. A ping's reply ignores it, and is as long as its request.
    """

    entries: list[int]
    length: int


def _entries(region: Region, runs: Iterable[Run]) -> list[int]:
    pairs: list[tuple[From, int]] = []
    for run in runs:
        if isinstance(run, bytes):
            pairs += [(From.VALUE, byte) for byte in run]
        elif isinstance(run, Field):
            pairs += [(From.REQUEST, offset) for offset in range(run, run.last + 1)]
        else:
            pairs.append((run, 0) if isinstance(run, From) else run)
    # These are packed here, since `ENTRY.const` would work out both enums' shapes for every byte.
    source_at, region_at = ENTRY["source"].offset, ENTRY["region"].offset
    return [value | source << source_at | region << region_at for source, value in pairs]


def template(link: list[Run], header: list[Run], payload: list[Run], zeros: int = 0) -> Template:
    """A frame with these Ethernet and IPv4 headers, `payload`, `zeros` more bytes, and padding."""
    entries = [
        *_entries(Region.PREAMBLE, [net.PREAMBLE]),
        *_entries(Region.LINK, link),
        *_entries(Region.HEADER, header),
        *_entries(Region.PAYLOAD, payload),
    ]
    return Template(entries, max(len(entries) + zeros, len(net.PREAMBLE) + net.LEAST_FRAME))


def to_sender(node: net.Node, ethertype: bytes = net.ETHERTYPE_IPV4) -> list[Run]:
    """The Ethernet header of a reply to the request's sender."""
    return [ETHERNET.source, node.mac, ethertype]


def ipv4_header(node: net.Node, total_length: Run, protocol: int, *destination: Run) -> list[Run]:
    """An IPv4 header with Don't Fragment set. IGMP needs a TTL of 1 and the Router Alert option."""
    is_igmp = protocol == net.PROTOCOL_IGMP
    version, ttl, options = (0x46, 1, b"\x94\4\0\0") if is_igmp else (0x45, 64, b"")
    middle = bytes([0, 0, 0x40, 0, ttl, protocol])  # from the identification to the protocol
    checksum = From.HEADER_SUM_HIGH, From.HEADER_SUM_LOW
    return [bytes([version, 0]), total_length, middle, *checksum, node.ip, *destination, options]
