"""The reference model of the accesses that reach the controller's write port.

Those are the accesses to the pixel window, which is the upper half of the address space, and the
writes that present a frame.
"""

import math
from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ....datasheets import Part
from ....gateware import Controller
from ....gateware.signals import named
from ..controller.tracked_pixel import agree
from ..specification import Claim, implies
from .access import AccessTracker
from .registers import Register


class PixelLayout:
    """Where docs/firmware.md says that a pixel's levels are, in its one or two words.

    This repeats the gateware's `BusPacking` on purpose, so that a mistake in that is not shared.

    Parameters
    ----------
    part : Part
        The LED.

    Attributes
    ----------
    stride : int
        The distance from one level to the next, in bits.
    words : int
        The number of words in a pixel.
    """

    def __init__(self, part: Part) -> None:
        self._part = part
        self.stride = 8 * math.ceil(part.bits / 8)
        self.words = math.ceil(self.stride * len(part.order) / 32)

    def color(self, words: Value) -> Value:
        """The packed colour that is in `words`."""
        levels = range(len(self._part.order))
        return Cat(words.word_select(n, self.stride)[: self._part.bits] for n in levels)

    def padded(self, color: Value) -> Value:
        """The words that hold a packed `color`, with 0 in every other bit."""
        bits = self._part.bits
        levels = (color.word_select(n, bits) for n in range(len(self._part.order)))
        words = Cat(Cat(level, Const(0, self.stride - bits)) for level in levels)
        return Cat(words, Const(0, -len(words) % 32))

    def selected(self, byte_enables: Value) -> Value:
        """Which bytes of a colour are selected, given the `byte_enables` of all its words.

        A 12-bit level counts as one byte, and is selected by the enable of its low byte.
        """
        if self._part.bits == 12:
            return byte_enables[::2][: len(self._part.order)]
        return byte_enables[: self._part.pixel_bits // 8]


class Target(NamedTuple):
    """What an address means: whether it is in a pixel, which pixel, and which word of that."""

    is_pixel: Value
    index: Value
    half: Value


class WindowModel:
    """What each access must ask of the controller's write port, and when it is refused.

    Parameters
    ----------
    m : Module
        The module to add the model to.
    tracker : AccessTracker
        The accesses.
    controller : Controller
        The controller behind the bus.
    first_word : int
        The address of the first pixel.

    Attributes
    ----------
    layout : PixelLayout
        The layout of a pixel.
    color : Signal
        The colour in a write's data, of which only the `selected` bytes matter.
    selected : Signal
        A 1 for each byte of the pixel's colour that the access writes.
    is_owed : Signal
        The access started as a present or at a pixel, and the controller has yet to take it.
    is_refused : Signal
        Such an access executes while the controller is not `ready`, and so goes no further.
    is_forwarded : Signal
        The latest access was such a one, and was not refused. It is set from its third cycle on.
    presents : Claim
        Each present reaches the controller once, and nothing else does.
    writes : Claim
        The controller is asked to write the selected bytes of the addressed pixel, and no others.
    """

    def __init__(
        self, m: Module, tracker: AccessTracker, controller: Controller, *, first_word: int
    ) -> None:
        access = tracker.access
        i = controller.i
        self.layout = layout = PixelLayout(controller.timing.part)
        self._first_word = first_word
        self._leds = controller.lanes * controller.pixels
        is_pixel, index, half = self.target(access.address)
        writes_control = access.is_write & (access.address == Register.CONTROL)
        is_present = named(m, writes_control & access.byte_enables[0] & access.data[0])
        is_written = is_pixel & access.is_write
        enables = Cat(
            Mux(is_written & (half == n), access.byte_enables, 0) for n in range(layout.words)
        )
        self.color = named(m, layout.color(access.data.replicate(layout.words)))
        self.selected = named(m, layout.selected(enables))

        self.is_owed = is_owed = Signal()
        self.is_refused = named(m, tracker.executes & is_owed & ~controller.ready)
        self.is_forwarded = Signal()
        is_taken = i.valid & i.ready
        with m.If(tracker.starts):
            m.d.sync += [
                is_owed.eq(is_pixel | is_present),
                self.is_forwarded.eq(0),
            ]
        with m.Elif(is_taken | self.is_refused | ~access.active):
            m.d.sync += is_owed.eq(0)
        with m.If(tracker.executes):
            m.d.sync += self.is_forwarded.eq(is_owed & controller.ready)

        is_offered_once = (i.valid == access.active & is_owed) & ~(access.completes & is_owed)
        is_offered = i.valid & tracker.is_steady
        self.presents = Claim(
            is_offered_once & implies(is_offered, i.p.last == is_present),
            is_taken & is_offered & is_present,
            self.is_refused & is_present,
        )
        self.writes = Claim(
            is_offered_once
            & implies(is_offered, i.p.keep == ~self.selected)
            & implies(is_offered, agree(i.p.color.as_value(), self.color, self.selected))
            & implies(is_offered & is_pixel, i.p.index == index),
            is_taken & is_offered & self.selected.any(),
        )

    def target(self, address: Value) -> Target:
        """Decode a word `address`."""
        offset = (address - self._first_word)[: len(address)]
        half_bits = self.layout.words - 1
        index = offset[half_bits:]
        is_pixel = (address >= self._first_word) & (index < self._leds)
        return Target(is_pixel, index, offset[:half_bits])
