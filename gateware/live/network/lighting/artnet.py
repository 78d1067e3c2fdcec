"""Art-Net, which carries one DMX universe in each ArtDmx packet."""

import struct

from amaranth import Module

from .....protocols import network as net
from ..ethernet.fields import FieldMatcher, header
from ..ip.datagram import DatagramCheck
from ..ip.headers import IPV4, UDP, packet_bytes
from ..ip.templates import From, Run, Template, ipv4_header, template
from .protocol import LightingProtocol

# ArtDmx. Every other packet starts with the same three fields. `universe` is the Port-Address,
# SubUni and then Net. The opcode is little-endian too, and these are the high bytes of its values.
DMX = header(UDP.end, id=8, opcode=2, prot_ver=2, sequence=1, physical=1, universe=2, length=2)
_OP_POLL, _OP_POLL_REPLY, _OP_DMX, _OP_SYNC = 0x20, 0x21, 0x50, 0x52
PORTS_PER_REPLY = 4


class ArtNet(LightingProtocol):
    """The parser of an Art-Net header.

    It has the attributes of its base class, and `polls`, which marks an ArtPoll.
    """

    def __init__(self, m: Module, fields: FieldMatcher, datagram: DatagramCheck) -> None:
        super().__init__(m, fields, "artnet", net.ARTNET_PORT)
        says_artnet = fields.matches("artnet_start", {DMX.id: net.ARTNET_START, DMX.opcode: 0})
        # The shortest packets, ArtPoll and ArtSync, end where an ArtDmx has `physical`.
        is_artnet = says_artnet & datagram.reaches("artnet", DMX.physical)
        is_data = fields.matches("artnet_data", {DMX.opcode.last: _OP_DMX})
        # Some senders pad their data, so the packet may hold more than its length field says.
        holds_the_data = datagram.uncounted >= packet_bytes(DMX.end)
        length_ok = datagram.check_length("artnet_length", DMX.length, holds_the_data)

        self.has_pixels = self._on_port("pixels", is_artnet & is_data & length_ok)
        is_sync = fields.matches("artnet_sync", {DMX.opcode.last: _OP_SYNC})
        self.pushes = self._on_port("sync", is_artnet & is_sync)
        is_poll = fields.matches("artnet_poll", {DMX.opcode.last: _OP_POLL})
        self.polls = self._on_port("poll", is_artnet & is_poll)
        may_be_data = self._on_port("data", is_data)
        at = fields.at
        self.header_word_ends = may_be_data & (at(DMX.universe.last) | at(DMX.length.last))
        self.data_starts = may_be_data & at(DMX.length.last)


def poll_reply(node: net.Node) -> Template:
    """An ArtPollReply, which is broadcast, and lists four universes as output ports."""
    size, used = 239, 212  # its bytes; those after BindIndex are 0, and take no room in the ROM
    name = b"pixelwire"
    payload: list[Run] = [
        struct.pack(">4H", net.ARTNET_PORT, net.ARTNET_PORT, UDP.end - IPV4.end + size, 0),  # UDP
        net.ARTNET_START + bytes([0, _OP_POLL_REPLY]) + node.ip,  # ID, OpCode, IP address
        net.ARTNET_PORT.to_bytes(2, "little") + b"\0\1",  # Port, VersInfo
        From.UNIVERSE_HIGH,  # NetSwitch
        From.SUBNET,  # SubSwitch
        b"\x00\xff" + bytes(4),  # Oem (unknown), UbeaVersion, Status1, EstaMan (none)
        name.ljust(18, b"\0") + name.ljust(128, b"\0"),  # ShortName, LongName, NodeReport
        # NumPorts, PortTypes (outputs), GoodInput, GoodOutput (all working), SwIn
        b"\0\4" + b"\x80" * 4 + bytes(4) + b"\x80" * 4 + bytes(4),
        *((From.PORT, port) for port in range(PORTS_PER_REPLY)),  # SwOut
        bytes(7) + node.mac + node.ip,  # unused fields up to Style, then MAC and BindIp
        From.BIND_INDEX,
    ]
    total_length = packet_bytes(UDP.end + size).to_bytes(2)
    ipv4 = ipv4_header(node, total_length, net.PROTOCOL_UDP, b"\xff" * 4)
    return template([net.BROADCAST, node.mac, net.ETHERTYPE_IPV4], ipv4, payload, zeros=size - used)
