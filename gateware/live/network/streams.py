"""What flows between the parts of the network side."""

from enum import IntEnum

from amaranth.lib import data, stream

# A frame's bytes after its preamble, and then one beat that `ends` it, which has no byte.
RECEIVED = stream.Signature(
    data.StructLayout({"byte": 8, "ends": 1, "error": 1}), always_ready=True
)
# All of a frame, from its preamble on. Once it has begun, `valid` stays high until it ends.
TO_SEND = stream.Signature(8)


class Tag(IntEnum):
    END = 0
    DDP = 1
    SACN = 2
    ARTNET = 3


def packet_word(pixel_bytes: int) -> data.StructLayout:
    """A packet is its address, its length and its data, and then an `END` whose bit 0 is a push.

    Each word has the newest byte lowest, as it came. A sync is only an `END`.
    """
    return data.StructLayout({"bytes": 8 * pixel_bytes, "tag": Tag})


class Reply(IntEnum):
    ARP = 0
    PING = 1
    STATUS = 2
    POLL = 3
    IGMP = 4
