"""From a template to a frame on the wire."""

from itertools import accumulate

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, memory, wiring
from amaranth.lib.crc.catalog import CRC32_ETHERNET
from amaranth.lib.wiring import In, Out

from .....protocols import network as net
from ....memories import MemorySize
from ....signals import registered
from ..streams import Reply
from .checksum import Checksum
from .templates import STEP, From, Region, templates

_PASS_BITS = 11
_LEAD = len(net.PREAMBLE)


class Packetizer(wiring.Component):
    """Goes through the template for `kind` twice: to add up its checksums, and then to send it.

    It never stalls, so its user stops its clock to hold it. Its inputs must stay while `busy`.

    Members
    -------
    request_addr, request_byte : The frame being answered, which is read in two cycles.
    request_length : Its bytes, with its FCS.
    universe, bind_index : What an ArtPollReply or an IGMP report is about.
    """

    def __init__(self, node: net.Node) -> None:
        self._templates = list(templates(node).values())
        self.size = MemorySize(STEP.size, sum(len(each.steps) for each in self._templates))
        super().__init__(
            {
                "start": In(1),
                "kind": In(Reply),
                "universe": In(16),
                "bind_index": In(8),
                "request_addr": Out(_PASS_BITS),
                "request_byte": In(8),
                "request_length": In(_PASS_BITS),
                "busy": Out(1),
                "byte": Out(8),
                "valid": Out(1),
            }
        )

    def _of_kind(self, m: Module, name: str, values: list[int]) -> Value:
        return registered(m, Value.cast(Array(values)[self.kind]), name=name)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # Each pass takes all the counts of `place`. That is even, and leaves the pipeline empty.
        place = Signal(_PASS_BITS)
        sending = Signal()
        pass_ends = Signal()
        m.d.sync += [
            place.eq(Mux(self.busy, place + 1, 0)),
            pass_ends.eq(place == (1 << _PASS_BITS) - 2),
            self.busy.eq(self.start | self.busy & ~(pass_ends & sending)),
            sending.eq(sending ^ pass_ends),
        ]
        step, in_frame = self._step(m, place)

        m.submodules.header_sum = header = Checksum()
        m.submodules.payload_sum = payload = Checksum()
        sums = Mux(sending, ~Cat(payload.sum, header.sum), 0)
        byte = self._byte(m, step, place, registered(m, sums, name="sums"))
        region = registered(m, step.region, 4, name="region")
        is_due = registered(m, in_frame, 4, name="present_due")
        for checksum, summed in ((header, Region.HEADER), (payload, Region.PAYLOAD)):
            addend = Mux(is_due & (region == summed), byte, 0)
            m.d.comb += [
                checksum.clear.eq(~self.busy),
                checksum.valid.eq(~sending),
                checksum.byte.eq(registered(m, addend, name=f"{summed.name.lower()}_addend")),
            ]
        self._seal(m, byte, is_due & sending, region == Region.PREAMBLE)
        return m

    def _step(self, m: Module, place: Value) -> tuple[data.View, Value]:
        """The step for `place`, and whether the frame has one, three cycles later."""
        steps = [step for each in self._templates for step in each.steps]
        m.submodules.steps = table = memory.Memory(shape=STEP, depth=len(steps), init=steps)
        sizes = [len(each.steps) for each in self._templates]
        first = self._of_kind(m, "first_step", [0, *accumulate(sizes)][:-1])
        size = self._of_kind(m, "template_size", sizes)
        fixed_length = self._of_kind(m, "fixed_length", [each.length for each in self._templates])
        is_ping = registered(m, self.kind == Reply.PING)
        echo_length = registered(m, self.request_length + (_LEAD - net.FCS_BYTES))
        length = registered(m, Mux(is_ping, echo_length, fixed_length))

        read = table.read_port(domain="comb")
        m.d.comb += read.addr.eq(registered(m, first + place, name="step_at"))
        listed = STEP(registered(m, read.data.as_value(), name="listed"))
        is_listed = registered(m, place < size, 2, name="is_listed")
        step = Signal(STEP, reset_less=True)
        m.d.sync += step.eq(listed)
        with m.If(~is_listed):
            m.d.sync += [
                step.source.eq(Mux(is_ping, From.ECHO, From.VALUE)),
                step.value.eq(0),
                step.region.eq(Region.PAYLOAD),
            ]
        return step, registered(m, self.busy & (place < length), 3, name="in_frame")

    def _byte(self, m: Module, step: data.View, place: Value, sums: Value) -> Value:
        """What `step` asks for, four cycles later."""
        echo_at = registered(m, place - (_LEAD + 2), name="echo_at")
        m.d.sync += self.request_addr.eq(Mux(step.source == From.ECHO, echo_at, step.value))
        choices = {
            From.VALUE: step.value,
            From.HEADER_SUM_HIGH: sums[24:],
            From.HEADER_SUM_LOW: sums[16:24],
            From.PAYLOAD_SUM_HIGH: sums[8:16],
            From.PAYLOAD_SUM_LOW: sums[:8],
            From.UNIVERSE_HIGH: self.universe[8:],
            From.UNIVERSE_LOW: self.universe[:8],
            From.SUBNET: self.universe[4:8],
            From.PORT: Cat(step.value[:2], self.universe[2:4]),
            From.BIND_INDEX: self.bind_index,
        }
        chosen = Signal(8, reset_less=True)
        with m.Switch(step.source):
            for source, value in choices.items():
                with m.Case(source):
                    m.d.sync += chosen.eq(value)
        copies = step.source.matches(From.REQUEST, From.ECHO)
        is_copied = registered(m, copies, 3, name="is_copied")
        own = registered(m, chosen, 2, name="own_byte")
        return registered(m, Mux(is_copied, self.request_byte, own), name="composed")

    def _seal(self, m: Module, byte: Value, is_due: Value, in_preamble: Value) -> None:
        """Send each byte, and the FCS after the last."""
        m.submodules.sealer = crc = CRC32_ETHERNET(8).create()
        m.d.comb += [
            crc.start.eq(~self.busy),
            crc.data.eq(registered(m, byte, name="sealed")),
            crc.valid.eq(registered(m, is_due & ~in_preamble, name="is_sealed")),
        ]
        was_due = Signal(net.FCS_BYTES + 1)
        m.d.sync += [
            was_due.eq(Cat(is_due, was_due)),
            self.valid.eq(was_due.any()),
            self.byte.eq(crc.data),
        ]
        for n in range(net.FCS_BYTES):
            with m.If(was_due[n + 1] & ~was_due[n]):
                m.d.sync += self.byte.eq(crc.crc.word_select(n, 8))
