"""The simulated core on a Linux TAP device. test_outsiders.py runs this in a network namespace."""

import fcntl
import os
import select
import socket
import struct
import subprocess
import sys

from pixelwire.datasheets import load_part, solve
from pixelwire.gateware import NetworkController
from pixelwire.sim import Simulation, Strip
from pixelwire.sim.running.single_clock_network import SingleClockNetwork

BOARD, PIXELS = "192.0.2.2", 400
TUNSETIFF, TAP_WITH_NO_HEADER = 0x400454CA, 0x1002
SACN = """
import sacn, time
sender = sacn.sACNsender(bind_address="192.0.2.1")
sender.start()
for n, start in enumerate(range(0, 1200, 510), 1):
    sender.activate_output(n)
    sender[n].multicast = True
    sender[n].dmx_data = [place % 251 for place in range(start, start + 510)]
time.sleep(0.5)
sender.stop()
"""


class Board:
    def __init__(self):
        # It sends multicast, so it must not run where there is a real interface.
        assert [name for _, name in socket.if_nameindex() if name.startswith(("e", "w"))] == []
        self.tap = os.open("/dev/net/tun", os.O_RDWR)
        fcntl.ioctl(self.tap, TUNSETIFF, struct.pack("16sH", b"leds", TAP_WITH_NO_HEADER))
        for line in (
            "addr add 192.0.2.1/24 dev leds",
            "link set leds up",
            "route add default dev leds",
        ):
            subprocess.run(["ip", *line.split()], check=True)
        part = load_part("ws2812b")
        self.top = SingleClockNetwork(NetworkController(solve(part, 12e6), pixels=PIXELS, ip=BOARD))
        self.sim = Simulation(
            self.top, clock=12e6, watch=[self.top.o, self.top.tx], engine="cxxrtl"
        )
        self.strip = Strip(part, PIXELS)

    def step(self):
        while select.select([self.tap], [], [], 0)[0]:
            self.top.play(self.sim, os.read(self.tap, 2048))
        self.sim.run(12_000)
        for frame in self.top.sent(self.sim):
            os.write(self.tap, frame)
        self.strip.feed(self.sim.waveform(self.top.o))
        self.sim.forget()

    def run_during(self, *command):
        """Simulate until `command` has ended, and 40 ms more. Then print what the strip shows."""
        with subprocess.Popen(command, stdout=sys.stderr) as other:
            while other.poll() is None:
                self.step()
        assert other.returncode == 0, command
        for _ in range(40):
            self.step()
        print(b"".join(pixel.to_bytes(3) for pixel in self.strip.pixels).hex())


if __name__ == "__main__":
    board = Board()
    board.run_during("ping", "-c", "2", "-s", "1000", "-w", "30", BOARD)
    board.run_during(sys.executable, "-c", SACN)
    send = ["send", "ff8000", "--host", BOARD, "--pixels", str(PIXELS)]
    board.run_during(sys.executable, "-P", "-m", "pixelwire.cli", *send)
    subprocess.run(["ip", "neighbour", "show", BOARD], check=True)
