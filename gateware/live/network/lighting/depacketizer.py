"""From a packet's words to writes of whole pixels, and when to show them."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .....datasheets import Part
from .....protocols.network import Node
from ....layouts import write_layout
from ....signals import named
from ...levels import SENT_CHANNELS, drive_write
from ..streams import Tag, packet_word
from .address_mapper import AddressMapper
from .frame_sync import EVENTS


class Depacketizer(wiring.Component):
    """Writes a pixel in every cycle. A packet's first and last may have only some of their bytes.

    `frame_sync` is told of each packet, and says when to present, and when to go dark.
    """

    def __init__(self, part: Part, node: Node) -> None:
        self._part = part
        self._node = node
        self._bytes = node.pixel_bytes
        self._leds = node.leds
        super().__init__(
            {
                "i": In(stream.Signature(packet_word(node.pixel_bytes))),
                "frame_sync": Out(EVENTS),
                "o": Out(stream.Signature(write_layout(part, self._leds))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        i = self.i
        o = self.o
        frame_sync = self.frame_sync
        size = self._bytes
        m.submodules.locator = packet = AddressMapper(self._node)
        m.d.comb += packet.word.eq(i.payload)

        index = Signal(range(self._leds), reset_less=True)
        first_index = Signal.like(index, reset_less=True)  # of the first packet since a show
        left = Signal(range(1 << 12), reset_less=True)  # bytes, from this pixel's first
        is_first = Signal(reset_less=True)
        color = Signal(8 * size, reset_less=True)
        given = Signal(size, reset_less=True)  # which bytes of `color` are, the first as bit 0
        self._write_as_part(m, color, given)

        is_end = named(m, i.p.tag == Tag.END)
        is_last_led = named(m, index == self._leds - 1)
        is_free = named(m, ~o.valid | o.ready)
        with m.If(o.ready):
            m.d.sync += o.valid.eq(0)

        def offer() -> None:
            m.d.sync += [
                o.valid.eq(1),
                o.p.index.eq(index),
                o.p.last.eq(0),
                index.eq(index + 1),
            ]

        def show(then: str) -> None:
            with m.If(is_free):
                m.d.sync += [
                    o.valid.eq(1),
                    o.p.last.eq(1),
                    given.eq(0),
                ]
                m.d.comb += frame_sync.presented.eq(1)
                m.next = then

        with m.FSM():
            with m.State("Between packets"):
                m.d.sync += [
                    index.eq(0),
                    frame_sync.is_ddp.eq(i.p.tag == Tag.DDP),
                ]
                with m.If(frame_sync.present_due):
                    show(then="Between packets")
                with m.Elif(frame_sync.blank_due):
                    m.next = "Darken"
                with m.Elif(i.valid & is_end):
                    m.next = "Drain"
                with m.Elif(i.valid):
                    m.d.comb += [
                        i.ready.eq(1),
                        packet.is_address.eq(1),
                    ]
                    m.next = "Length"
            with m.State("Length"):
                m.d.comb += [
                    i.ready.eq(1),
                    packet.is_length.eq(i.valid),
                ]
                with m.If(i.valid):
                    m.next = "Locate"
            with m.State("Locate"):
                m.d.sync += [
                    index.eq(packet.index),
                    left.eq(packet.length + packet.offset),
                    is_first.eq(1),
                ]
                with m.If(packet.done & packet.in_range):
                    m.next = "Begin"
                with m.Elif(packet.done):
                    m.next = "Drain"
            with m.State("Begin"):
                with m.If(
                    frame_sync.may_present & (index <= first_index)
                ):  # the next frame has begun
                    show(then="Begin")
                with m.Else():
                    with m.If(~frame_sync.is_dirty):
                        m.d.sync += first_index.eq(index)
                    m.next = "Paint"
            with m.State("Paint"):
                with m.If(is_free & i.valid):
                    offer()
                    self._take(m, color, given, packet.offset, left, is_first, o.p.index == index)
                    m.d.comb += [
                        i.ready.eq(~is_end),
                        frame_sync.written.eq(1),
                        frame_sync.last_written.eq(is_last_led & (left >= size)),
                    ]
                    with m.If(is_last_led | (left <= size)):
                        m.next = "Drain"
            with m.State("Drain"):
                m.d.comb += i.ready.eq(1)
                with m.If(i.valid & is_end):
                    m.d.comb += frame_sync.pushed.eq(i.p.bytes[0])
                    m.next = "Between packets"
            with m.State("Darken"):
                with m.If(is_free):
                    offer()
                    m.d.sync += [
                        color.eq(0),
                        given.eq(-1),
                    ]
                    with m.If(is_last_led):
                        m.next = "Show the dark"
            with m.State("Show the dark"):
                show(then="Between packets")
        return m

    def _take(
        self,
        m: Module,
        color: Signal,
        given: Signal,
        phase: Value,
        left: Signal,
        is_first: Signal,
        is_same: Value,
    ) -> None:
        """Make a pixel of this word and the one before, whose last `phase` bytes it starts with.

        One that two packets share keeps the bytes of the first, for a lane that needs it whole.
        """
        size = self._bytes
        before = Signal(8 * (size - 1), reset_less=True)
        pixel = Cat(self.i.p.bytes, before).bit_select(8 * phase, 8 * size)
        m.d.sync += [
            before.eq(self.i.p.bytes),
            left.eq(left - size),
            is_first.eq(0),
        ]
        for n in range(size):
            is_given = (left > n) & (~is_first | (phase <= n))
            m.d.sync += given[n].eq(is_given | is_first & is_same & given[n])
            with m.If(is_given):
                place = size - 1 - n
                m.d.sync += color.word_select(place, 8).eq(pixel.word_select(place, 8))

    def _write_as_part(self, m: Module, color: Value, given: Value) -> None:
        sent = SENT_CHANNELS[: self._bytes]
        levels = {name: color.word_select(place, 8) for place, name in enumerate(reversed(sent))}
        keeps = {name: ~given[n] for n, name in enumerate(sent)}
        drive_write(m, self.o.p, self._part, levels=levels, keeps=keeps, keeps_all=~given.any())
