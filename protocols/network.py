"""The DDP, sACN (E1.31) and Art-Net protocols, and the Ethernet frames that carry them.

docs/network.md describes how the network core treats each one.
"""

import math
import re
import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from ipaddress import IPv4Address

from ..support.errors import InputError, require_range, require_type
from .pixels import has_white, pixel_bytes

DDP_PORT, SACN_PORT, ARTNET_PORT = 4048, 5568, 6454
PORTS = {"DDP": DDP_PORT, "sACN": SACN_PORT, "Art-Net": ARTNET_PORT}
DEFAULT_IP = "192.168.1.50"
DEFAULT_UNIVERSE_CHANNELS = 510
SACN_SYNC_UNIVERSE = 63999

# Ethernet. The preamble includes the start delimiter, and the frame sizes exclude the FCS.
PREAMBLE = bytes([0x55] * 7 + [0xD5])
LEAST_FRAME = 60
MOST_FRAME = 1514
FCS_BYTES = 4
GAP_BYTES = 12  # the inter-frame gap
BROADCAST = b"\xff" * 6
ETHERTYPE_IPV4, ETHERTYPE_ARP = b"\x08\x00", b"\x08\x06"
PROTOCOL_ICMP, PROTOCOL_IGMP, PROTOCOL_UDP = 1, 2, 17  # IP protocol numbers
UDP_PAYLOAD = 42  # its offset in a frame whose IP header has no options

# DDP's flags and destination IDs, and the bytes that start every sACN and Art-Net packet.
DDP_VERSION, DDP_TIMECODE, DDP_STORAGE, DDP_REPLY, DDP_QUERY, DDP_PUSH = 0x40, 0x10, 8, 4, 2, 1
DDP_DISPLAY, DDP_STATUS, DDP_ALL = 1, 251, 255
SACN_START = b"\x00\x10\x00\x00ASC-E1.17\x00\x00\x00"
ARTNET_START = b"Art-Net\x00"

_DDP_BYTES = 1440  # the most pixel data that is sent in one packet
_DDP_RGB, _DDP_RGBW = 0x0B, 0x1B  # data types, with 8-bit levels


def parse_ip(text: str | IPv4Address) -> bytes:
    try:
        return IPv4Address(str(text).strip()).packed
    except ValueError:
        raise InputError(f'"{text}" is not an IPv4 address. Write it like {DEFAULT_IP}.') from None


def parse_mac(text: str) -> bytes:
    """Parse a unicast MAC address, with or without separators."""
    require_type(text, str, 'give the MAC address as text, like "02:00:c0:a8:01:32"')
    digits = re.sub(r"[-:. ]", "", text)
    if not re.fullmatch(r"[0-9a-fA-F]{12}", digits) or int(digits[:2], 16) % 2:
        raise InputError(
            f'"{text}" is not the MAC address of one device. Write it like 02:00:c0:a8:01:32.'
        )
    return bytes.fromhex(digits)


@dataclass(frozen=True)
class Node:
    """A network controller's addresses, and the range of channels that its LEDs take.

    Parameters
    ----------
    ip : bytes
        The IPv4 address, as 4 bytes.
    mac : bytes
        The MAC address, as 6 bytes.
    leds : int
        The number of pixels that it takes, on all its lanes together.
    rgbw : bool
        Whether a pixel is 4 bytes on the network, rather than 3.
    ddp_base : int
        The DDP offset of its first byte.
    sacn_universe : int
        Its first sACN universe.
    artnet_universe : int
        Its first Art-Net universe.
    universe_channels : int
        The channels, which are bytes, that it takes from each universe.
    """

    ip: bytes
    mac: bytes
    leds: int
    rgbw: bool
    ddp_base: int
    sacn_universe: int
    artnet_universe: int
    universe_channels: int

    def __post_init__(self) -> None:
        if not 0 < self.ip[0] < 224:
            raise InputError(
                f"{self.address} cannot be a device's own address. Give one like {DEFAULT_IP}."
            )
        require_range("the channels in a universe", self.universe_channels, 3, 512)
        require_range("the DDP base", self.ddp_base, 0, (1 << 24) - self.size)
        require_range("the first sACN universe", self.sacn_universe, 1, 64000 - self.universes)
        require_range(
            "the first Art-Net universe", self.artnet_universe, 0, (1 << 15) - self.universes
        )

    @property
    def address(self) -> str:
        """The IP address, in dotted form."""
        return str(IPv4Address(self.ip))

    @property
    def pixel_bytes(self) -> int:
        return 4 if self.rgbw else 3

    @property
    def size(self) -> int:
        """The number of bytes in a whole frame of pixels."""
        return self.leds * self.pixel_bytes

    @property
    def universes(self) -> int:
        """The number of consecutive universes that a frame spans."""
        return math.ceil(self.size / self.universe_channels)

    def summary(self) -> list[str]:
        """Lines that tell the user what to enter in their lighting software."""

        def span(first: int) -> str:
            return f"universes {first} to {first + self.universes - 1}"

        return [
            f"{self.address}, MAC {self.mac.hex(':')}",
            f"DDP bytes {self.ddp_base} to {self.ddp_base + self.size - 1}",
            f"sACN {span(self.sacn_universe)}, or Art-Net {span(self.artnet_universe)}, "
            f"of {self.universe_channels} channels",
        ]


def mac_for(ip: bytes) -> bytes:
    """A locally administered MAC address that contains `ip`, so that each board has its own."""
    return b"\x02\x00" + ip


def ddp_packets(pixels: Sequence[int], *, base: int = 0, rgbw: bool = False) -> list[bytes]:
    """Encode one frame of 0xWWRRGGBB pixels as DDP packets. The last one has the push flag."""
    if not rgbw and has_white(pixels):
        raise InputError("white needs four bytes for each pixel. Give --rgbw, here and to `build`.")
    data = pixel_bytes(pixels, white=rgbw)
    require_range("the DDP base", base, 0, (1 << 24) - len(data))
    packets = []
    for start in range(0, len(data), _DDP_BYTES):
        piece = data[start : start + _DDP_BYTES]
        flags = DDP_VERSION | DDP_PUSH if start + len(piece) == len(data) else DDP_VERSION
        kind = _DDP_RGBW if rgbw else _DDP_RGB
        header = struct.pack(">4BIH", flags, 0, kind, DDP_DISPLAY, base + start, len(piece))
        packets.append(header + piece)
    return packets


def udp_frame(node: Node, payload: bytes, *, port: int, source: tuple[str, int]) -> bytes:
    """The Ethernet frame that carries `payload` to `port` of `node`, from (address, port) `source`.

    The UDP checksum is zero, which means that there is none.
    """
    sender = parse_ip(source[0])
    header = struct.pack(">BBHIBBH", 0x45, 0, 28 + len(payload), 0, 64, PROTOCOL_UDP, 0)
    header += sender + node.ip
    # The ones'-complement sum of 16-bit words is the remainder of the whole header by 0xFFFF.
    checksum = 0xFFFF - int.from_bytes(header) % 0xFFFF
    header = header[:10] + checksum.to_bytes(2) + header[12:]
    datagram = struct.pack(">4H", source[1], port, 8 + len(payload), 0) + payload
    return node.mac + mac_for(sender) + ETHERTYPE_IPV4 + header + datagram


def on_the_wire(frame: bytes) -> bytes:
    """Add the preamble, the padding and the frame check sequence (FCS) to an Ethernet frame."""
    frame = frame.ljust(LEAST_FRAME, b"\0")
    return PREAMBLE + frame + zlib.crc32(frame).to_bytes(FCS_BYTES, "little")
