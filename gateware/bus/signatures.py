"""The signatures of the Wishbone, AXI4-Lite and APB buses, all with 32 bits of data.

Directions are as the initiator sees them, so a peripheral has `In(signature)`.
"""

from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


def wishbone(addr_width: int, **extra: wiring.Member) -> wiring.Signature:
    """Wishbone classic, with word addresses. `extra` adds optional signals, such as `err`."""
    return wiring.Signature(
        {
            "adr": Out(addr_width),
            "dat_w": Out(32),
            "dat_r": In(32),
            "sel": Out(4),
            "cyc": Out(1),
            "stb": Out(1),
            "we": Out(1),
            "ack": In(1),
            **extra,
        }
    )


def axi_lite(addr_width: int) -> wiring.Signature:
    """AXI4-Lite, with byte addresses."""
    return wiring.Signature(
        {
            "awaddr": Out(addr_width),
            "awprot": Out(3),
            "awvalid": Out(1),
            "awready": In(1),
            "wdata": Out(32),
            "wstrb": Out(4),
            "wvalid": Out(1),
            "wready": In(1),
            "bresp": In(2),
            "bvalid": In(1),
            "bready": Out(1),
            "araddr": Out(addr_width),
            "arprot": Out(3),
            "arvalid": Out(1),
            "arready": In(1),
            "rdata": In(32),
            "rresp": In(2),
            "rvalid": In(1),
            "rready": Out(1),
        }
    )


def apb(addr_width: int) -> wiring.Signature:
    """APB4, with byte addresses. An APB3 initiator must tie `pstrb` high."""
    return wiring.Signature(
        {
            "paddr": Out(addr_width),
            "pprot": Out(3),
            "psel": Out(1),
            "penable": Out(1),
            "pwrite": Out(1),
            "pwdata": Out(32),
            "pstrb": Out(4),
            "pready": In(1),
            "prdata": In(32),
            "pslverr": In(1),
        }
    )
