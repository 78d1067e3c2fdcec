"""A controller that show software can drive over Ethernet.

The boxes are clock domains, as they are with RGMII. `phy` is the PHY's receive clock::

             +- phy -------------------------------------------------------------------+
             |                                                                         |
    TX pins <-- Rgmii <------------------ replies ------------------ ReplyArbiter      |
             |                                                       (Packetizer, FCS) |
             |                                                          ^      ^       |
    RX pins --> Rgmii -- bytes --> PacketParser ------ requests --------+      |       |
             |                     (MAC, IPv4, UDP, DDP, sACN, Art-Net)        |       |
             |                          |                                      |       |
             |                          | words, and commit or discard         |       |
             |                          v                                      |       |
             +==================== PacketQueue ==================== PulseSynchronizer =+
             |                          |                                      ^       |
             |                          | valid packets                        | 1 ms  |
             |                          v                                      |       |
             |  FrameSync <------> Depacketizer (AddressMapper)           StrobeTimer  |
             |  (when to present)       |                                              |
             |                          | writes and presents                          |
             |                          v                                              |
             |                     BackBufferFill                                      |
             |                          |                                              |
             |                          | writes, copies and presents                  |
             |                          v                                              |
    LED pins <-------------------- controller (framebuffer, scanout)                   |
             |                                                                         |
             +- sync ------------------------------------------------------------------+

With RMII the crossing is earlier, inside `Rmii`. Only its shift registers are in `phy`, at 50 MHz,
and all the rest is in `sync`::

                        phy           :       sync
              +- Rmii ----------------:-----+
    RX pins ---> shift register --> CdcFifo ---> PacketParser ---> and so on, as above
    TX pins <--- shift register <-- CdcFifo <--- ReplyArbiter
              +-----------------------:-----+

Nothing before the `PacketQueue` can be stalled. From its output on, each stream has back-pressure.
"""

import math
from typing import Unpack

from amaranth import DomainRenamer, Module
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import Out
from amaranth.utils import ceil_log2

from ....datasheets import RigTiming, Timing
from ....datasheets.banks import solved_lanes
from ....datasheets.units import format_frequency
from ....protocols import network as net
from ....support.errors import InputError, require_range
from ...controller.copying import CopyingFramebuffer, WideFramebuffer
from ...controller.options import StageOptions
from ...rig.choice import controller_for
from ...wire.strobe_timer import StrobeTimer
from ..idle_timer import require_blank_after
from .ethernet.phys import PHYS, Phy
from .lighting.back_buffer_fill import BackBufferFill
from .lighting.depacketizer import Depacketizer
from .lighting.frame_sync import FrameSync
from .lighting.packet_queue import PacketQueue, packet_word
from .parser import PacketParser
from .reply_arbiter import ReplyArbiter

LEAST_QUEUE_PIXELS = 1024  # two whole packets
# An upper bound on the share of a link's time that carries pixels. A full DDP packet has 1440 bytes
# of them, and takes 1516 byte times with its preamble and the gap after it.
_PAYLOAD_SHARE = 0.96
# The mean cycles to write one pixel to a `WideFramebuffer`. The write takes one, and the quarter is
# an allowance for the cycles in which each packet's address is mapped.
_WIDE_CYCLES = 1.25


