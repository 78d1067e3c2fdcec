"""Converts queued packets into framebuffer writes and presents."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .....datasheets import Part
from .....protocols.network import Node
from ....layouts import write_layout
from ....signals import named
from ...levels import SENT_CHANNELS, drive_write
from .address_mapper import AddressMapper
from .frame_sync import FRAME_EVENTS
from .packet_queue import PUSH_BIT, Tag, packet_word


class Depacketizer(wiring.Component):
    """Writes each packet's data to its LEDs, and presents or blanks when `FrameSync` says so.

    Once a packet's address has been mapped, it writes one pixel in each cycle. A packet may start
    or end inside a pixel, so its words are realigned, and the bytes that it lacks are kept. Here a
    packet starts at byte 1 of a pixel, and "-" is a byte that is kept::

        words     G0 B0 R1   G1 B1 R2   END
        writes    -  G0 B0   R1 G1 B1   R2 -  -

    Data beyond the last LED is dropped.

    Parameters
    ----------
    part : Part
        The colour format of the writes.
    node : Node
        The device's addresses, its number of LEDs, and the number of bytes in a pixel.

    Members
    -------
    i : In(stream.Signature(packet_word(node.pixel_bytes)))
        The packets, which have passed all their checks.
    frame_sync : Out(FRAME_EVENTS)
        Reports writes and pushes to `FrameSync`, which answers when to present and when to blank.
    o : Out(stream.Signature(write_layout(part, node.leds)))
        The writes and presents, from registers.
    """

    def __init__(self, part: Part, node: Node) -> None:
        self._part = part
        self._node = node
        self._color = Signal(8 * node.pixel_bytes, reset_less=True)  # on `o`, with red on top
        self._given = Signal(node.pixel_bytes, reset_less=True)  # its valid bytes, red as bit 0
        super().__init__(
            {
                "i": In(stream.Signature(packet_word(node.pixel_bytes))),
                "frame_sync": Out(FRAME_EVENTS),
                "o": Out(stream.Signature(write_layout(part, node.leds))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        i = self.i
        o = self.o
        events = self.frame_sync
        size = self._node.pixel_bytes
        m.submodules.mapper = mapper = AddressMapper(self._node)
        m.d.comb += mapper.word.eq(i.payload)

        index = Signal(range(self._node.leds), reset_less=True)  # the next LED to write
        first_index = Signal.like(index, reset_less=True)  # where this LED frame began
        left = Signal(12, reset_less=True)  # the bytes from that LED's first to the packet's end
        is_first = Signal(reset_less=True)  # the next write is the packet's first
        self._drive_color(m)

        is_end = named(m, i.p.tag == Tag.END)
        is_last_led = named(m, index == self._node.leds - 1)
        is_free = named(m, ~o.valid | o.ready)
        with m.If(o.ready):
            m.d.sync += o.valid.eq(0)

        def write() -> None:
            m.d.sync += [
                o.valid.eq(1),
                o.p.index.eq(index),
                o.p.last.eq(0),
                index.eq(index + 1),
            ]

        def present(then: str) -> None:
            with m.If(is_free):
                m.d.sync += [
                    o.valid.eq(1),
                    o.p.last.eq(1),
                    self._given.eq(0),
                ]
                m.d.comb += events.presented.eq(1)
                m.next = then

        with m.FSM():
            with m.State("Idle"):
                m.d.sync += [
                    index.eq(0),
                    events.is_ddp.eq(i.p.tag == Tag.DDP),
                ]
                with m.If(events.present_due):
                    present(then="Idle")
                with m.Elif(events.blank_due):
                    m.next = "Blank"
                with m.Elif(i.valid & is_end):  # a sync packet
                    m.next = "Drain"
                with m.Elif(i.valid):
                    m.d.comb += [
                        i.ready.eq(1),
                        mapper.is_address.eq(1),
                    ]
                    m.next = "Length"
            with m.State("Length"):
                m.d.comb += [
                    i.ready.eq(1),
                    mapper.is_length.eq(i.valid),
                ]
                with m.If(i.valid):
                    m.next = "Map"
            with m.State("Map"):
                m.d.sync += [
                    index.eq(mapper.index),
                    left.eq(mapper.length + mapper.offset),
                    is_first.eq(1),
                ]
                with m.If(mapper.done & mapper.in_range):
                    m.next = "Begin"
                with m.Elif(mapper.done):
                    m.next = "Drain"
            # A packet that starts no later than this LED frame's first one must belong to the next
            # frame, so this frame is presented without waiting for its timeout.
            with m.State("Begin"):
                with m.If(events.may_present & (index <= first_index)):
                    present(then="Begin")
                with m.Else():
                    with m.If(~events.is_dirty):
                        m.d.sync += first_index.eq(index)
                    m.next = "Write"
            with m.State("Write"):
                with m.If(is_free & i.valid):
                    write()
                    self._realign(m, mapper.offset, left, is_first, same_led=o.p.index == index)
                    m.d.comb += [
                        i.ready.eq(~is_end),
                        events.written.eq(1),
                        events.last_written.eq(is_last_led & (left >= size)),
                    ]
                    with m.If(is_last_led | (left <= size)):
                        m.next = "Drain"
            with m.State("Drain"):  # drop the rest of the packet, up to its END word
                m.d.comb += i.ready.eq(1)
                with m.If(i.valid & is_end):
                    m.d.comb += events.pushed.eq(i.p.data[PUSH_BIT])
                    m.next = "Idle"
            with m.State("Blank"):  # write black to every LED
                with m.If(is_free):
                    write()
                    m.d.sync += [
                        self._color.eq(0),
                        self._given.eq(-1),
                    ]
                    with m.If(is_last_led):
                        m.next = "Present blank"
            with m.State("Present blank"):
                present(then="Idle")
        return m

    def _realign(
        self, m: Module, offset: Value, left: Signal, is_first: Signal, *, same_led: Value
    ) -> None:
        """Make a pixel from the last `offset` bytes of the previous word and the first of this one.

        If a packet starts in the pixel in which the one before ended, that one's bytes are written
        again with its own. A lane with `white="extract"` needs that: it computes its white level
        from red, green and blue together, so it takes only whole pixels.
        """
        size = self._node.pixel_bytes
        given = self._given
        previous = Signal(8 * (size - 1), reset_less=True)  # the end of the previous word
        pixel = Cat(self.i.p.data, previous).bit_select(8 * offset, 8 * size)
        m.d.sync += [
            previous.eq(self.i.p.data),
            left.eq(left - size),
            is_first.eq(0),
        ]
        for n in range(size):
            in_packet = (left > n) & (~is_first | (offset <= n))
            m.d.sync += given[n].eq(in_packet | is_first & same_led & given[n])
            with m.If(in_packet):
                byte = size - 1 - n
                m.d.sync += self._color.word_select(byte, 8).eq(pixel.word_select(byte, 8))

    def _drive_color(self, m: Module) -> None:
        given = self._given
        sent = SENT_CHANNELS[: len(given)]
        levels = {name: self._color.word_select(n, 8) for n, name in enumerate(reversed(sent))}
        keeps = {name: ~given[n] for n, name in enumerate(sent)}
        drive_write(m, self.o.p, self._part, levels=levels, keeps=keeps, keeps_all=~given.any())
