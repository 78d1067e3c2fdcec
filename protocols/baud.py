"""The UART receiver's baud-rate generator, solved for a given clock."""

import math
from dataclasses import dataclass
from fractions import Fraction

from ..datasheets.clock import Clock
from ..datasheets.units import format_frequency
from ..support.errors import InputError, require_range

DEFAULT_BAUD = 115_200
LEAST_BAUD = 9600
SENDER_TOLERANCE = Fraction(2, 100)  # how far the sender's baud rate may be off
_COMMON_RATES = (3_000_000, 2_000_000, 1_500_000, 1_000_000, 500_000, 250_000, DEFAULT_BAUD)


@dataclass(frozen=True)
class Baud:
    """The constants of a fractional baud-rate generator, which is a phase accumulator.

    The accumulator grows by `step` in each cycle, and so overflows once in each bit. A start bit
    loads it with `first`, which puts every overflow in the middle of a bit, where the line is
    sampled.

    Parameters
    ----------
    rate : int
        The baud rate.
    clock : Clock
        The receiver's clock.
    """

    rate: int
    clock: Clock

    @property
    def bit_cycles(self) -> Fraction:
        """The nominal length of a bit, in clock cycles."""
        return self.clock.hz / self.rate

    @property
    def width(self) -> int:
        """The accumulator's width. The 7 extra bits keep the rounding of `step` under 0.4%."""
        return math.ceil(self.bit_cycles).bit_length() + 7

    @property
    def step(self) -> int:
        """What is added to the accumulator in each cycle."""
        return round(2**self.width / self.bit_cycles)

    @property
    def first(self) -> int:
        """The accumulator's value in the cycle after a start bit is first seen."""
        # The edge is seen half a cycle late on average, and so is an overflow: one step in all.
        return 2**self.width // 2 + self.step

    def _works(self) -> bool:
        """Whether all ten samples of a byte fall inside their bits, at any phase and tolerance."""
        shortest = self.bit_cycles * (1 - self.clock.tolerance) / (1 + SENDER_TOLERANCE)
        longest = self.bit_cycles * (1 + self.clock.tolerance) / (1 - SENDER_TOLERANCE)
        wraps = ((n + 1) << self.width for n in range(10))
        cycles = (math.ceil(Fraction(wrap - self.first, self.step)) for wrap in wraps)
        return self.bit_cycles > 2 and all(
            n * longest < cycle and cycle + 1 < (n + 1) * shortest for n, cycle in enumerate(cycles)
        )


def require_baud(rate: int) -> None:
    require_range("the baud rate", rate, LEAST_BAUD, 100_000_000)


def solve_baud(rate: int, clock: Clock) -> Baud:
    """Solve for `rate`, or refuse it unless a sender that is 2% fast or slow is read correctly."""
    require_baud(rate)
    if (baud := Baud(rate, clock))._works():
        return baud
    slower = [each for each in _COMMON_RATES if each < rate and Baud(each, clock)._works()]
    remedies = [f"{slower[0]} baud"] if slower else []
    if faster := clock.faster(lambda other: Baud(rate, other)._works()):
        remedies.append(f"a clock of {format_frequency(faster.hz)}")
    raise InputError(
        f"{clock} cannot read {rate} baud from a sender that is 2% off. "
        f"Use {' or '.join(remedies) or 'a clock from a crystal'}."
    )
