"""The kinds of PHY, and what the core must know of each."""

from dataclasses import dataclass
from typing import Literal

from amaranth.lib import wiring

from ....memories import MemorySize
from .rgmii import RGMII, Rgmii
from .rmii import RMII, Rmii

Phy = Literal["rgmii", "rmii"]


@dataclass(frozen=True)
class PhyKind:
    """`link` joins its `pins` to streams of bytes, which are parsed in `domain`.

    `mbit` and `clock_hz` are at its top speed. `sync` must run at `least_sync_hz` or more.
    """

    link: type[Rgmii | Rmii]
    pins: wiring.Signature
    domain: str
    mbit: int
    clock_hz: int
    least_sync_hz: int = 0
    memories: tuple[MemorySize, ...] = ()


PHYS: dict[Phy, PhyKind] = {
    "rgmii": PhyKind(Rgmii, RGMII, domain="phy", mbit=1000, clock_hz=125_000_000),
    # Its bytes cross to `sync` at once, since a small FPGA cannot parse them at 50 MHz.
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
