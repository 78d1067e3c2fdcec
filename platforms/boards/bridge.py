"""The baud rates that a board's USB-to-serial bridge can generate."""

import math
from dataclasses import dataclass
from fractions import Fraction

from ...protocols.baud import SENDER_TOLERANCE
from ...support.errors import InputError


@dataclass(frozen=True)
class UsbSerialBridge:
    """An FTDI USB-to-serial bridge, whose divisor is 1, 1.5, or from 2 upwards in eighths.

    Parameters
    ----------
    name : str
        The chip's part number.
    fastest : int
        Its baud rate with a divisor of 1.
    """

    name: str
    fastest: int

    def _nearest_rates(self, baud: int) -> list[Fraction]:
        """The nearest rate at or below `baud`, and the nearest above it if there is one."""
        eighths = Fraction(8 * self.fastest, baud)
        divisors = {8, 12, *(max(16, n) for n in (math.floor(eighths), math.ceil(eighths)))}
        rates = sorted(Fraction(8 * self.fastest, divisor) for divisor in divisors)
        return [r for r in rates if r <= baud][-1:] + [r for r in rates if r > baud][:1]

    def require(self, baud: int) -> None:
        """Refuse a baud rate that the bridge cannot make to within the receiver's tolerance."""
        rates = self._nearest_rates(baud)
        if all(abs(rate / baud - 1) > SENDER_TOLERANCE for rate in rates):
            nearest = " or ".join(str(round(rate)) for rate in rates)
            raise InputError(
                f"the board's USB bridge, an {self.name}, cannot make {baud} baud. "
                f"Use --baud {nearest}."
            )


FT2232H = UsbSerialBridge("FT2232H", 12_000_000)
FT231X = UsbSerialBridge("FT231X", 3_000_000)
