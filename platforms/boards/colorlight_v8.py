"""A platform for the Colorlight 5A-75B v8.0 and v8.2, which amaranth-boards does not have."""

from amaranth.build import Attrs, Clock, Connector, Pins, Resource
from amaranth_boards.colorlight_5a75b_r7_0 import Colorlight_5A75B_R70Platform
from amaranth_boards.resources import ButtonResources, LEDResources, UARTResource

_LVCMOS33 = Attrs(IO_TYPE="LVCMOS33")
# The six data pins of each HUB75 connector. All eight connectors share the other signals.
_OWN_PINS = (
    "C4  D4  E4  - D3  F5  E3",
    "F1  F2  G2  - G1  H2  H3",
    "B1  C2  C1  - D1  E2  E1",
    "P5  R3  P2  - R2  T2  N6",
    "T13 R12 R13 - R14 T14 P12",
    "R15 T15 P13 - P14 N14 H15",
    "G16 H14 G15 - F15 F16 E16",
    "D16 E15 C16 - B16 C15 B15",
)
_SHARED_PINS = "N4 N5 N3 P3 P4 M3 N1 M4 -"


class Colorlight5A75BV8Platform(Colorlight_5A75B_R70Platform):
    """The Colorlight 5A-75B v8.0 and v8.2, which differ from the v7.0 in their pinout.

    The v8.0 has the same FPGA as the v7.0, and the v8.2 has a faster speed grade of it, so one
    bitstream suits both.
    """

    resources = (
        Resource("clk25", 0, Pins("P6", dir="i"), Clock(25e6), _LVCMOS33),
        *LEDResources(pins="T6", invert=True, attrs=_LVCMOS33),
        *ButtonResources(pins="R7", invert=True, attrs=Attrs(IO_TYPE="LVCMOS33", PULLMODE="UP")),
        UARTResource(0, tx="T6", rx="R7", attrs=_LVCMOS33),
    )
    connectors = tuple(
        Connector("j", number, f"{pins} {_SHARED_PINS}") for number, pins in enumerate(_OWN_PINS, 1)
    )
