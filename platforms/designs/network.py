"""The network design: live pixels from show software, over Ethernet."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TypedDict, Unpack

from ...datasheets import RigTiming, Timing
from ...gateware import NetworkController
from ...gateware.live.network.controller import LEAST_QUEUE_PIXELS
from ...gateware.live.network.ethernet.phys import PHYS, Phy
from ...protocols import network as net
from ...sim import Simulation
from ...sim.running.emulator import Emulator
from ...sim.running.network_emulator import NetworkEmulator
from ...sim.running.one_clock import OneClock
from ...sim.running.run import Run
from ...sim.running.runner import Runner
from ...support.errors import InputError
from ..boards.board import Board
from ..boards.ethernet import RMII_SIGNALS, RX_DELAY_NS, TX_DELAY_NS, Ethernet, OnEthernet
from ..boards.top import Top, lane_ports, require_lanes
from ..settings import COLOR, GEOMETRY, NODE, RIG, SOLVER
from .advice import Advice, strip_advice
from .live import Link, LiveDesign
from .strips import Strips

DEFAULT_LISTEN = "127.0.0.1"
_SENDER = ("192.0.2.1", 50000)


class NetworkOptions(TypedDict, total=False):
    """Those that go to the core as they are."""

    ip: str
    mac: str
    ddp_base: int
    sacn_universe: int
    artnet_universe: int
    universe_channels: int
    rgbw: bool
    blank_after_ms: int
    gamma: float
    dither: bool
    current_limit_ma: int


class NetworkDesign(LiveDesign):
    name = "network"
    build_help = "live pixels from show software, over Ethernet"
    sim_help = "DDP frames through RGMII"
    sim_flags = (*SOLVER, *GEOMETRY, *RIG, *COLOR, *NODE, "blank_after")
    build_flags = (*sim_flags, "phy_pins", "rx_delay", "tx_delay")
    emulate_flags = (*(flag for flag in sim_flags if flag not in ("ip", "mac")), "listen")

    def __init__(
        self,
        timing: Timing | RigTiming,
        *,
        pixels: int | None = None,
        lanes: int | None = None,
        phy_pins: Sequence[str] = (),
        rx_delay_ns: Fraction | None = None,
        tx_delay_ns: Fraction | None = None,
        listen: str = DEFAULT_LISTEN,
        **options: Unpack[NetworkOptions],
    ) -> None:
        super().__init__(timing, pixels, lanes)
        self._phy_pins = tuple(phy_pins)
        self._delays = rx_delay_ns, tx_delay_ns
        self._listen = listen
        self._options = options
        self._plain = self._core(self._strips)

    def _core(
        self,
        strips: Strips,
        phy: Phy = "rgmii",
        *,
        queue_pixels: int | None = None,
        spram: bool = False,
    ) -> NetworkController:
        return NetworkController(
            strips.timing,
            phy=phy,
            queue_pixels=queue_pixels,
            spram=spram,
            **strips.size,
            **self._options,
        )

    @property
    def built_timing(self) -> Timing | RigTiming:
        return self._plain.controller.timing

    @staticmethod
    def suits(board: Board) -> bool:
        return board.ethernet is not None

    @staticmethod
    def usual_clock_hz(board: Board) -> int | None:
        return board.ethernet.usual_hz if board.ethernet else None

    def _ethernet(self, board: Board) -> Ethernet:
        if not board.ethernet:
            raise self._unsuited(board, "no known Ethernet")
        return board.ethernet

    def _wiring(self, board: Board) -> tuple[list[str], str]:
        """The PHY's package pins, and any warning of them."""
        ethernet = self._ethernet(board)
        if self._phy_pins and (ethernet.phy != "rmii" or len(self._phy_pins) != len(RMII_SIGNALS)):
            raise InputError(
                f"--phy-pins is for an RMII module, and takes its {', '.join(RMII_SIGNALS)}."
            )
        lanes = set(board.package_pins()[: self._strips.lanes])
        choices = [(ethernet.pins, ""), (ethernet.spare_pins, ethernet.spare_warning)]
        for names, warning in [(self._phy_pins, "")] if self._phy_pins else choices:
            pins = replace(board, pins=names).package_pins()
            if pins and not lanes & set(pins):
                return pins, warning
        raise InputError("a lane is on one of the PHY's pins. Move one, with --pins or --phy-pins.")

    def _fitted(self, board: Board) -> NetworkController:
        phy = self._ethernet(board).phy

        def variants(strips: Strips) -> Iterator[NetworkController]:
            """First with a queue that loses nothing at the link's full rate, and then with less."""
            needed = self._core(strips, phy).backlog
            while True:
                yield self._core(strips, phy, queue_pixels=needed)
                if phy == "rmii" and strips.fits_spram:
                    yield self._core(strips, phy, queue_pixels=needed, spram=True)
                if needed <= LEAST_QUEUE_PIXELS:
                    return
                needed //= 2

        return self._strips.fitted(board, variants)

    def on(self, board: Board) -> Top:
        require_lanes(board, self._strips.lanes)
        pins, _ = self._wiring(board)
        core = self._fitted(board)
        rx_ns, tx_ns = self._delays
        if core.phy == "rmii" and self._delays != (None, None):
            raise InputError("--rx-delay and --tx-delay are for RGMII. Leave them out.")
        top = OnEthernet(
            core,
            pins,
            rx_delay_ns=RX_DELAY_NS if rx_ns is None else rx_ns,
            tx_delay_ns=TX_DELAY_NS if tx_ns is None else tx_ns,
        )
        return Top(self.name, board, top, lane_ports(core.o))

    def advise(self, board: Board, rehearsal: Run) -> Advice:
        core = self._fitted(board)
        pins, warning = self._wiring(board)
        advice = strip_advice(self._strips.rig, limit_ma=self._options.get("current_limit_ma"))
        warnings = [*advice.warnings, *([warning] if warning else [])]
        if not core.keeps_up:
            warnings.append(
                f"At {PHYS[core.phy].mbit} Mbit/s, a whole frame sent back to back would overflow "
                f"its queue. Use a slower link, a faster --clock, or fewer pixels."
            )
        roles = (f"the PHY module's {signal}" for signal in RMII_SIGNALS)
        rate_hz = float(self._strips.frame_rate_hz(self.built_timing))
        return replace(
            advice,
            warnings=warnings,
            frame_rate=f"{rate_hz:.1f} a second, set by the strips",
            wiring=dict(zip(pins, roles, strict=True)) if core.phy == "rmii" else {},
            network=core.node.summary(),
        )

    def emulate(self, runner: Runner) -> Emulator:
        is_any = not any(net.parse_ip(self._listen))
        options = self._options | {"ip": DEFAULT_LISTEN if is_any else self._listen}
        core = NetworkController(self._strips.timing, **self._strips.size, **options)
        return NetworkEmulator(core, runner, listen=self._listen.strip())

    def _link(self, strips: Strips, board: Board | None) -> Link:
        core = self._core(strips, self._ethernet(board).phy if board else "rgmii")
        node = core.node
        top = OneClock(core)

        def send(simulation: Simulation, pixels: list[int]) -> None:
            for packet in net.ddp_packets(pixels, base=node.ddp_base, rgbw=node.rgbw):
                top.play(simulation, net.udp_frame(node, packet, port=net.DDP_PORT, source=_SENDER))

        return Link(top, core.controller, top.o, {"carrier": top.carrier}, send, 5 * node.size)
