"""Each reply, as a list of where its bytes come from."""

import json
import struct
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

from amaranth.lib import data

from .....protocols import network as net
from ..streams import Reply


class From(IntEnum):
    VALUE = 0
    REQUEST = 1  # its byte number `value`
    ECHO = 2  # its byte in this very place
    HEADER_SUM_HIGH = 3
    HEADER_SUM_LOW = 4
    PAYLOAD_SUM_HIGH = 5
    PAYLOAD_SUM_LOW = 6
    UNIVERSE_HIGH = 7
    UNIVERSE_LOW = 8
    SUBNET = 9
    PORT = 10  # the low nibble of universe number `value`, of these four
    BIND_INDEX = 11


class Region(IntEnum):
    PAYLOAD = 0
    PREAMBLE = 1
    LINK = 2
    HEADER = 3


STEP = data.StructLayout({"value": 8, "source": From, "region": Region})

Step = tuple[From, int]
Piece = bytes | From | list[Step]


@dataclass(frozen=True)
class Template:
    """`steps` are for `STEP`. Zeros follow them up to `length`, or for a ping, the request."""

    steps: list[dict]
    length: int


def _request(first: int, count: int) -> list[Step]:
    return [(From.REQUEST, place) for place in range(first, first + count)]


def _steps(region: Region, pieces: Iterable[Piece]) -> list[dict]:
    steps: list[Step] = []
    for piece in pieces:
        if isinstance(piece, bytes):
            steps += [(From.VALUE, byte) for byte in piece]
        else:
            steps += [(piece, 0)] if isinstance(piece, From) else piece
    return [{"source": source, "value": value, "region": region} for source, value in steps]


def _frame(
    link: list[Piece], header: list[Piece], payload: list[Piece], zeros: int = 0
) -> Template:
    steps = [
        *_steps(Region.PREAMBLE, [net.PREAMBLE]),
        *_steps(Region.LINK, link),
        *_steps(Region.HEADER, header),
        *_steps(Region.PAYLOAD, payload),
    ]
    return Template(steps, max(len(steps) + zeros, len(net.PREAMBLE) + net.LEAST_FRAME))


def _ip(node: net.Node, length: Piece, protocol: int, to: list[Piece]) -> list[Piece]:
    """A multicast report goes no further than the link, and has the router alert option."""
    is_igmp = protocol == net.IGMP
    start, life, options = (0x46, 1, b"\x94\x04\0\0") if is_igmp else (0x45, 64, b"")
    sums = [From.HEADER_SUM_HIGH, From.HEADER_SUM_LOW]
    return [
        bytes([start, 0]),
        length,
        bytes([0, 0, 0x40, 0, life, protocol]),
        *sums,
        node.ip,
        *to,
        options,
    ]


def _status(node: net.Node, back: list[Piece]) -> Template:
    facts = {"status": {"man": "pixelwire", "mod": "pixelwire", "ver": "1"}}
    text = json.dumps(facts, separators=(",", ":")).encode()
    flags = net.DDP_VERSION | net.DDP_REPLY | net.DDP_PUSH
    ddp = struct.pack(">4BIH", flags, 0, 0, net.DDP_STATUS, 0, len(text)) + text
    header = _ip(node, (28 + len(ddp)).to_bytes(2), net.UDP, [_request(26, 4)])
    udp: list[Piece] = [
        net.DDP_PORT.to_bytes(2),
        _request(34, 2),
        struct.pack(">2H", 8 + len(ddp), 0),
    ]
    return _frame(back, header, [*udp, ddp])


def _poll_reply(node: net.Node) -> Template:
    size, used = 239, 212
    name = b"pixelwire"
    payload: list[Piece] = [
        struct.pack(">4H", net.ARTNET_PORT, net.ARTNET_PORT, 8 + size, 0),
        net.ARTNET_START + b"\x00\x21" + node.ip + net.ARTNET_PORT.to_bytes(2, "little") + b"\0\1",
        From.UNIVERSE_HIGH,
        From.SUBNET,
        b"\x00\xff" + bytes(4),  # no OEM code, and no ESTA code
        name.ljust(18, b"\0") + name.ljust(128, b"\0"),
        b"\0\4" + b"\x80" * 4 + bytes(4) + b"\x80" * 4 + bytes(4),  # four outputs, all working
        [(From.PORT, port) for port in range(4)],
        bytes(7) + node.mac + node.ip,
        From.BIND_INDEX,
    ]
    header = _ip(node, (28 + size).to_bytes(2), net.UDP, [b"\xff" * 4])
    return _frame([net.BROADCAST, node.mac, net.IPV4], header, payload, zeros=size - used)


def templates(node: net.Node) -> dict[Reply, Template]:
    back: list[Piece] = [_request(6, 6), node.mac]
    arp = b"\0\1" + net.IPV4 + bytes([6, 4, 0, 2]) + node.mac + node.ip
    sums: list[Piece] = [From.PAYLOAD_SUM_HIGH, From.PAYLOAD_SUM_LOW]
    universe: list[Piece] = [From.UNIVERSE_HIGH, From.UNIVERSE_LOW]
    group: list[Piece] = [bytes([239, 255]), *universe]
    return {
        Reply.ARP: _frame([*back, net.ARP], [], [arp, _request(22, 10)]),
        Reply.PING: _frame(
            [*back, net.IPV4],
            _ip(node, _request(16, 2), net.ICMP, [_request(26, 4)]),
            [bytes(2), *sums],
        ),
        Reply.STATUS: _status(node, [*back, net.IPV4]),
        Reply.POLL: _poll_reply(node),
        Reply.IGMP: _frame(
            [b"\x01\x00\x5e\x7f", *universe, node.mac, net.IPV4],
            _ip(node, (32).to_bytes(2), net.IGMP, group),
            [b"\x16\0", *sums, *group],
        ),
    }
