"""PLL solvers and primitives for the iCE40, the ECP5 and the Gowin GW1NR-9C.

The frequency limits are those of the makers' datasheets.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from amaranth import Instance, Signal, Value
from amaranth.build import Platform
from amaranth.vendor import GowinPlatform, LatticePlatform, SiliconBluePlatform

from ...datasheets.units import format_frequency, format_number
from ...support.errors import InputError

_MHZ = 10**6
# The nearest frequency that the PLL can make is accepted if it is this close to the request.
_MAX_ERROR = Fraction(2, 100)


def _within(hz: Fraction, min_mhz: float, max_mhz: float) -> bool:
    return min_mhz * _MHZ <= hz <= max_mhz * _MHZ


@dataclass(frozen=True)
class Pll(ABC):
    """One setting of a PLL's dividers, for which `hz = input_hz / reference * feedback / output`.

    Each subclass knows one FPGA family's limits and its primitive.

    Parameters
    ----------
    input_hz : Fraction
        The frequency of the reference clock.
    reference : int
        The divider from the input to the phase detector.
    feedback : int
        The ratio of the VCO's frequency to the phase detector's.
    output : int
        The divider from the VCO to the output.
    """

    input_hz: Fraction
    reference: int
    feedback: int
    output: int

    @property
    def detector_hz(self) -> Fraction:
        return self.input_hz / self.reference

    @property
    def vco_hz(self) -> Fraction:
        return self.detector_hz * self.feedback

    @property
    def hz(self) -> Fraction:
        return self.vco_hz / self.output

    @classmethod
    @abstractmethod
    def settings(cls, input_hz: Fraction) -> Iterator["Pll"]:
        """Yield every legal setting, from the highest phase-detector frequency, the most stable."""

    @abstractmethod
    def cell(self, source: Value, clock: Signal, locked: Signal) -> Instance:
        """The vendor's primitive, which makes `clock` from `source` and drives `locked`."""


class Ice40Pll(Pll):
    """The iCE40's SB_PLL40, with simple feedback."""

    @classmethod
    def settings(cls, input_hz: Fraction) -> Iterator[Pll]:
        for reference in range(1, 17):
            if not (_within(input_hz, 10, 133) and _within(input_hz / reference, 10, 133)):
                continue
            for feedback in range(1, 129):
                for output in (2, 4, 8, 16, 32, 64):
                    pll = cls(input_hz, reference, feedback, output)
                    if _within(pll.vco_hz, 533, 1066) and _within(pll.hz, 16, 275):
                        yield pll

    @property
    def parameters(self) -> dict[str, int]:
        passed = [mhz for mhz in (17, 26, 44, 66, 101) if self.detector_hz >= mhz * _MHZ]
        return {
            "DIVR": self.reference - 1,
            "DIVF": self.feedback - 1,
            "DIVQ": self.output.bit_length() - 1,
            "FILTER_RANGE": 1 + len(passed),
        }

    def cell(self, source: Value, clock: Signal, locked: Signal) -> Instance:
        """A `source` that is an I/O port, not a value, is the PLL's own pad: use SB_PLL40_PAD."""
        is_pad = not isinstance(source, Value)
        return Instance(
            "SB_PLL40_PAD" if is_pad else "SB_PLL40_CORE",
            *(("p", name, value) for name, value in self.parameters.items()),
            ("i", "PACKAGEPIN" if is_pad else "REFERENCECLK", source),
            p_FEEDBACK_PATH="SIMPLE",
            i_RESETB=1,
            i_BYPASS=0,
            o_PLLOUTGLOBAL=clock,
            o_LOCK=locked,
        )


