"""The transmit side: chooses the next Ethernet frame to send, and starts the packetizer."""

from amaranth import EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....protocols import network as net
from ...memories import MemorySize
from ...signals import registered
from .ethernet.streams import TX_FRAME
from .ip.packetizer import Packetizer
from .ip.replies import arp_reply, echo_reply, igmp_report
from .ip.templates import Reply
from .lighting.artnet import PORTS_PER_REPLY, poll_reply
from .lighting.ddp import status_reply

# Every received Ethernet frame, since only its end shows whether it is a request.
REQUESTS = wiring.Signature(
    {
        "byte": Out(8),
        "valid": Out(1),  # `byte` is the frame's next
        "eof": Out(1),  # strobes after the frame's last byte
        "wants_reply": Out(1),  # with `eof`: it is an ARP, ping or DDP status request
        "kind": Out(Reply),  # with `wants_reply`: which of those
        "poll": Out(1),  # strobes after an ArtPoll, whose replies need none of its bytes
    }
)
_TEMPLATES = arp_reply, echo_reply, status_reply, poll_reply, igmp_report  # in the order of `Reply`
_REQUEST_BUFFER = MemorySize(8, 2048)
_REPORT_MS_BITS = 13  # so the IGMP reports are repeated about every eight seconds
_SETTLE_CYCLES = 4  # a power of two, so that the top bit of its counter ends the wait


