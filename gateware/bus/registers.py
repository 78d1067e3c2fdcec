"""The register maps of the bus controllers and of the DMA core.

The gateware, the C headers and the manual's tables are all made from these.
"""

from dataclasses import dataclass
from typing import Literal

IDENTITY = 0x50584C57  # "PXLW" in ASCII
REGISTER_WORDS = 16  # the address space that is decoded for the registers


@dataclass(frozen=True)
class Field:
    """One field of a 32-bit register.

    Parameters
    ----------
    name : str
        The field's name, which is unique within its register map.
    shift : int
        The position of its lowest bit.
    width : int
        The number of bits that the map sets aside for it. A core may implement fewer.
    access : str
        "r" is read-only, and "rw" can be read and written. "w" is write-only, and reads as 0. "rc"
        is a flag that the hardware sets, and that firmware clears by writing a 1.
    text : str
        Its description, for the C header and the manual.
    """

    name: str
    shift: int
    width: int
    access: Literal["r", "rw", "w", "rc"]
    text: str


# A register's position in each table is its word address, so new ones go at the end.
REGISTERS: dict[str, tuple[Field, ...]] = {
    "id": (Field("id", 0, 32, "r", f"0x{IDENTITY:08X}"),),
    "geometry": (
        Field("pixels", 0, 16, "r", "Pixels on each lane"),
        Field("lanes", 16, 8, "r", "Lanes"),
        Field("channels", 24, 3, "r", "Channels in a pixel"),
        Field("channel_bytes", 27, 2, "r", "Bytes in a channel"),
    ),
    "control": (
        Field("present", 0, 1, "w", "Swap the buffers after this frame, and send the new one"),
        Field("refresh", 1, 1, "w", "Send the front buffer again, with new settings"),
    ),
    "status": (
        Field("ready", 0, 1, "r", "The back buffer may be used; 0 from a present to its swap"),
        Field("busy", 1, 1, "r", "A frame is waiting, or on the wire, or in its reset gap"),
        Field("dropped", 2, 1, "rc", "A pixel or a present was refused, as `ready` was 0"),
    ),
    "length": (Field("length", 0, 16, "rw", "Pixels to send on each lane; 0 means all"),),
    "brightness": (Field("brightness", 0, 8, "rw", "In 256ths; 255 is full"),),
    "white_balance": (
        Field("b", 0, 8, "rw", "Blue's gain, as for brightness"),
        Field("g", 8, 8, "rw", "Green's gain"),
        Field("r", 16, 8, "rw", "Red's gain"),
        Field("w", 24, 8, "rw", "White's gain"),
    ),
    "white_balance2": (Field("w2", 0, 8, "rw", "The second white's gain"),),
    "current_limit": (Field("current_limit_ma", 0, 20, "rw", "The budget for all lanes, in mA"),),
    "frame_count": (Field("frames", 0, 16, "r", "Frames started, wrapping round"),),
    "irq_enable": (Field("irq_enable", 0, 1, "rw", "`irq` follows `swapped`"),),
    "irq_pending": (Field("swapped", 0, 1, "rc", "A present has taken effect"),),
    "highs": (
        Field("t0h", 0, 16, "rw", "Cycles for which a 0 is high"),
        Field("t1h", 16, 16, "rw", "Cycles for which a 1 is high"),
    ),
    "period": (Field("period", 0, 16, "rw", "Cycles in a bit"),),
    "reset": (Field("reset", 0, 32, "rw", "Cycles of rest after a frame's last bit"),),
    "order": (
        Field("order", 0, 24, "rw", "A hex digit for each channel, the first sent lowest: b is 0"),
    ),
}

DMA_REGISTERS: dict[str, tuple[Field, ...]] = {
    "address": (Field("address", 2, 30, "w", "Where the first pixel is, in bytes"),),
    "length": (Field("length", 0, 20, "w", "Pixels to send"),),
    "control": (
        Field("start", 0, 1, "w", "Send a frame, and clear the flags"),
        Field("irq_enable", 1, 1, "w", "`irq` follows `done`"),
    ),
    "status": (
        Field("busy", 0, 1, "r", "From a start to the end of its frame's reset gap"),
        Field("done", 1, 1, "rc", "A frame has ended, whole or not"),
        Field("underrun", 2, 1, "r", "A pixel came too late, so the frame was cut short"),
        Field("error", 3, 1, "r", "A read ended in a bus error"),
    ),
}
