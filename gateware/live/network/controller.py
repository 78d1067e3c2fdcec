"""A controller that show software can drive over Ethernet."""

import math
from typing import Unpack

from amaranth import DomainRenamer, Module, Value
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
from .lighting.packet_queue import PacketQueue
from .parser import PacketParser
from .reply_arbiter import ReplyArbiter
from .streams import packet_word

LEAST_QUEUE_PIXELS = 1024  # two whole packets
# The most that a link's bytes can be pixels: 1440 of a packet's 1514 byte times.
_PAYLOAD_SHARE = 0.96
_WIDE_CYCLES = 1.25  # for each pixel of a universe, with its share of finding their place


class NetworkController(wiring.Component):
    """Takes DDP, sACN and Art-Net, and answers ARP and ping, with no CPU. See docs/network.md.

    Beside `sync`, it needs the clock domain `phy`: RGMII's receive clock, or RMII's 50 MHz.

    Parameters
    ----------
    timing : that of a rig makes it drive one, and it then needs no `pixels`
    mac : by default, 02:00 and the four bytes of `ip`
    ddp_base : the byte of the show that is this device's first
    sacn_universe, artnet_universe : its first universe
    universe_channels : those that count in each; by default 510, or 512 with `rgbw`
    rgbw : senders give four bytes for each pixel, not three
    blank_after_ms : go dark once no pixel has come for this long
    queue_pixels : room for packets that wait to be stored, rounded up to a power of two; by
        default, enough for a whole frame that comes back to back at the link's rate
    options : for the controller

    Members
    -------
    pins : The PHY's, in `phy`. For RGMII, each is on the inner side of its DDR register.
    o : Out(lanes)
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
        self._replier = ReplyArbiter(self.node)
        self.memories = [
            *self.controller.memories,
            self._queue.size,
            *self._replier.memories,
            *kind.memories,
        ]
        super().__init__({"pins": Out(kind.pins), "o": Out(self.controller.lanes)})

    @property
    def backlog(self) -> int:
        """The queue that is needed, when a whole frame comes back to back at the link's rate."""
        leds = self.controller
        arriving_hz = _PAYLOAD_SHARE * self._kind.mbit * 10**6 / 8 / self.node.pixel_bytes
        storing_hz = float(leds.solved.clock.hz) / (
            _WIDE_CYCLES if self._is_wide else leds.mean_write_cycles
        )
        waiting = max(0, math.ceil(self.node.leds * (1 - storing_hz / arriving_hz)))
        return min(LEAST_QUEUE_PIXELS + waiting, self.node.leds + 4 * self.node.universes + 16)

    @property
    def keeps_up(self) -> bool:
        return self.backlog <= self._queue.size.depth

    def elaborate(self, platform: object) -> Module:
        m = Module()
        leds = self.controller
        part = leds.solved.input_part
        on_the_link = DomainRenamer(self._kind.domain)
        link = self._kind.link()
        parser = PacketParser(self.node)
        replier = self._replier
        m.submodules.link = on_the_link(link)
        m.submodules.parser = on_the_link(parser)
        m.submodules.replier = on_the_link(replier)
        m.submodules.queue = queue = self._queue
        wiring.connect(m, link.pins, wiring.flipped(self.pins))
        wiring.connect(m, link.o, parser.i)
        wiring.connect(m, parser.requests, replier.i)
        wiring.connect(m, replier.o, link.i)
        wiring.connect(m, parser.queue, queue.i)
        m.d.comb += replier.ms_strobe.eq(self._each_ms(m))

        # Measuring a frame's current takes a while, which a steady sender might never leave it.
        max_withdraw_cycles = 2 * leds.frame_cycles if leds.limited else None
        m.submodules.painter = painter = Depacketizer(part, self.node)
        m.submodules.frame_sync = frame_sync = FrameSync(
            leds.solved.clock, blank_after_ms=self._blank_after_ms
        )
        m.submodules.mender = mender = BackBufferFill(
            part, self.node.leds, max_withdraw_cycles=max_withdraw_cycles
        )
        m.submodules.controller = leds
        wiring.connect(m, queue.o, painter.i)
        wiring.connect(m, painter.frame_sync, frame_sync.i)
        wiring.connect(m, painter.o, mender.i)
        wiring.connect(m, mender.o, leds.i)
        m.d.comb += [
            *(scanout.framebuffer.copy.eq(mender.copy) for scanout in leds.scanouts),
            mender.ready.eq(leds.ready),
            mender.swap.eq(leds.swap),
            leds.withdraw.eq(mender.withdraw),
            self.o.eq(leds.o),
        ]
        return m

    def _each_ms(self, m: Module) -> Value:
        """A pulse on the link's clock, whose own speed is not known."""
        cycles = math.ceil(self.controller.solved.clock.hz / 1000)
        m.submodules.metronome = metronome = StrobeTimer(cycles)
        m.submodules.ms_crossing = crossing = cdc.PulseSynchronizer("sync", self._kind.domain)
        m.d.comb += crossing.i.eq(metronome.tick)
        return crossing.o
