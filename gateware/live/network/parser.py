"""The receive side: parses every layer of an Ethernet frame at once, as its bytes arrive."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....protocols import network as net
from ...signals import named, registered
from .ethernet.fields import FieldMatcher
from .ethernet.mac import ETHERNET, GROUP_BIT, check_frame
from .ethernet.streams import RX_FRAME
from .ip.datagram import DatagramCheck
from .ip.headers import ARP
from .ip.replies import is_arp_request, is_echo_request
from .ip.templates import Reply
from .lighting.artnet import ArtNet
from .lighting.ddp import Ddp
from .lighting.packet_queue import PUSH_BIT, Tag, packet_word, writer_signature
from .lighting.sacn import Sacn
from .reply_arbiter import REQUESTS

_CHECK_CYCLES = 5  # from a frame's end until every check of it is final


class PacketParser(wiring.Component):
    """Parses Ethernet frames into words for the packet queue, and requests for the reply arbiter.

    It takes a byte in every cycle, and buffers no frame. The checks are final only after the FCS,
    so words are written to the queue as they arrive, and then committed or discarded::

        0   fields.eof
        5   is_final: the checks are read
        6   queue.commit or queue.discard, requests.poll, and fields.restart
        7   requests.eof

    Those cycles fit in the gap and the preamble before the next frame.

    Parameters
    ----------
    node : Node
        The device's addresses, and the number of bytes in a pixel.

    Members
    -------
    i : In(RX_FRAME)
        The received Ethernet frames.
    queue : Out(writer_signature(packet_word(node.pixel_bytes)))
        The address, length and data of each DDP, sACN or Art-Net packet.
    requests : Out(REQUESTS)
        Every frame's bytes, and whether it asks for a reply.
    """

    def __init__(self, node: net.Node) -> None:
        self._node = node
        queue = writer_signature(packet_word(node.pixel_bytes))
        super().__init__({"i": In(RX_FRAME), "queue": Out(queue), "requests": Out(REQUESTS)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        node = self._node
        fields = FieldMatcher(m, self.i, window=node.pixel_bytes)
        frame_ok = check_frame(m, self.i, fields, node.mac)
        datagram = DatagramCheck(m, fields, frame_ok=frame_ok, ip=node.ip)
        ddp = Ddp(m, fields, datagram)
        sacn = Sacn(m, fields, datagram)
        artnet = ArtNet(m, fields, datagram)
        protocols = ddp, sacn, artnet
        since_end = Signal(_CHECK_CYCLES + 1)  # `fields.eof`, delayed by 1, 2, ... cycles
        m.d.sync += since_end.eq(Cat(fields.eof, since_end))
        m.d.comb += fields.restart.eq(since_end[-1])
        is_final = since_end[-2]

        is_wanted = registered(m, Cat(each.has_pixels | each.pushes for each in protocols).any())
        pushes = registered(m, Cat(each.pushes for each in protocols).any())
        commits = named(m, datagram.is_udp & is_wanted)
        tag = registered(m, Mux(ddp.is_port, Tag.DDP, Mux(sacn.is_port, Tag.SACN, Tag.ARTNET)))
        header_word_ends = Cat(each.header_word_ends for each in protocols).any()
        data_starts = Cat(each.data_starts for each in protocols).any()

        # This is one-hot: the byte of a data word that comes next. A word that starts beyond the
        # packet is abandoned, and padding or the FCS fills up one that starts inside it.
        phase = Signal(node.pixel_bytes)
        with m.If(fields.restart):
            m.d.sync += phase.eq(0)
        with m.Elif(fields.valid):
            word_starts = phase[-1] | data_starts
            m.d.sync += phase.eq(Cat(word_starts, phase[0] & datagram.in_packet, phase[1:-1]))

        data_word_ends = fields.valid & phase[-1]
        end_word_due = is_final & commits
        queue = self.queue
        m.d.sync += [
            queue.word.data.eq(fields.recent),
            queue.word.tag.eq(tag),
            queue.write.eq(header_word_ends | data_word_ends | end_word_due),
            queue.commit.eq(is_final & commits),
            queue.discard.eq(is_final & ~commits),
        ]
        with m.If(is_final):
            m.d.sync += [
                queue.word.data[PUSH_BIT].eq(pushes),
                queue.word.tag.eq(Tag.END),
            ]

        is_arp = is_arp_request(fields, node)
        is_request = frame_ok & is_arp | datagram.is_icmp & is_echo_request(fields, datagram)
        # A reply goes to the frame's source address, so that must not be a group's.
        from_unicast = fields.matches("from_unicast", {ETHERNET.source: (0, GROUP_BIT)})
        wants_reply = registered(m, from_unicast & (is_request | datagram.is_udp & ddp.queries))
        # An echo reply's checksum is computed afresh, so the request's padding is passed on as 0.
        # `in_packet` means nothing for ARP, so no byte that an ARP request has counts as padding.
        may_be_padding = fields.seen("may_be_padding", fields.at(ARP.end - 1))
        requests = self.requests
        m.d.sync += [
            requests.byte.eq(Mux(may_be_padding & ~datagram.in_packet, 0, fields.recent[:8])),
            requests.valid.eq(fields.valid),
            requests.eof.eq(fields.restart),
            requests.kind.eq(Mux(is_arp, Reply.ARP, Mux(ddp.queries, Reply.STATUS, Reply.PING))),
            requests.poll.eq(is_final & datagram.is_udp & artnet.polls),
            requests.wants_reply.eq(wants_reply),
        ]
        return m
