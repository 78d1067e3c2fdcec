"""Generates an Ethernet frame from a template."""

from itertools import accumulate

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

from .....protocols import network as net
from ....memories import MemorySize
from ....signals import registered
from ..ethernet.mac import append_fcs
from .checksum import Checksum
from .templates import ENTRY, From, Region, Reply, Template

_OFFSET_BITS = 11


class Packetizer(wiring.Component):
    """Generates one Ethernet frame from a ROM of templates, with its checksums and its FCS.

    A checksum comes before the bytes that it covers, so there are two passes over the template:
    the first computes the checksums, and the second sends a byte in each cycle. Each pass takes
    2048 cycles, whatever the frame's length. The pipeline's stages are::

        0   `offset`, which counts from the start of the preamble
        3   the template's entry for that offset
        4   `request_addr`
        6   `request_byte`
        7   the frame's byte, for the checksums and the FCS
        9   `byte` and `valid`

    It has no back-pressure, so its user stalls it with a clock enable. `kind`, `universe`,
    `bind_index` and `request_length` must settle before `start`, and hold while it is `busy`.

    Parameters
    ----------
    templates : list of Template
        The template for each kind of frame, in the order of `Reply`.

    Members
    -------
    start : In(1)
        Starts a frame.
    kind : In(Reply)
        Selects the template.
    universe : In(16)
        The universe of an IGMP report, or the first of an ArtPollReply's four.
    bind_index : In(8)
        An ArtPollReply's number in its series, from 1.
    request_addr : Out(11)
        The offset of a byte to read from the frame that is being answered.
    request_byte : In(8)
        That byte, two cycles later.
    request_length : In(11)
        The length of that frame, with its FCS.
    busy : Out(1)
        High from the cycle after `start` until both passes have ended.
    byte : Out(8)
        The frame, from its preamble to its FCS.
    valid : Out(1)
        High for each byte of the frame, with no gaps.
    """

    def __init__(self, templates: list[Template]) -> None:
        self._templates = templates
        self._rom = [entry for each in templates for entry in each.entries]
        self.size = MemorySize(ENTRY.size, len(self._rom))
        super().__init__(
            {
                "start": In(1),
                "kind": In(Reply),
                "universe": In(16),
                "bind_index": In(8),
                "request_addr": Out(_OFFSET_BITS),
                "request_byte": In(8),
                "request_length": In(_OFFSET_BITS),
                "busy": Out(1),
                "byte": Out(8),
                "valid": Out(1),
            }
        )

    def _by_kind(self, m: Module, name: str, values: list[int]) -> Value:
        return registered(m, Value.cast(Array(values)[self.kind]), name=name)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # A pass ends when `offset` wraps. That takes an even number of cycles, which keeps the
        # checksums' bytes in order, and leaves time to empty the pipeline.
        offset = Signal(_OFFSET_BITS)
        sending = Signal()  # this is the second pass
        pass_ends = Signal()  # this is the last cycle of a pass
        m.d.sync += [
            offset.eq(Mux(self.busy, offset + 1, 0)),
            pass_ends.eq(offset == (1 << _OFFSET_BITS) - 2),
            self.busy.eq(self.start | self.busy & ~(pass_ends & sending)),
            sending.eq(sending ^ pass_ends),
        ]
        entry, in_frame = self._look_up(m, offset)

        m.submodules.header_sum = header = Checksum()
        m.submodules.payload_sum = payload = Checksum()
        # While they are being computed, the checksum fields count as 0.
        sums = registered(m, Mux(sending, ~Cat(payload.sum, header.sum), 0))
        byte = self._select_byte(m, entry, offset, sums)
        region = registered(m, entry.region, 4)
        has_byte = registered(m, in_frame, 4)
        for checksum, summed in ((header, Region.HEADER), (payload, Region.PAYLOAD)):
            addend = Mux(has_byte & (region == summed), byte, 0)
            m.d.comb += [
                checksum.clear.eq(~self.busy),
                checksum.valid.eq(~sending),
                checksum.byte.eq(registered(m, addend, name=f"{summed.name.lower()}_addend")),
            ]
        is_sent = has_byte & sending
        in_preamble = region == Region.PREAMBLE
        append_fcs(m, (byte, is_sent), (self.byte, self.valid), skip=in_preamble, clear=~self.busy)
        return m

    def _look_up(self, m: Module, offset: Value) -> tuple[data.View, Value]:
        """The entry for `offset`, and whether the frame is that long, both three cycles later."""
        rom = memory.Memory(shape=ENTRY.size, depth=len(self._rom), init=self._rom)
        m.submodules.rom = rom
        sizes = [len(each.entries) for each in self._templates]
        first = self._by_kind(m, "first_entry", [0, *accumulate(sizes)][:-1])
        size = self._by_kind(m, "template_size", sizes)
        fixed_length = self._by_kind(m, "fixed_length", [each.length for each in self._templates])
        is_ping = registered(m, self.kind == Reply.PING)
        echo_length = registered(m, self.request_length + (len(net.PREAMBLE) - net.FCS_BYTES))
        length = registered(m, Mux(is_ping, echo_length, fixed_length))

        read = rom.read_port(domain="comb")
        m.d.comb += read.addr.eq(registered(m, first + offset, name="rom_addr"))
        rom_entry = ENTRY(registered(m, read.data, name="rom_entry"))
        in_template = registered(m, offset < size, 2)
        entry = Signal(ENTRY, reset_less=True)  # the ROM's, or past the template's end, a default
        m.d.sync += entry.eq(rom_entry)
        with m.If(~in_template):
            m.d.sync += [
                entry.source.eq(Mux(is_ping, From.ECHO, From.VALUE)),
                entry.value.eq(0),
                entry.region.eq(Region.PAYLOAD),
            ]
        return entry, registered(m, self.busy & (offset < length), 3, name="in_frame")

    def _select_byte(self, m: Module, entry: data.View, offset: Value, sums: Value) -> Value:
        """The byte that `entry` asks for, four cycles later."""
        # The request has no preamble, and `entry` is two stages behind this register.
        echo_addr = registered(m, offset - (len(net.PREAMBLE) + 2))
        m.d.sync += self.request_addr.eq(Mux(entry.source == From.ECHO, echo_addr, entry.value))
        choices = {
            From.VALUE: entry.value,
            From.HEADER_SUM_HIGH: sums[24:],
            From.HEADER_SUM_LOW: sums[16:24],
            From.PAYLOAD_SUM_HIGH: sums[8:16],
            From.PAYLOAD_SUM_LOW: sums[:8],
            From.UNIVERSE_HIGH: self.universe[8:],
            From.UNIVERSE_LOW: self.universe[:8],
            From.SUBNET: self.universe[4:8],
            From.PORT: Cat(entry.value[:2], self.universe[2:4]),
            From.BIND_INDEX: self.bind_index,
        }
        chosen = Signal(8, reset_less=True)  # the byte, unless it comes from the request
        with m.Switch(entry.source):
            for source, value in choices.items():
                with m.Case(source):
                    m.d.sync += chosen.eq(value)
        is_copied = registered(m, entry.source.matches(From.REQUEST, From.ECHO), 3)
        own_byte = registered(m, chosen, 2)
        return registered(m, Mux(is_copied, self.request_byte, own_byte), name="frame_byte")