class ReplyArbiter(wiring.Component):
    """A fixed-priority arbiter that starts at most one Ethernet frame in each millisecond.

    In order of priority, it sends:

    1. the reply to an ARP, ping or DDP status request;
    2. the next ArtPollReply of the series that answers an ArtPoll;
    3. the next IGMP report of a periodic series, with one for each sACN universe and one for sync.

    It buffers one request. Another that starts before that one has been answered gets no reply.

    A reply waits for the next `ms_strobe` that finds the arbiter free. Its first byte then follows
    the packetizer's checksum pass, which takes 2048 cycles in which `o.ready` is high.

    Parameters
    ----------
    node : Node
        The device's addresses and universes.

    Members
    -------
    i : In(REQUESTS)
        The received frames, from the parser.
    ms_strobe : In(1)
        Strobes once in each millisecond.
    o : Out(TX_FRAME)
        The frames to send. `ready` enables the packetizer, so it must not wait for `valid`.
    """

    def __init__(self, node: net.Node) -> None:
        self._node = node
        self._packetizer = Packetizer([make(node) for make in _TEMPLATES])
        self.memories = [_REQUEST_BUFFER, self._packetizer.size]
        super().__init__({"i": In(REQUESTS), "ms_strobe": In(1), "o": Out(TX_FRAME)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        node = self._node
        packetizer = self._packetizer
        m.submodules.packetizer = EnableInserter(self.o.ready)(packetizer)
        m.d.comb += [
            self.o.payload.eq(packetizer.byte),
            self.o.valid.eq(packetizer.valid),
        ]
        sent = Signal()  # strobes when the packetizer has finished a frame
        is_answer = (packetizer.kind != Reply.POLL) & (packetizer.kind != Reply.IGMP)
        has_request, request_kind = self._buffer_request(m, answered=sent & is_answer)

        # Each ArtPollReply lists a block of four universes, which starts at a multiple of four.
        first_block = node.artnet_universe // PORTS_PER_REPLY
        blocks = (node.artnet_universe + node.universes - 1) // PORTS_PER_REPLY - first_block + 1
        poll_due, poll = self._series(m, Reply.POLL, blocks, start=self.i.poll, sent=sent)
        ms = Signal(_REPORT_MS_BITS)  # the time since the IGMP reports last started
        with m.If(self.ms_strobe):
            m.d.sync += ms.eq(ms + 1)
        ms_wraps = registered(m, self.ms_strobe & (ms == 0))
        igmp_due, igmp = self._series(m, Reply.IGMP, node.universes + 1, start=ms_wraps, sent=sent)
        is_sync_group = registered(m, igmp == node.universes)
        data_group = registered(m, igmp + node.sacn_universe)
        block = registered(m, poll + first_block)
        group = Mux(is_sync_group, net.SACN_SYNC_UNIVERSE, data_group)
        is_poll = packetizer.kind == Reply.POLL
        m.d.sync += [
            packetizer.bind_index.eq(poll + 1),
            packetizer.universe.eq(Mux(is_poll, block * PORTS_PER_REPLY, group)),
        ]

        settled = Signal(range(_SETTLE_CYCLES + 1))  # the packetizer's cycles since `kind` was set
        m.d.sync += sent.eq(0)
        with m.FSM():
            with m.State("Wait"):
                with m.If(self.ms_strobe):
                    m.next = "Choose"
            with m.State("Choose"):
                series_kind = Mux(poll_due, Reply.POLL, Reply.IGMP)
                m.d.sync += [
                    packetizer.kind.eq(Mux(has_request, request_kind, series_kind)),
                    settled.eq(0),
                ]
                m.next = "Wait"
                with m.If(has_request | poll_due | igmp_due):
                    m.next = "Settle"
            with m.State("Settle"):  # for the registers that depend on `kind`
                with m.If(self.o.ready):
                    m.d.sync += settled.eq(settled + 1)
                with m.If(settled[-1]):
                    m.next = "Start"
            with m.State("Start"):  # held, since the packetizer may be stalled
                m.d.comb += packetizer.start.eq(1)
                with m.If(packetizer.busy):
                    m.next = "Send"
            with m.State("Send"):
                with m.If(~packetizer.busy):
                    m.d.sync += sent.eq(1)
                    m.next = "Wait"
        return m

    def _series(
        self, m: Module, kind: Reply, count: int, *, start: Value, sent: Value
    ) -> tuple[Value, Value]:
        """Count off a series of `count` frames. Return whether one is due, and its number."""
        name = kind.name.lower()
        is_due = Signal(name=f"{name}_due")
        number = Signal(range(count), name=f"{name}_number")
        is_last = registered(m, number == count - 1, name=f"{name}_is_last")
        is_chosen = registered(m, self._packetizer.kind == kind, name=f"{name}_is_chosen")
        with m.If(sent & is_chosen):
            m.d.sync += [
                number.eq(Mux(is_last, 0, number + 1)),
                is_due.eq(~is_last),
            ]
        with m.If(start):
            m.d.sync += is_due.eq(1)
        return is_due, number

    def _buffer_request(self, m: Module, *, answered: Value) -> tuple[Value, Value]:
        """Write each frame over the last until one is a request. Return that flag, and its kind."""
        i = self.i
        m.submodules.request = request = _REQUEST_BUFFER.plain_memory()
        has_request = Signal()  # the buffer holds a request that has not been answered
        request_kind = Signal(Reply, reset_less=True)  # the reply that it needs
        missed = Signal()  # some of the current frame came while the buffer was occupied
        write_addr = Signal(range(_REQUEST_BUFFER.depth))  # the current frame's bytes so far
        write = request.write_port()
        m.d.comb += [
            write.addr.eq(write_addr),
            write.data.eq(i.byte),
            write.en.eq(i.valid & ~has_request),
        ]
        with m.If(i.eof):
            m.d.sync += [
                write_addr.eq(0),
                missed.eq(0),
            ]
        with m.Elif(i.valid):
            m.d.sync += [
                write_addr.eq(write_addr + 1),
                missed.eq(missed | has_request),
            ]
        with m.If(answered):
            m.d.sync += has_request.eq(0)
        with m.If(~has_request):
            m.d.sync += [
                has_request.eq(i.eof & i.wants_reply & ~missed),
                request_kind.eq(i.kind),
                self._packetizer.request_length.eq(write_addr),
            ]

        # These two registers are stages of the packetizer's pipeline, so they stall with it.
        read = request.read_port(domain="comb")
        read_data = Signal(8, reset_less=True)
        m.d.comb += read.addr.eq(self._packetizer.request_addr)
        with m.If(self.o.ready):
            m.d.sync += [
                read_data.eq(read.data),
                self._packetizer.request_byte.eq(read_data),
            ]
        return has_request, request_kind
