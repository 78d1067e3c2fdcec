"""From a frame's bytes to a packet's words, or a request for a reply."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....protocols import network as net
from ...signals import named, registered
from .ethernet.fields import FieldMatcher
from .ip.datagram import DatagramCheck
from .lighting.formats import ArtNet, Ddp, Sacn
from .lighting.packet_queue import writer_signature
from .reply_arbiter import REQUESTS
from .streams import RECEIVED, Reply, Tag, packet_word

# From a frame's end until every check of it is final.
_JUDGING_CYCLES = 5
_ARP_REQUEST = net.ARP + bytes([0, 1]) + net.IPV4 + bytes([6, 4, 0, 1])
_ECHO_REQUEST = bytes([8, 0])


class PacketParser(wiring.Component):
    """Takes a byte in every cycle. Words are queued as they come, and kept only if all is well."""

    def __init__(self, node: net.Node) -> None:
        self._node = node
        super().__init__(
            {
                "i": In(RECEIVED),
                "queue": Out(writer_signature(packet_word(node.pixel_bytes))),
                "requests": Out(REQUESTS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        fields = FieldMatcher(m, self.i, kept=self._node.pixel_bytes)
        datagram = DatagramCheck(m, self.i, fields, self._node)
        formats = ddp, sacn, artnet = (
            Ddp(m, fields, datagram),
            Sacn(m, fields, datagram),
            ArtNet(m, fields, datagram),
        )
        judged = Signal(_JUDGING_CYCLES + 1)
        m.d.sync += judged.eq(Cat(fields.ends, judged))
        m.d.comb += fields.restart.eq(judged[-1])
        is_final = judged[-2]

        is_wanted = registered(m, Cat(each.has_pixels | each.pushes for each in formats).any())
        pushes = registered(m, Cat(each.pushes for each in formats).any())
        keeps = named(m, datagram.is_udp & is_wanted)
        tag = registered(m, Mux(ddp.is_port, Tag.DDP, Mux(sacn.is_port, Tag.SACN, Tag.ARTNET)))
        at_field = Cat(each.at_field for each in formats).any()
        data_starts = Cat(each.data_starts for each in formats).any()

        # Padding, or the FCS, fills up the last word of data.
        turn = Signal(self._node.pixel_bytes)  # one-hot: the byte of its word that is next
        with m.If(fields.restart):
            m.d.sync += turn.eq(0)
        with m.Elif(fields.valid):
            word_starts = turn[-1] | data_starts
            m.d.sync += turn.eq(Cat(word_starts, turn[0] & datagram.in_packet, turn[1:-1]))

        queue = self.queue
        m.d.sync += [
            queue.word.bytes.eq(fields.recent),
            queue.word.tag.eq(tag),
            queue.write.eq(at_field | fields.valid & turn[-1] | is_final & keeps),
            queue.commit.eq(is_final & keeps),
            queue.discard.eq(is_final & ~keeps),
        ]
        with m.If(is_final):
            m.d.sync += [
                queue.word.bytes[0].eq(pushes),
                queue.word.tag.eq(Tag.END),
            ]
        self._request(m, fields, datagram, is_final, status=ddp.wants_reply, poll=artnet.polls)
        return m

    def _request(
        self,
        m: Module,
        fields: FieldMatcher,
        datagram: DatagramCheck,
        is_final: Value,
        *,
        status: Value,
        poll: Value,
    ) -> None:
        is_arp = fields.matches("arp", {12: _ARP_REQUEST, 38: self._node.ip})
        is_echo = fields.matches("echo", {34: _ECHO_REQUEST}) & datagram.reaches("echo", 41)
        wants_answer = datagram.is_whole & is_arp | datagram.is_icmp & is_echo
        from_one = fields.matches("from_one", {6: (0, 1)})  # never answer a group
        asks = registered(m, from_one & (wants_answer | datagram.is_udp & status))

        # An echo's checksum is worked out afresh, so its padding must not count.
        may_be_padding = fields.seen("may_be_padding", fields.at(net.UDP_PAYLOAD - 1))
        requests = self.requests
        m.d.sync += [
            requests.byte.eq(Mux(may_be_padding & ~datagram.in_packet, 0, fields.recent[:8])),
            requests.valid.eq(fields.valid),
            requests.ends.eq(fields.restart),
            requests.kind.eq(Mux(is_arp, Reply.ARP, Mux(status, Reply.STATUS, Reply.PING))),
            requests.poll.eq(is_final & datagram.is_udp & poll),
            requests.wants_reply.eq(asks),
        ]