class NetworkController(wiring.Component):
    """An LED controller that receives DDP, sACN and Art-Net over Ethernet, with no CPU.

    A sender sees one run of pixels: lane 0, then lane 1, and so on. Each pixel keeps its colour
    until a packet changes it. If LED frames arrive faster than the strips take them, the newest is
    shown. The controller answers ARP, ping, DDP status queries and ArtPoll, and reports its sACN
    multicast groups by IGMP. docs/network.md has the rules.

    Beside `sync`, it needs the clock domain `phy`, which is RGMII's receive clock or RMII's 50 MHz
    reference clock. The two domains must be reset together.

    Parameters
    ----------
    timing : Timing or RigTiming
        The LEDs and their cycle counts, from :func:`solve` or :func:`solve_rig`.
    pixels : int, optional
        The number of LEDs on each lane. A `Timing` needs it, and a `RigTiming` has its own.
    lanes : int, optional
        The number of LED pins. It is 1 by default, and a `RigTiming` has its own.
    phy : {"rgmii", "rmii"}
        The PHY's interface. RGMII runs at 100 or 1000 Mbit/s. RMII runs at 100 Mbit/s, and needs
        `sync` to be at least 20 MHz.
    ip : str
        The static IPv4 address.
    mac : str, optional
        The MAC address. By default it is 02:00 and the four bytes of `ip`.
    ddp_base : int
        The DDP byte offset of the first LED.
    sacn_universe : int
        The sACN universe of the first LED.
    artnet_universe : int
        The Art-Net universe of the first LED.
    universe_channels : int, optional
        The number of channels that are used in each universe. By default it is 510, or 512 with
        `rgbw`.
    rgbw : bool
        Senders give four bytes for each pixel, not three. The LEDs must have a white channel.
    blank_after_ms : int, optional
        Turn the LEDs off when no pixel has come for this time, which must be at least 10. By
        default the last LED frame stays lit.
    queue_pixels : int, optional
        The depth of the packet queue, in pixels. It is rounded up to a power of two, and to at
        least 1024. By default it is `backlog`, which is enough for an LED frame at line rate.
    **options
        The colour stages and the choice of memory, which :class:`Controller` documents.

    Attributes
    ----------
    controller : Controller or RigController
        The controller that holds the framebuffer and drives the LEDs.

    Members
    -------
    pins : Out(RGMII or RMII)
        The PHY's pins, in `phy`. RGMII has the inputs `rx_data` (8 bits) and `rx_ctl` (2), and the
        outputs `tx_data` (8) and `tx_ctl` (1). They are on the inner side of DDR registers that
        you provide, with the rising edge's half lowest. RMII has the inputs `rx_data` (2) and
        `crs_dv`, and the outputs `tx_data` (2) and `tx_en`.
    o : Out(lanes)
        The LED pins, driven straight from registers in `sync`.
    """

    def __init__(
        self,
        timing: Timing | RigTiming,
        *,
        pixels: int | None = None,
        lanes: int | None = None,
        phy: Phy = "rgmii",
        ip: str = net.DEFAULT_IP,
        mac: str | None = None,
        ddp_base: int = 0,
        sacn_universe: int = 1,
        artnet_universe: int = 0,
        universe_channels: int | None = None,
        rgbw: bool = False,
        blank_after_ms: int | None = None,
        queue_pixels: int | None = None,
        **options: Unpack[StageOptions],
    ) -> None:
        solved = solved_lanes(timing, pixels=pixels, lanes=lanes)
        part = solved.input_part
        if phy not in PHYS:
            raise InputError(f'there is no PHY "{phy}". Give rgmii or rmii.')
        self._kind = kind = PHYS[phy]
        if solved.clock.hz < kind.least_sync_hz:
            raise InputError(
                f"{solved.clock} is too slow for Ethernet's bytes. "
                f"Use {format_frequency(kind.least_sync_hz)} or more."
            )
        if rgbw and "w" not in part.order:
            raise InputError(f"{part.name} has no white. Leave out --rgbw.")
        require_blank_after(blank_after_ms, least_ms=10)
        if queue_pixels is not None:
            require_range("queue_pixels", queue_pixels, 0, 1 << 17)

        self.phy = phy
        # Gigabit needs a framebuffer that takes a pixel in each cycle, which only identical strips
        # in block RAM can have.
        self._is_wide = phy == "rgmii" and solved.is_plain and not options.get("spram")
        framebuffer = WideFramebuffer if self._is_wide else CopyingFramebuffer
        self.controller = controller_for(solved, framebuffer, **options)
        self._blank_after_ms = blank_after_ms
        if universe_channels is None:
            universe_channels = 512 if rgbw else net.DEFAULT_UNIVERSE_CHANNELS
        self.node = net.Node(
            ip=net.parse_ip(ip),
            mac=net.parse_mac(mac) if mac else net.mac_for(net.parse_ip(ip)),
            leds=solved.rig.pixels,
            rgbw=rgbw,
            ddp_base=ddp_base,
            sacn_universe=sacn_universe,
            artnet_universe=artnet_universe,
            universe_channels=universe_channels,
        )

        if queue_pixels is None:
            queue_pixels = self.backlog
        depth = 1 << ceil_log2(max(LEAST_QUEUE_PIXELS, queue_pixels))
        self._queue = PacketQueue(packet_word(self.node.pixel_bytes), depth, domain=kind.domain)
        self._arbiter = ReplyArbiter(self.node)
        own_memories = self._queue.size, *self._arbiter.memories, *kind.memories
        self.memories = [*self.controller.memories, *own_memories]
        super().__init__({"pins": Out(kind.pins), "o": Out(self.controller.lanes)})

    @property
    def backlog(self) -> int:
        """The queue depth, in pixels, that a whole LED frame needs if it arrives at line rate."""
        arriving_hz = _PAYLOAD_SHARE * self._kind.mbit * 10**6 / 8 / self.node.pixel_bytes
        write_cycles = _WIDE_CYCLES if self._is_wide else self.controller.mean_write_cycles
        writing_hz = float(self.controller.solved.clock.hz) / write_cycles
        waiting = max(0, math.ceil(self.node.leds * (1 - writing_hz / arriving_hz)))
        # No more than the whole LED frame can wait. Each packet adds its address, length and END
        # words, and at most one partial data word. The 16 is an allowance for the queue's headroom.
        return min(LEAST_QUEUE_PIXELS + waiting, self.node.leds + 4 * self.node.universes + 16)

    @property
    def keeps_up(self) -> bool:
        """Whether the packet queue is deep enough for an LED frame that arrives at line rate."""
        return self.backlog <= self._queue.size.depth

    def elaborate(self, platform: object) -> Module:
        m = Module()
        controller = self.controller
        part = controller.solved.input_part
        clock = controller.solved.clock
        in_link_domain = DomainRenamer(self._kind.domain)
        m.submodules.phy = phy = in_link_domain(self._kind.interface())
        m.submodules.controller = controller
        m.submodules.parser = parser = in_link_domain(PacketParser(self.node))
        m.submodules.arbiter = arbiter = in_link_domain(self._arbiter)
        m.submodules.queue = queue = self._queue
        wiring.connect(m, phy.pins, wiring.flipped(self.pins))
        wiring.connect(m, phy.o, parser.i)
        wiring.connect(m, parser.requests, arbiter.i)
        wiring.connect(m, arbiter.o, phy.i)
        wiring.connect(m, parser.queue, queue.i)

        # RGMII's clock depends on the link's speed, so milliseconds are counted in `sync`.
        m.submodules.ms_timer = ms_timer = StrobeTimer(math.ceil(clock.hz / 1000))
        m.submodules.ms_cdc = ms_cdc = cdc.PulseSynchronizer("sync", self._kind.domain)
        m.d.comb += [
            ms_cdc.i.eq(ms_timer.tick),
            arbiter.ms_strobe.eq(ms_cdc.o),
        ]

        # With a current limit, a presented LED frame is measured before it is swapped in. A steady
        # sender could withdraw every frame before that had finished, so withdrawing stops after a
        # while. The time of two frames is an allowance, and is not derived.
        cycles = 2 * controller.frame_cycles if controller.limited else None
        m.submodules.depacketizer = depacketizer = Depacketizer(part, self.node)
        m.submodules.frame_sync = frame_sync = FrameSync(clock, blank_after_ms=self._blank_after_ms)
        m.submodules.fill = fill = BackBufferFill(part, self.node.leds, max_withdraw_cycles=cycles)
        wiring.connect(m, queue.o, depacketizer.i)
        wiring.connect(m, depacketizer.frame_sync, frame_sync.i)
        wiring.connect(m, depacketizer.o, fill.i)
        wiring.connect(m, fill.o, controller.i)
        m.d.comb += [
            # `copy` is a side-band of `controller.i`. The controller has no such member, so it goes
            # straight to each framebuffer.
            *(scanout.framebuffer.copy.eq(fill.copy) for scanout in controller.scanouts),
            fill.ready.eq(controller.ready),
            fill.swap.eq(controller.swap),
            controller.withdraw.eq(fill.withdraw),
            self.o.eq(controller.o),
        ]
        return m
