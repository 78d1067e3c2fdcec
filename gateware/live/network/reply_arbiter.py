"""Choosing what to send, at no more than a frame in each millisecond."""

from amaranth import EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....protocols import network as net
from ...memories import MemorySize
from ...signals import registered
from .ip.packetizer import Packetizer
from .streams import TO_SEND, Reply

# Each frame's bytes, and then `ends`. With that, it `asks` for an answer of some `kind`, or not.
REQUESTS = wiring.Signature(
    {
        "byte": Out(8),
        "valid": Out(1),
        "ends": Out(1),
        "wants_reply": Out(1),
        "kind": Out(Reply),
        "poll": Out(1),
    }
)
_REQUEST = MemorySize(8, 2048)
_REPORT_MS_BITS = 13  # about eight seconds
_PORTS_IN_A_REPLY = 4


class ReplyArbiter(wiring.Component):
    """Answers a request, or else an ArtPoll, or else reports the next multicast group.

    It holds one request. Another that comes before that is answered gets no answer.
    """

    def __init__(self, node: net.Node) -> None:
        self._node = node
        self._composer = Packetizer(node)
        self.memories = [_REQUEST, self._composer.size]
        super().__init__({"i": In(REQUESTS), "ms_strobe": In(1), "o": Out(TO_SEND)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        node = self._node
        composer = self._composer
        m.submodules.composer = EnableInserter(self.o.ready)(composer)
        m.d.comb += [
            self.o.payload.eq(composer.byte),
            self.o.valid.eq(composer.valid),
        ]
        finished = Signal()
        is_asked, asked_kind = self._hold_request(m, finished & self._is_answer(composer.kind))

        # The replies to a poll name four universes each, from a multiple of four.
        last_universe = node.artnet_universe + node.universes - 1
        first_four = node.artnet_universe // _PORTS_IN_A_REPLY
        polls = last_universe // _PORTS_IN_A_REPLY - first_four + 1
        is_polled, poll = self._sweep(m, "poll", self.i.poll, finished, Reply.POLL, polls)
        ms = Signal(_REPORT_MS_BITS)
        with m.If(self.ms_strobe):
            m.d.sync += ms.eq(ms + 1)
        report_starts = registered(m, self.ms_strobe & (ms == 0))
        must_report, report = self._sweep(
            m, "report", report_starts, finished, Reply.IGMP, node.universes + 1
        )
        is_sync_group = registered(m, report == node.universes)
        group = registered(m, report + node.sacn_universe)
        four = registered(m, poll + first_four)
        m.d.sync += [
            composer.bind_index.eq(poll + 1),
            composer.universe.eq(
                Mux(
                    composer.kind == Reply.POLL,
                    four * _PORTS_IN_A_REPLY,
                    Mux(is_sync_group, net.SACN_SYNC_UNIVERSE, group),
                )
            ),
        ]

        settled = Signal(3)
        m.d.sync += finished.eq(0)
        with m.FSM():
            with m.State("Wait"):
                with m.If(self.ms_strobe):
                    m.next = "Choose"
            with m.State("Choose"):
                others = Mux(is_polled, Reply.POLL, Reply.IGMP)
                m.d.sync += [
                    composer.kind.eq(Mux(is_asked, asked_kind, others)),
                    settled.eq(0),
                ]
                m.next = "Wait"
                with m.If(is_asked | is_polled | must_report):
                    m.next = "Settle"
            with m.State("Settle"):  # all that follows from the kind
                with m.If(self.o.ready):
                    m.d.sync += settled.eq(settled + 1)
                with m.If(settled[-1]):
                    m.next = "Start"
            with m.State("Start"):
                m.d.comb += composer.start.eq(1)
                with m.If(composer.busy):
                    m.next = "Send"
            with m.State("Send"):
                with m.If(~composer.busy):
                    m.d.sync += finished.eq(1)
                    m.next = "Wait"
        return m

    @staticmethod
    def _is_answer(kind: Value) -> Value:
        return (kind != Reply.POLL) & (kind != Reply.IGMP)

    def _sweep(
        self, m: Module, name: str, starts: Value, finished: Value, kind: Reply, count: int
    ) -> tuple[Value, Value]:
        """Whether some of `count` frames are still to be sent, and the number of the next."""
        is_due = Signal(name=f"{name}_is_due")
        number = Signal(range(count), name=f"{name}_number")
        is_last = registered(m, number == count - 1, name=f"{name}_is_last")
        is_current = registered(m, self._composer.kind == kind, name=f"{name}_is_current")
        with m.If(finished & is_current):
            m.d.sync += [
                number.eq(Mux(is_last, 0, number + 1)),
                is_due.eq(~is_last),
            ]
        with m.If(starts):
            m.d.sync += is_due.eq(1)
        return is_due, number

    def _hold_request(self, m: Module, answered: Value) -> tuple[Value, Value]:
        """Store each frame until one asks for an answer. Gives whether one has, and its kind."""
        i = self.i
        composer = self._composer
        m.submodules.request = request = _REQUEST.plain_memory()
        is_asked = Signal()
        asked_kind = Signal(Reply, reset_less=True)
        missed = Signal()  # some of this frame came while a request was held
        write_at = Signal(range(_REQUEST.depth))
        write = request.write_port()
        m.d.comb += [
            write.addr.eq(write_at),
            write.data.eq(i.byte),
            write.en.eq(i.valid & ~is_asked),
        ]
        with m.If(i.ends):
            m.d.sync += [
                write_at.eq(0),
                missed.eq(0),
            ]
        with m.Elif(i.valid):
            m.d.sync += [
                write_at.eq(write_at + 1),
                missed.eq(missed | is_asked),
            ]
        with m.If(answered):
            m.d.sync += is_asked.eq(0)
        with m.If(~is_asked):
            m.d.sync += [
                is_asked.eq(i.ends & i.wants_reply & ~missed),
                asked_kind.eq(i.kind),
                composer.request_length.eq(write_at),
            ]

        read = request.read_port(domain="comb")
        byte_read = Signal(8, reset_less=True)
        m.d.comb += read.addr.eq(composer.request_addr)
        with m.If(self.o.ready):
            m.d.sync += [
                byte_read.eq(read.data),
                composer.request_byte.eq(byte_read),
            ]
        return is_asked, asked_kind
