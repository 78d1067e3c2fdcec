"""How far a frame must be dimmed to stay within a current budget."""

import math
from dataclasses import dataclass
from fractions import Fraction

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Part
from ...support.errors import InputError, require_range
from ..layouts import level_signature
from ..signals import named, registered
from .arithmetic import multiply

LIMIT_BITS = 20


@dataclass(frozen=True)
class Load:
    """What `leds` LEDs draw. A frame's levels, of `bits` each, add up to `most_levels` at most."""

    leds: int
    idle_ma: Fraction
    levels_per_ma: Fraction
    most_levels: int
    bits: int

    @classmethod
    def of(cls, part: Part, leds: int) -> "Load":
        idle_ma = part.current_ma(leds, Fraction(0))
        if idle_ma is None or not part.channel_ma:
            raise InputError(
                f"{part.name} gives no channel current, so its current cannot be limited. "
                f'Add channel_current = "20 mA", or its true figure, to a part file.'
            )
        full_scale = (1 << part.bits) - 1
        return cls(
            leds,
            idle_ma,
            full_scale / part.channel_ma,
            leds * len(part.order) * full_scale,
            part.bits,
        )


class Limiter(wiring.Component):
    """Adds up a frame's levels, and gives the largest factor for a `Gain` that keeps the budget.

    Members
    -------
    i : Each level of a frame. The next frame must wait until `o` has been taken.
    limit_ma : The budget for all the LEDs, their idle current included.
    o : The factor.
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
        """The budget as a sum of levels. Keeping 8 bits of the ratio errs low, by under 1%."""
        shift = 7 - math.floor(math.log2(self._levels_per_ma))
        scale = Fraction(2) ** shift
        ratio = math.floor(self._levels_per_ma * scale)
        width = math.ceil(self._max_total * scale / ratio).bit_length()

        headroom_ma = registered(m, self.limit_ma - self._idle_ma)
        is_negative = headroom_ma[-1]
        saturated = headroom_ma[width:-1].any().replicate(width)
        clamped_ma = registered(m, Mux(is_negative, 0, headroom_ma[:-1][:width] | saturated))
        return multiply(m, clamped_ma, Const(ratio, 8), name="budget").shift_right(shift)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        budget = self._level_budget(m)
        total = Signal(range(self._max_total + 1))
        with m.If(self.i.valid):
            m.d.sync += total.eq(total + self.i.level)

        # Long division, of the allowance by the total. A 1 leads the quotient up, to count steps.
        remainder = Signal(len(budget) + 1, reset_less=True)
        difference = registered(m, remainder - total)
        quotient = Signal(10, reset_less=True)
        fits = named(m, ~difference[-1])
        with m.FSM():
            with m.State("Accumulate"):
                m.d.sync += [
                    remainder.eq(budget),
                    quotient.eq(1),
                ]
                with m.If(self.i.valid & self.i.last):
                    m.next = "Subtract"
            with m.State("Subtract"):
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
                # 255 would mean no dimming, so 255/256 must become 254.
                dimmed = Cat(quotient[0] & ~quotient[1:8].all(), quotient[1:8])
                m.d.comb += [
                    self.o.valid.eq(1),
                    self.o.payload.eq(Mux(quotient[8], 255, dimmed)),
                ]
                m.d.sync += total.eq(0)
                with m.If(self.o.ready):
                    m.next = "Accumulate"
        return m
