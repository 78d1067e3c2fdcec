"""A reference model of one pixel in a double-buffered framebuffer."""

from amaranth import Array, Cat, Const, Mux, Signal, Value

from ....gateware.controller.ram import SPRAM_CLEAR_CYCLES
from ....gateware.controller.scanout import Scanout
from ..environment import Environment
from ..inside import Inside
from ..specification import implies

_SPRAM_ADDRESS_BITS = 14


def bit_mask(mask: Value, width: int) -> Value:
    """`mask`, which has a bit for each byte or 12-bit level, widened to `width` bits."""
    return Cat(bit.replicate(width // len(mask)) for bit in mask)


def agree(one: Value, other: Value, mask: Value) -> Value:
    """True if two packed colours are equal in each byte, or 12-bit level, that `mask` selects."""
    return ((one ^ other) & bit_mask(mask, len(one))) == 0


class TrackedPixel:
    """What one pixel must hold in the back and in the front buffer, given the writes and the swaps.

    The lane and the pixel are symbolic constants, so what is proved of this one holds for all. In
    a rig's bank, a "pixel" is a single level.

    A byte is unknown from the first cycle of a write to it. It is known again if that write is
    completed by the rules of a stream. Both buffers start black, and a reset leaves them as they
    are, unless they are in SPRAM or in an ASIC, where it clears them.

    Parameters
    ----------
    env : Environment
        The environment to add the model to.
    scanout : Scanout
        The component that has the framebuffer.
    inside : Inside
        The view into it.
    lane, pixel : Value
        The place of the pixel, within this scanout.
    swap : Value
        High in the cycle in which these buffers swap.

    Attributes
    ----------
    index : Signal
        The pixel's index in the framebuffer.
    back, front : Signal
        Its packed colour in each buffer.
    back_known, front_known : Signal
        A 1 for each byte of those, or each 12-bit level, of which anything is claimed.
    clear_cycles : int
        The cycles that it takes to clear the framebuffer after a reset, or 0 if none does.
    cleared : Value
        How many of those have passed, by the RAM's own counter. It is only for lemmas.
    stored_back : Value
        What the RAM really holds for the back buffer. :meth:`lemmas` makes it.
    """

    def __init__(
        self,
        env: Environment,
        scanout: Scanout,
        inside: Inside,
        *,
        lane: Value,
        pixel: Value,
        swap: Value,
    ) -> None:
        self._env = env
        self._part = part = scanout.timing.part
        self._leds = scanout.lanes * scanout.pixels
        self._framebuffer = inside.framebuffer
        self._swap = swap
        ram = inside.framebuffer.ram
        size = scanout.framebuffer.memories[0]
        self._in_spram = size.spram
        if size.spram:
            self.clear_cycles, self.cleared = SPRAM_CLEAR_CYCLES, ram.cleared
        elif env.asic:
            self.clear_cycles, self.cleared = size.depth, ram.memory_sweeper.swept
        else:
            self.clear_cycles, self.cleared = 0, Const(0)

        self.index = Signal(range(self._leds))
        env.m.d.comb += self.index.eq(lane * scanout.pixels + pixel)
        survives = not self.clear_cycles
        units = len(part.order) * (part.bits // 8)
        self.back = Signal(part.pixel_bits, reset_less=survives)
        self.front = Signal(part.pixel_bits, reset_less=survives)
        self.back_known = Signal(units, init=2**units - 1, reset_less=survives)
        self.front_known = Signal(units, init=2**units - 1, reset_less=survives)

    def follow(self, color: Value, *, spoiled: Value, written: Value) -> None:
        """Drive the model. `written` selects the bytes that take `color` in this cycle.

        `spoiled` selects those that a write may be changing, and which therefore become unknown.
        """
        m = self._env.m
        bits = bit_mask(written, len(self.back))
        with m.If(self._swap):
            m.d.sync += [
                self.back.eq(self.front),
                self.back_known.eq(self.front_known),
                self.front.eq(self.back),
                self.front_known.eq(self.back_known),
            ]
        with m.Else():
            m.d.sync += [
                self.back.eq(self.back & ~bits | color & bits),
                self.back_known.eq(self.back_known & ~spoiled | written),
            ]

    def _stored_levels(self, address: Value) -> list[Value]:
        """The level at `address` in buffer 0 and in buffer 1, once any write under way has landed.

        A level that is still to be cleared counts as 0.
        """
        ram = self._framebuffer.ram
        bits = self._part.bits
        addresses = [Cat(Const(buffer, 1), address) for buffer in (0, 1)]
        if not self._in_spram:
            words = addresses
            levels = [self._env.track(ram, at)[0] for at in addresses]
        elif bits == 8:  # the two levels are the halves of one word
            words = [address[:_SPRAM_ADDRESS_BITS]] * 2
            both = self._spram_word(address)
            levels = [both[:8], both[8:]]
        else:
            words = [at[:_SPRAM_ADDRESS_BITS] for at in addresses]
            levels = [self._spram_word(at)[:bits] for at in addresses]

        stored = []
        for at, word, level in zip(addresses, words, levels, strict=True):
            lands = bit_mask(Mux(ram.ready & (ram.addr == at), ram.w_en, 0), bits)
            is_cleared = self.cleared > word if self.clear_cycles else 1
            stored.append(Mux(is_cleared, level & ~lands | ram.w_data & lands, 0))
        return stored

    def _spram_word(self, address: Value) -> Value:
        blocks = self._env.track(self._framebuffer.ram, address[:_SPRAM_ADDRESS_BITS])
        return Value.cast(Array(blocks)[address[_SPRAM_ADDRESS_BITS:]])

    def lemmas(self) -> list[Value]:
        """The invariants that make the RAM agree with the model, wherever that is known."""
        m = self._env.m
        part = self._part
        ram = self._framebuffer.ram
        channels = []
        for name in part.channels:
            address = Signal(len(ram.addr) - 1)
            m.d.comb += address.eq(part.order.index(name) * self._leds + self.index)
            channels.append(self._stored_levels(address))
        buffer_0, buffer_1 = (Cat(levels) for levels in zip(*channels, strict=True))
        self.stored_back = Mux(self._framebuffer.front, buffer_0, buffer_1)
        stored_front = Mux(self._framebuffer.front, buffer_1, buffer_0)
        lemmas = [
            agree(self.stored_back, self.back, self.back_known),
            agree(stored_front, self.front, self.front_known),
        ]
        if self.clear_cycles:
            lemmas += [
                self.cleared <= self.clear_cycles,
                implies(~ram.ready, self.back == 0, self.front == 0),
            ]
        if self._env.asic:
            lemmas.append(implies(~ram.ready, ~ram.w_en.any()))
        return lemmas
