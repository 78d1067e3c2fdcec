"""Packets built with scapy, and a simulated network core to send them to."""

import logging
import struct
import warnings
import zlib

from pixelwire.datasheets import load_part, solve
from pixelwire.gateware import NetworkController
from pixelwire.sim import Simulation, Strip
from tests.sheets import SUNLED

logging.getLogger("scapy").setLevel(logging.ERROR)
with warnings.catch_warnings(action="ignore"):
    from scapy.layers.inet import ICMP, IP, UDP
    from scapy.layers.l2 import ARP, Ether

__all__ = ["ARP", "ICMP", "IP", "UDP", "Ether"]

HOST, HOST_MAC = "192.0.2.1", "02:00:00:00:00:01"
BOARD, BOARD_MAC = "192.0.2.2", "02:00:00:00:00:02"
LINKS = {"1000": ("rgmii", 125e6), "100": ("rgmii", 25e6), "rmii": ("rmii", 50e6)}


def to_board(to=BOARD, mac=BOARD_MAC, **ip):
    return Ether(src=HOST_MAC, dst=mac) / IP(src=HOST, dst=to, **ip)


def udp(port, payload, **options):
    return to_board(**options) / UDP(sport=50000, dport=port) / payload


def ddp(offset, data, flags=0x41, target=1, length=None, **options):
    header = struct.pack(">4BIH", flags, 0, 0x0B, target, offset, length or len(data))
    return udp(4048, header + bytes(4 if flags & 0x10 else 0) + data, **options)


def ddp_frame(data, size=1440, base=0):
    """`data` in packets of `size` bytes, of which the last one pushes."""
    starts = range(0, len(data), size)
    return [ddp(base + n, data[n : n + size], 0x41 if n == starts[-1] else 0x40) for n in starts]


def _acn(vector, body):
    root = struct.pack(">HI", 0x7000 | 22 + len(body), vector) + bytes(16)
    return udp(5568, b"\0\x10\0\0ASC-E1.17\0\0\0" + root + body)


def sacn(universe, data, options=0, code=0, count=None):
    dmp = struct.pack(">HBB3HB", 0x700B + len(data), 2, 0xA1, 0, 1, count or len(data) + 1, code)
    framing = struct.pack(">HI64sBHBBH", 0x7058 + len(data), 2, b"", 100, 0, 0, options, universe)
    return _acn(4, framing + dmp + data)


def sacn_sync():
    return _acn(8, struct.pack(">HIBHH", 0x700B, 1, 0, 7962, 0))


def artnet(opcode, body=b"\0\0"):
    return udp(6454, b"Art-Net\0" + opcode.to_bytes(2, "little") + b"\0\x0e" + body)


def artdmx(universe, data, length=None):
    place = universe.to_bytes(2, "little") + (length or len(data)).to_bytes(2)
    return artnet(0x5000, b"\0\0" + place + data)


def with_fcs(frame, least=60):
    """`frame`, padded to `least` bytes, and its FCS. Padding is not 0, so a leak would show."""
    frame = bytes(frame).ljust(least, b"\xa5")
    return frame + zlib.crc32(frame).to_bytes(4, "little")


def pixels_of(data):
    return tuple(int.from_bytes(data[n : n + 3]) for n in range(0, len(data), 3))


class Bench:
    """A simulated `NetworkController`, with a model of its PHY.

    The PHY's clock is scaled by `drift`, so that the two clocks slide past each other.
    """

    def __init__(self, link="1000", clock=62.5e6, *, timing=None, drift=1.0003, **options):
        phy, hz = LINKS[link]
        self.link, self.clock = link, clock
        timing = timing or solve(load_part(SUNLED), clock)
        self.dut = dut = NetworkController(timing, phy=phy, ip=BOARD, mac=BOARD_MAC, **options)
        self.sending = dut.pins.tx_ctl if phy == "rgmii" else dut.pins.tx_en
        self.sim = Simulation(
            dut,
            clock=clock,
            clocks={"phy": hz * drift},
            watch=[dut.o, self.sending],
            engine="cxxrtl",
        )
        self.sim.run(20)

    def _tick(self, cycles=1):
        self.sim.run(cycles, domain="phy")

    def wire(self, data, error_at=None):
        """Play a preamble, `data` and the shortest gap. RX_ER is set at the symbol `error_at`."""
        pins, sim = self.dut.pins, self.sim
        data = b"\x55" * 7 + b"\xd5" + data
        step = {"1000": 8, "100": 4, "rmii": 2}[self.link]
        symbols = [byte >> n & (1 << step) - 1 for byte in data for n in range(0, 8, step)]
        for n, symbol in enumerate(symbols):
            if self.link == "rmii":  # as a PHY does once the carrier has gone
                sim[pins.crs_dv] = n < len(symbols) - 8 or n % 2
            else:
                sim[pins.rx_ctl] = 0b01 if n == error_at else 0b11
            sim[pins.rx_data] = symbol * 0x11 if step == 4 else symbol
            self._tick()
        sim[pins.crs_dv if self.link == "rmii" else pins.rx_ctl] = sim[pins.rx_data] = 0
        self._tick(12 * 8 // step)

    def send(self, *frames):
        for frame in frames:
            self.wire(with_fcs(frame))
        return self

    def wait(self, ms):
        self.sim.run(round(ms * self.clock / 1000))
        return self

    def replies(self, ms):
        """The frames that the core sends in the next `ms`, each checked and without its FCS."""
        sim, frames = self.sim, []
        end = sim.cycle + ms * self.clock / 1000
        step = {"1000": 8, "100": 4, "rmii": 2}[self.link]
        while sim[self.sending]:
            self._tick()
        while sim.cycle < end:
            self._tick(6)  # less than a preamble
            bits = ""
            while sim[self.sending]:
                bits += f"{sim[self.dut.pins.tx_data] % (1 << step):0{step}b}"[::-1]
                self._tick()
            if bits:
                preamble, _, bits = bits.partition("1011")
                assert set(preamble.split("10")) == {""} and len(bits) % 8 == 0
                data = int(bits[::-1], 2).to_bytes(len(bits) // 8, "little")
                assert len(data) >= 64 and with_fcs(data[:-4]) == data
                frames.append(data[:-4])
        return frames

    def shown(self):
        """Each frame that the lanes have shown, as one run of pixels."""
        controller = self.dut.controller
        strips = [Strip(controller.solved.input_part, controller.pixels) for _ in self.dut.o]
        lanes = [
            s.feed(self.sim.waveform(pin)).frames for s, pin in zip(strips, self.dut.o, strict=True)
        ]
        return [sum(frames, ()) for frames in zip(*lanes, strict=True)]
