"""Maps a packet's byte offset or universe to a position among the LEDs."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .....protocols.network import Node
from ....signals import named
from .packet_queue import Tag, packet_word


class AddressMapper(wiring.Component):
    """Converts a packet's address into the index of an LED and a byte within that LED's pixel.

    It subtracts the device's first address, multiplies a universe by its number of channels, and
    divides the byte offset by the size of a pixel. The division takes a cycle for each bit, so
    `done` comes `len(index) + 2` cycles after `is_length`. The results hold until the next packet.

    Parameters
    ----------
    node : Node
        The device's first DDP byte and first universes, and its size.

    Members
    -------
    word : In(packet_word(node.pixel_bytes))
        A word from the packet queue.
    is_address : In(1)
        Strobe it while `word` is a packet's address.
    is_length : In(1)
        Strobe it later, while `word` is that packet's length.
    done : Out(1)
        Strobes when the results below are valid.
    in_range : Out(1)
        The packet has data, and its first byte belongs to one of the LEDs.
    index : Out(range(node.size))
        The LED that the first byte belongs to.
    offset : Out(range(node.pixel_bytes))
        The number of that pixel's bytes that come before the packet's first.
    length : Out(11)
        The number of data bytes, without sACN's start code or a universe's unused channels.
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
        word = self.word.data
        tag = Signal(Tag, reset_less=True)  # the packet's protocol
        address = Signal(24, reset_less=True)  # its byte offset or universe, and then less `first`
        with m.If(self.is_address):
            m.d.sync += tag.eq(self.word.tag)
            with m.Switch(self.word.tag):
                with m.Case(Tag.DDP):
                    m.d.sync += address.eq(word)
                with m.Case(Tag.SACN):
                    m.d.sync += address.eq(word[:16])
                with m.Default():  # Art-Net's universe is little-endian
                    m.d.sync += address.eq(Cat(word[8:16], word[:8]))

        is_ddp = named(m, tag == Tag.DDP)
        first_universe = Mux(tag == Tag.SACN, node.sacn_universe, node.artnet_universe)
        first = Mux(is_ddp, node.ddp_base, first_universe)
        universe = address[: node.universes.bit_length()]
        steps = Signal(range(len(self.index) + 1), reset_less=True)  # left in the division
        with m.FSM():
            with m.State("Idle"):
                with m.If(self.is_length):
                    m.d.sync += [
                        self.length.eq(word[:11]),
                        address.eq(address - first),  # a lower address wraps, and is out of range
                    ]
                    m.next = "Scale"
            with m.State("Scale"):  # `index` becomes the offset in bytes
                with m.If(tag == Tag.SACN):  # its length includes the start code
                    m.d.sync += self.length.eq(self.length - 1)
                m.d.sync += [
                    self.in_range.eq(address < Mux(is_ddp, node.size, node.universes)),
                    self.index.eq(Mux(is_ddp, address, universe * node.universe_channels)),
                    self.offset.eq(0),
                    steps.eq(len(self.index)),
                ]
                m.next = "Divide"
            # This is a restoring division. The dividend shifts out of the top of `index` as the
            # quotient shifts in at the bottom, and `offset` is the remainder.
            with m.State("Divide"):
                partial = Cat(self.index[-1], self.offset)
                quotient_bit = named(m, partial >= node.pixel_bytes)
                m.d.sync += [
                    self.index.eq(Cat(quotient_bit, self.index)),
                    self.offset.eq(Mux(quotient_bit, partial - node.pixel_bytes, partial)),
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
