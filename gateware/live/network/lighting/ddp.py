"""The Distributed Display Protocol (DDP), which addresses pixel data by its byte offset."""

import json
import struct

from amaranth import Module, Mux

from .....protocols import network as net
from ..ethernet.fields import FieldMatcher, header
from ..ip.datagram import DatagramCheck
from ..ip.headers import IPV4, UDP, packet_bytes
from ..ip.templates import Template, ipv4_header, template, to_sender
from .protocol import LightingProtocol

# The timecode is there only if a flag says so.
DDP = header(UDP.end, flags=1, sequence=1, data_type=1, id=1, offset=4, length=2, timecode=4)
_UNTIMED_END = DDP.timecode  # the end of a header that has no timecode
# The version bits, and the flags that tell pixel data from other messages.
_KIND = 0xC0 | net.DDP_STORAGE | net.DDP_REPLY | net.DDP_QUERY


class Ddp(LightingProtocol):
    """The parser of a DDP header. A data packet's offset must be below 2²⁴.

    The sequence number and the timecode are ignored. So is the data type, since the node's `rgbw`
    sets the size of a pixel.

    It has the attributes of its base class, and `queries`, which marks a query for the status.
    """

    def __init__(self, m: Module, fields: FieldMatcher, datagram: DatagramCheck) -> None:
        super().__init__(m, fields, "ddp", net.DDP_PORT)
        at = fields.at
        # A number matches one byte, so this requires only the offset's top byte to be 0.
        is_data = fields.matches("ddp_data", {DDP.flags: (net.DDP_VERSION, _KIND), DDP.offset: 0})
        to_display = fields.matches("ddp_display", {DDP.id: net.DDP_DISPLAY})
        is_ours = to_display | fields.matches("ddp_all", {DDP.id: net.DDP_ALL})
        is_timed = fields.matches("ddp_timed", {DDP.flags: (net.DDP_TIMECODE, net.DDP_TIMECODE)})
        has_push = fields.matches("ddp_push", {DDP.flags: (net.DDP_PUSH, net.DDP_PUSH)})
        headers = Mux(is_timed, packet_bytes(DDP.end), packet_bytes(_UNTIMED_END))
        length_ok = datagram.check_length("ddp_length", DDP.length, datagram.uncounted == headers)

        self.has_pixels = self._on_port("pixels", is_data & is_ours & length_ok)
        self.pushes = self._on_port("push", is_data & is_ours & length_ok & has_push)
        query_flags = net.DDP_VERSION | net.DDP_QUERY, _KIND
        is_query = fields.matches("ddp_query", {DDP.flags: query_flags, DDP.id: net.DDP_STATUS})
        self.queries = self._on_port("query", is_query & datagram.reaches("ddp", DDP.length.last))
        self.header_word_ends = self.is_port & (at(DDP.offset.last) | at(DDP.length.last))
        self.data_starts = self.is_port & Mux(is_timed, at(DDP.timecode.last), at(DDP.length.last))


def status_reply(node: net.Node) -> Template:
    """The reply to a status query: the maker, the model and the version, in JSON."""
    status = {"status": {"man": "pixelwire", "mod": "pixelwire", "ver": "1"}}
    text = json.dumps(status, separators=(",", ":")).encode()
    flags = net.DDP_VERSION | net.DDP_REPLY | net.DDP_PUSH
    ddp = struct.pack(">4BIH", flags, 0, 0, net.DDP_STATUS, 0, len(text)) + text
    total_length = packet_bytes(UDP.end + len(ddp)).to_bytes(2)
    ipv4 = ipv4_header(node, total_length, net.PROTOCOL_UDP, IPV4.source)
    length_and_no_checksum = struct.pack(">2H", UDP.end - IPV4.end + len(ddp), 0)
    udp = net.DDP_PORT.to_bytes(2), UDP.source_port, length_and_no_checksum
    return template(to_sender(node), ipv4, [*udp, ddp])
