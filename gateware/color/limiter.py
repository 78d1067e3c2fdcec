"""Current limiting: the gain that keeps a frame within a supply's budget."""

import math
from dataclasses import dataclass
from fractions import Fraction

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Part
from ...support.errors import InputError, require_range
from ..layouts import level_signature
from ..probes import expose
from ..signals import named, registered
from .arithmetic import multiply

LIMIT_BITS = 20  # the width of a current limit in mA


@dataclass(frozen=True)
class Load:
    """A linear model of the current that a set of LEDs draws.

    A frame draws `idle_ma`, plus the sum of its levels divided by `levels_per_ma`.

    Parameters
    ----------
    leds : int
        The number of LEDs.
    idle_ma : Fraction
        The current of all the LEDs when they are dark.
    levels_per_ma : Fraction
        The sum of levels that draws one more milliamp.
    most_levels : int
        The largest sum of levels that a frame can have.
    bits : int
        The width of one level.
    """

    leds: int
    idle_ma: Fraction
    levels_per_ma: Fraction
    most_levels: int
    bits: int

    @classmethod
    def of(cls, part: Part, leds: int) -> "Load":
        """The load of `leds` LEDs of one part, whose datasheet must give a channel's current."""
        idle_ma = part.current_ma(leds, Fraction(0))
        if idle_ma is None or not part.channel_ma:
            raise InputError(
                f"{part.name} gives no channel current, so its current cannot be limited. "
                f'Add channel_current = "20 mA", or its true figure, to a part file.'
            )
        full_scale = (1 << part.bits) - 1
        most_levels = leds * len(part.order) * full_scale
        return cls(leds, idle_ma, full_scale / part.channel_ma, most_levels, part.bits)


class Limiter(wiring.Component):
    """A current limiter's divider: it computes the :class:`Gain` factor for each frame.

    It accumulates a frame's levels, and divides the budget by their total. The result is the
    largest factor that keeps the frame within `limit_ma`, or 255 if the frame needs no dimming.

    It takes one level a cycle. The restoring division takes 2 cycles for each of 9 quotient bits,
    so `o.valid` rises 19 cycles after the last level.

    Parameters
    ----------
    load : Load
        The model of the LEDs' current.
    limit_ma : int
        The initial value of the member `limit_ma`. It must exceed the idle current.

    Members
    -------
    i : In(level_signature(load.bits))
        Each level of a frame, with `last` on the final one. There is no back-pressure, so the next
        frame must not start until `o` has been taken.
    limit_ma : In(20)
        The budget for all the LEDs, including their idle current. It passes through 5 pipeline
        registers, and is sampled with a frame's last level. At or below the idle current, any frame
        that is not already black gets a factor of 0.
    o : Out(stream.Signature(8))
        The factor, which is held until it is taken.
    """

    def __init__(self, load: Load, *, limit_ma: int) -> None:
        require_range("the current limit in mA", limit_ma, 0, 2**LIMIT_BITS - 1)
        self._idle_ma = math.ceil(load.idle_ma)
        if limit_ma <= self._idle_ma:
            raise InputError(
                f"a limit of {limit_ma} mA leaves nothing for light: {load.leds} dark LEDs take "
                f"{self._idle_ma} mA. Raise the limit, or use fewer pixels."
            )
        self._max_total = load.most_levels
        self._levels_per_ma = load.levels_per_ma
        super().__init__(
            {
                "i": In(level_signature(load.bits)),
                "limit_ma": In(LIMIT_BITS, init=limit_ma),
                "o": Out(stream.Signature(8)),
            }
        )

    def _level_budget(self, m: Module) -> Value:
        """Convert `limit_ma` to the largest sum of levels that it allows, 5 cycles later.

        The levels-per-mA ratio is truncated to 8 significant bits, which errs low by under 1%. The
        headroom is clamped to the range that a frame can use, which keeps the multiplier narrow.
        """
        shift = 7 - math.floor(math.log2(self._levels_per_ma))
        scale = Fraction(2) ** shift
        ratio = math.floor(self._levels_per_ma * scale)
        width = math.ceil(self._max_total * scale / ratio).bit_length()

        headroom_ma = registered(m, self.limit_ma - self._idle_ma)
        is_negative = headroom_ma[-1]
        saturated = headroom_ma[width:-1].any().replicate(width)
        clamped_ma = registered(m, Mux(is_negative, 0, headroom_ma[:-1][:width] | saturated))
        expose(m, headroom_ma=headroom_ma, clamped_ma=clamped_ma, ratio=ratio, shift=shift)
        return multiply(m, clamped_ma, Const(ratio, 8), name="budget").shift_right(shift)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        budget = self._level_budget(m)
        total = Signal(range(self._max_total + 1))  # the sum of this frame's levels
        with m.If(self.i.valid):
            m.d.sync += total.eq(total + self.i.level)

        # Restoring division of the budget by the total. The quotient starts as a marker bit, which
        # is shifted up ahead of the result and so counts the steps. At the end, bit 8 is the
        # integer part, and the bits below it are the fraction.
        remainder = Signal(len(budget) + 1, reset_less=True)
        difference = registered(m, remainder - total)
        quotient = Signal(10, reset_less=True)
        fits = named(m, ~difference[-1])
        with m.FSM() as fsm:
            with m.State("Accumulate"):
                m.d.sync += [
                    remainder.eq(budget),
                    quotient.eq(1),
                ]
                with m.If(self.i.valid & self.i.last):
                    m.next = "Subtract"
            with m.State("Subtract"):
                # `difference` is registered, so it takes this cycle to follow `remainder`.
                m.next = "Shift"
            with m.State("Shift"):
                m.d.sync += [
                    remainder.eq(Mux(fits, difference, remainder) << 1),
                    quotient.eq(Cat(fits, quotient)),
                ]
                m.next = "Subtract"
                with m.If(quotient[8]):
                    m.next = "Done"
            with m.State("Done"):
                # `Gain` takes 255 to mean no dimming, so a true 255/256 must become 254.
                dimmed = Cat(quotient[0] & ~quotient[1:8].all(), quotient[1:8])
                m.d.comb += [
                    self.o.valid.eq(1),
                    self.o.payload.eq(Mux(quotient[8], 255, dimmed)),
                ]
                m.d.sync += total.eq(0)
                with m.If(self.o.ready):
                    m.next = "Accumulate"
        expose(m, total=total, remainder=remainder, difference=difference, quotient=quotient)
        expose(m, accumulating=fsm.ongoing("Accumulate"), shifting=fsm.ongoing("Shift"))
        return m
