"""The network design as a virtual board, behind three UDP ports."""

import contextlib
import errno
import socket
import struct

from ...gateware import NetworkController
from ...protocols import network as net
from ...support.errors import InputError
from .emulator import Emulator
from .runner import Runner
from .single_clock_network import SingleClockNetwork

_BUFFER_BYTES = 1 << 21
_REMEDIES = {
    errno.EADDRINUSE: "Stop the program that has it, or give another --listen, such as 127.0.0.2.",
    errno.EADDRNOTAVAIL: "Give --listen one of this computer's own addresses.",
}


class NetworkEmulator(Emulator):
    """Each datagram is wrapped in an Ethernet frame for `board`, and its UDP replies come back.

    A reply goes only to whoever last sent to that port, even if the board broadcasts it.
    """

    def __init__(self, board: NetworkController, runner: Runner, *, listen: str) -> None:
        self._sockets: dict[int, socket.socket] = {}
        self._senders: dict[int, tuple[str, int]] = {}
        self._node = board.node
        try:
            for port in net.PORTS.values():
                link = self._sockets[port] = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
                with contextlib.suppress(OSError):  # the system's own size will do
                    link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
                link.bind((listen, port))
        except OSError as error:
            self.close()
            remedy = _REMEDIES.get(error.errno or 0, "Check --listen.")
            raise InputError(
                f"cannot listen on {listen}:{port}: {error.strerror}. {remedy}"
            ) from None
        self.inputs = list(self._sockets.values())
        self.address = f"{listen} {', '.join(f'{name} {port}' for name, port in net.PORTS.items())}"
        self.send_flags = f"--host {self._node.address}"
        if self._node.ddp_base:
            self.send_flags += f" --ddp-base {self._node.ddp_base}"
        if self._node.rgbw:
            self.send_flags += " --rgbw"

        super().__init__(SingleClockNetwork(board), board.controller, runner)

    def close(self) -> None:
        for each in self._sockets.values():
            each.close()

    def _receive(self, readable: socket.socket) -> None:
        with contextlib.suppress(ConnectionError):  # Windows' news that a reply was not taken
            payload, sender = readable.recvfrom(1 << 16)
            _, port = readable.getsockname()
            self._senders[port] = sender
            if net.UDP_PAYLOAD + len(payload) <= net.MOST_FRAME:
                frame = net.udp_frame(self._node, payload, port=port, source=sender)
                self._board.play(self._simulation, frame)

    def _send_replies(self) -> None:
        for frame in self._board.sent(self._simulation):
            port, to_port, length = struct.unpack_from(">3H", frame, 34)
            is_udp = frame[12:14] == net.ETHERTYPE_IPV4 and frame[23] == net.PROTOCOL_UDP
            if is_udp and port in self._senders:
                sender = self._senders[port]
                if frame[:6] != net.BROADCAST:
                    sender = socket.inet_ntoa(frame[30:34]), to_port
                with contextlib.suppress(OSError):
                    self._sockets[port].sendto(frame[net.UDP_PAYLOAD : 34 + length], sender)
