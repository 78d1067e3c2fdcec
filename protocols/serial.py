"""The Adalight, AWA and TPM2 serial protocols. docs/serial.md gives their frame formats."""

from collections.abc import Sequence

from ..support.errors import InputError
from .pixels import has_white, pixel_bytes

ADALIGHT_BANNER = b"Ada\n"  # what an Adalight device sends, so that a host can detect it
ADALIGHT, AWA, AWA_CALIBRATED, AWA_RGBW = b"Ada", b"Awa", b"AwA", b"AWa"
HEADER_KEY = 0x55  # a header's checksum is this, XORed with both bytes of its count
TPM2_DATA, TPM2_END = b"\xc9\xda", 0x36
PROTOCOLS = ("adalight", "awa", "tpm2")
MAX_COUNT = 0xFFFF
DEFAULT_PAUSE_MS = 5


def _awa_checksum(payload: bytes) -> bytes:
    """AWA's three check bytes: a Fletcher-16 pair, and a sum that depends on each byte's index."""
    first = second = mixed = 0
    for index, byte in enumerate(payload):
        first = (first + byte) % 255
        second = (second + first) % 255
        mixed = (mixed + (byte ^ index % 256)) % 255
    return bytes([first, second, 0xAA if mixed == 0x41 else mixed])


def encode(pixels: Sequence[int], protocol: str = "adalight") -> bytes:
    """Encode one frame of 0xRRGGBB pixels. Only AWA can carry 0xWWRRGGBB."""
    white = has_white(pixels)
    if white and protocol != "awa":
        raise InputError(f"{protocol} has no white channel. Use --protocol awa.")
    most = MAX_COUNT // 3 if protocol == "tpm2" else MAX_COUNT + 1
    if not 1 <= len(pixels) <= most:
        raise InputError(f"{protocol} carries 1 to {most} pixels in a frame, not {len(pixels)}")
    payload = pixel_bytes(pixels, white=white)
    if protocol == "tpm2":
        return TPM2_DATA + len(payload).to_bytes(2) + payload + bytes([TPM2_END])
    high, low = divmod(len(pixels) - 1, 256)
    count = bytes([high, low, high ^ low ^ HEADER_KEY])
    if protocol == "adalight":
        return ADALIGHT + count + payload
    return (AWA_RGBW if white else AWA) + count + payload + _awa_checksum(payload)