class Ecp5Pll(Pll):
    """The ECP5's EHXPLLL.

    CLKOP closes the loop at the phase detector's frequency. That leaves CLKOS, which is the output,
    free to have any divider.
    """

    @classmethod
    def settings(cls, input_hz: Fraction) -> Iterator[Pll]:
        for reference in range(1, 129):
            if not _within(input_hz / reference, 10, 400):
                continue
            for feedback in range(1, 129):
                if _within(input_hz / reference * feedback, 400, 800):
                    plls = (cls(input_hz, reference, feedback, n) for n in range(1, 129))
                    yield from (pll for pll in plls if _within(pll.hz, 3.125, 400))

    def cell(self, source: Value, clock: Signal, locked: Signal) -> Instance:
        loop = Signal()
        return Instance(
            "EHXPLLL",
            a_FREQUENCY_PIN_CLKI=format_number(self.input_hz / _MHZ, 6),
            a_FREQUENCY_PIN_CLKOS=format_number(self.hz / _MHZ, 6),
            a_ICP_CURRENT="12",
            a_LPF_RESISTOR="8",
            a_MFG_ENABLE_FILTEROPAMP="1",
            a_MFG_GMCREF_SEL="2",
            p_FEEDBK_PATH="CLKOP",
            p_CLKI_DIV=self.reference,
            p_CLKFB_DIV=1,
            p_CLKOP_ENABLE="ENABLED",
            p_CLKOP_DIV=self.feedback,
            p_CLKOP_CPHASE=self.feedback - 1,
            p_CLKOS_ENABLE="ENABLED",
            p_CLKOS_DIV=self.output,
            p_CLKOS_CPHASE=self.output - 1,
            i_CLKI=source,
            i_CLKFB=loop,
            i_RST=0,
            i_STDBY=0,
            o_CLKOP=loop,
            o_CLKOS=clock,
            o_LOCK=locked,
        )


class GowinPll(Pll):
    """Gowin's rPLL. The output divider is in its loop, so `feedback` is a multiple of `output`."""

    @classmethod
    def settings(cls, input_hz: Fraction) -> Iterator[Pll]:
        for reference in range(1, 65):
            if not _within(input_hz / reference, 3, 400):
                continue
            for multiplier in range(1, 65):
                for output in (2, 4, 8, 16, 32, 48, 64, 80, 96, 112, 128):
                    pll = cls(input_hz, reference, multiplier * output, output)
                    if _within(pll.vco_hz, 400, 1200) and _within(pll.hz, 3.125, 600):
                        yield pll

    @property
    def parameters(self) -> dict[str, int]:
        return {
            "IDIV_SEL": self.reference - 1,
            "FBDIV_SEL": self.feedback // self.output - 1,
            "ODIV_SEL": self.output,
        }

    def cell(self, source: Value, clock: Signal, locked: Signal) -> Instance:
        return Instance(
            "rPLL",
            *(("p", name, value) for name, value in self.parameters.items()),
            p_FCLKIN=format_number(self.input_hz / _MHZ, 6),
            p_DEVICE="GW1NR-9C",
            i_CLKIN=source,
            i_CLKFB=0,
            i_RESET=0,
            i_RESET_P=0,
            o_CLKOUT=clock,
            o_LOCK=locked,
        )


def _pll_class(platform: Platform) -> type[Pll]:
    if isinstance(platform, SiliconBluePlatform):
        return Ice40Pll
    if isinstance(platform, LatticePlatform) and platform.device.startswith("LFE5U"):
        return Ecp5Pll
    if isinstance(platform, GowinPlatform) and platform.family == "GW1NR-9C":
        return GowinPll
    raise InputError(
        "pixelwire knows the PLLs of the iCE40, the ECP5 and the GW1NR-9C only. Leave out --clock."
    )


def solve_pll(platform: Platform, input_hz: Fraction, wanted_hz: Fraction) -> Pll:
    """Find the setting nearest to `wanted_hz`. If it is over 2% off, suggest other clocks."""
    settings = list(_pll_class(platform).settings(input_hz))
    if not settings:
        raise InputError(
            f"the PLL cannot lock to this board's {format_frequency(input_hz)}. Leave out --clock."
        )
    best = min(settings, key=lambda pll: abs(pll.hz - wanted_hz))
    if abs(best.hz / wanted_hz - 1) <= _MAX_ERROR:
        return best
    reachable = sorted({input_hz, *(pll.hz for pll in settings)})
    below = [hz for hz in reachable if hz <= wanted_hz][-1:]
    above = [hz for hz in reachable if hz > wanted_hz][:1]
    nearest = " or ".join(f"--clock {format_number(hz / _MHZ)}MHz" for hz in below + above)
    raise InputError(
        f"the PLL cannot make {format_frequency(wanted_hz)} from {format_frequency(input_hz)}. "
        f"Use {nearest}."
    )
