"""The PHY interfaces that the network controller supports."""

from dataclasses import dataclass
from typing import Literal

from amaranth.lib import wiring

from ....memories import MemorySize
from .rgmii import RGMII, Rgmii
from .rmii import RMII, Rmii

Phy = Literal["rgmii", "rmii"]


@dataclass(frozen=True)
class PhyKind:
    """The figures of one kind of PHY interface.

    Parameters
    ----------
    interface : type
        The component that converts between the PHY's pins and streams of bytes.
    pins : wiring.Signature
        The signature of those pins.
    domain : str
        The clock domain of those streams, in which packets are parsed and replies are made.
    mbit : int
        The top speed of the link, in Mbit/s.
    clock_hz : int
        The frequency of the `phy` domain at that speed.
    least_sync_hz : int
        The lowest frequency of the `sync` domain that keeps up with the bytes.
    memories : tuple of MemorySize
        The memories inside the interface.
    """

    interface: type[Rgmii | Rmii]
    pins: wiring.Signature
    domain: str
    mbit: int
    clock_hz: int
    least_sync_hz: int = 0
    memories: tuple[MemorySize, ...] = ()


PHYS: dict[Phy, PhyKind] = {
    "rgmii": PhyKind(Rgmii, RGMII, domain="phy", mbit=1000, clock_hz=125_000_000),
    # RMII's bytes cross to `sync` at once, since a small FPGA cannot parse them at 50 MHz.
    "rmii": PhyKind(
        Rmii,
        RMII,
        domain="sync",
        mbit=100,
        clock_hz=50_000_000,
        least_sync_hz=20_000_000,
        memories=Rmii.memories,
    ),
}
