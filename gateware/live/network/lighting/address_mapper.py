"""Where a packet's data belongs."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .....protocols.network import Node
from ....signals import named
from ..streams import Tag, packet_word


class AddressMapper(wiring.Component):
    """Takes a packet's address and then its length from `word`, and is `done` some cycles later.

    If the packet `in_range`, its `length` bytes start `phase` bytes into the pixel at `index`.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        super().__init__(
            {
                "word": In(packet_word(node.pixel_bytes)),
                "is_address": In(1),
                "is_length": In(1),
                "done": Out(1),
                "in_range": Out(1),
                "index": Out(range(node.size)),
                "offset": Out(range(node.pixel_bytes)),
                "length": Out(11),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        node = self._node
        word = self.word.bytes
        tag = Signal(Tag, reset_less=True)
        address = Signal(24, reset_less=True)
        with m.If(self.is_address):
            m.d.sync += tag.eq(self.word.tag)
            with m.Switch(self.word.tag):
                with m.Case(Tag.DDP):
                    m.d.sync += address.eq(word)
                with m.Case(Tag.SACN):
                    m.d.sync += address.eq(word[:16])
                with m.Default():
                    m.d.sync += address.eq(Cat(word[8:16], word[:8]))

        is_ddp = named(m, tag == Tag.DDP)
        first = Mux(
            is_ddp, node.ddp_base, Mux(tag == Tag.SACN, node.sacn_universe, node.artnet_universe)
        )
        universe = address[: node.universes.bit_length()]
        steps = Signal(range(len(self.index) + 1), reset_less=True)
        with m.FSM():
            with m.State("Idle"):
                with m.If(self.is_length):
                    m.d.sync += [
                        self.length.eq(word[:11]),
                        address.eq(address - first),  # one below the first wraps round, far out
                    ]
                    m.next = "Scale"
            with m.State("Scale"):
                with m.If(tag == Tag.SACN):  # it counts its start code
                    m.d.sync += self.length.eq(self.length - 1)
                m.d.sync += [
                    self.in_range.eq(address < Mux(is_ddp, node.size, node.universes)),
                    self.index.eq(Mux(is_ddp, address, universe * node.universe_channels)),
                    self.offset.eq(0),
                    steps.eq(len(self.index)),
                ]
                m.next = "Divide"
            with m.State("Divide"):  # long division, of the byte's number by the bytes in a pixel
                partial = Cat(self.index[-1], self.offset)
                goes = named(m, partial >= node.pixel_bytes)
                m.d.sync += [
                    self.index.eq(Cat(goes, self.index)),
                    self.offset.eq(Mux(goes, partial - node.pixel_bytes, partial)),
                    steps.eq(steps - 1),
                ]
                with m.If(~is_ddp & (self.length > node.universe_channels)):
                    m.d.sync += self.length.eq(node.universe_channels)
                with m.If(self.length == 0):
                    m.d.sync += self.in_range.eq(0)
                with m.If(steps == 1):
                    m.next = "Done"
            with m.State("Done"):
                m.d.comb += self.done.eq(1)
                m.next = "Idle"
        return m
