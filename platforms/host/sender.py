"""Sending frames to a board, over a serial port or as DDP packets."""

import errno
import itertools
import os
import socket
import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

import serial
from serial.tools import list_ports

from ...protocols.baud import require_baud
from ...protocols.network import DDP_PORT
from ...support.errors import InputError

Frame = TypeVar("Frame")

_REMEDIES = {
    errno.EBUSY: "It is busy: close the program that is using it.",
    errno.EAGAIN: "It is busy: close the program that is using it.",
    errno.EACCES: "On Linux, join the group that owns it, which is usually dialout.",
}


def _ports() -> str:
    """A sentence that lists the USB serial ports, for error messages."""
    found = ", ".join(port.device for port in list_ports.comports() if port.vid)
    return f"The USB serial ports are {found}." if found else "No USB serial port is plugged in."


def _paced(frames: Sequence[tuple[Frame, float]], *, loop: bool) -> Iterator[Frame]:
    """Yield each frame once the one before it has been shown for its time in seconds."""
    due = time.monotonic()
    for frame, seconds in itertools.cycle(frames) if loop else frames:
        time.sleep(max(0, due - time.monotonic()))
        due = time.monotonic() + seconds
        yield frame


def send_ddp(host: str, frames: Sequence[tuple[list[bytes], float]], *, loop: bool) -> None:
    """Send each frame's packets to `host`. UDP has no acknowledgement, so a loss is not noticed."""
    try:
        address = socket.gethostbyname(host.strip()), DDP_PORT
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as link:
            for packets in _paced(frames, loop=loop):
                for packet in packets:
                    link.sendto(packet, address)
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"cannot send to {host}: {cause}. Give the board's --ip, with no port, and check that "
            f"this computer is on its network."
        ) from None


def send(port: str | None, baud: int, frames: Sequence[tuple[bytes, float]], *, loop: bool) -> None:
    """Write each encoded frame to a serial port, which is opened exclusively."""
    require_baud(baud)
    if not port:
        raise InputError(
            f"name the board's port with --port, or its address with --host. {_ports()}"
        )
    wire_s = max(len(data) for data, _ in frames) * 10 / baud
    try:
        link = serial.Serial(port, baud, exclusive=True, write_timeout=10 + 2 * wire_s)
    except (OSError, ValueError) as error:
        number = getattr(error, "errno", None) or 0
        remedy = _REMEDIES.get(number) or f"Check the name, and the cable. {_ports()}"
        raise InputError(
            f"cannot open {port}: {os.strerror(number) if number else error}. {remedy}"
        ) from None
    try:
        with link:
            for data in _paced(frames, loop=loop):
                link.write(data)
            link.flush()
    except OSError as error:
        raise InputError(f"{port} stopped taking data: {error}. Check the cable.") from None
