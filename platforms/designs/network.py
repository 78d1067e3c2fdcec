"""The network design: live pixels from show software, over Ethernet."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...datasheets import RigTiming
from ...gateware import NetworkController
from ...gateware.live.network.controller import LEAST_QUEUE_PIXELS
from ...gateware.live.network.ethernet.phys import PHYS
from ...protocols import network as net
from ...sim import Simulation
from ...sim.running.emulator import Emulator
from ...sim.running.network_emulator import NetworkEmulator
from ...sim.running.run import Run
from ...sim.running.runner import Runner
from ...sim.running.single_clock_network import SingleClockNetwork
from ...support.errors import InputError
from ..boards.board import Board
from ..boards.ethernet import RMII_SIGNALS, Ethernet, PhyIo
from ..boards.fit import fitted
from ..boards.top import Top, lane_ports, require_lanes
from ..options import DEFAULT_LISTEN, refuse
from .advice import Advice, strip_advice
from .design import spram_choices
from .live import LiveDesign, Testbench

_SENDER = ("192.0.2.1", 50000)
_DELAY_KEYWORDS = ("rx_delay_ns", "tx_delay_ns")
# These say how the core is wired to a board or a socket. All the other options are the core's.
_WIRING_KEYWORDS = ("phy_pins", *_DELAY_KEYWORDS, "listen")


class NetworkDesign(LiveDesign):
    name = "network"
    build_help = "live pixels from show software, over Ethernet"
    sim_help = "DDP frames through RGMII, or through the PHY of a --board"

    def core(self) -> NetworkController:
        return self._make(self.request.solved)

    def _make(self, solved: RigTiming, **choices: Any) -> NetworkController:
        options = {k: v for k, v in self.request.core_options.items() if k not in _WIRING_KEYWORDS}
        return NetworkController(solved, **options | choices)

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
        named = tuple(map(str, self.request.options.get("phy_pins", ())))
        if named and (ethernet.phy != "rmii" or len(named) != len(RMII_SIGNALS)):
            raise InputError(
                f"--phy-pins is for an RMII module, and takes its {', '.join(RMII_SIGNALS)}."
            )
        lanes = set(board.package_pins()[: len(self.request.rig.lanes)])
        choices = [(ethernet.pins, ""), (ethernet.spare_pins, ethernet.spare_warning)]
        for names, warning in [(named, "")] if named else choices:
            pins = replace(board, pins=names).package_pins()
            if pins and not lanes & set(pins):
                return pins, warning
        raise InputError("a lane is on one of the PHY's pins. Move one, with --pins or --phy-pins.")

    def _fitted(self, board: Board) -> NetworkController:
        phy = self._ethernet(board).phy

        def variants(solved: RigTiming) -> Iterator[NetworkController]:
            """First with a queue that loses nothing at the link's full rate, and then with less."""
            needed = self._make(solved, phy=phy).backlog
            while True:
                for spram in spram_choices(solved) if phy == "rmii" else [False]:
                    yield self._make(solved, phy=phy, queue_pixels=needed, spram=spram)
                if needed <= LEAST_QUEUE_PIXELS:
                    return
                needed //= 2

        return fitted(board, self.request.solved, variants)

    def on(self, board: Board) -> Top:
        options = self.request.options
        require_lanes(board, len(self.request.rig.lanes))
        pins, _ = self._wiring(board)
        core = self._fitted(board)
        delays = {key: options[key] for key in _DELAY_KEYWORDS if key in options}
        if core.phy == "rmii":
            refuse(options, "RMII, only to RGMII", *delays)
        return Top(self.name, board, PhyIo(core, pins, **delays), lane_ports(core.o))

    def advise(self, board: Board, checked: Run) -> Advice:
        core = self._fitted(board)
        pins, warning = self._wiring(board)
        advice = strip_advice(
            self.request.rig, limit_ma=self.request.options.get("current_limit_ma")
        )
        warnings = [*advice.warnings, *([warning] if warning else [])]
        if not core.keeps_up:
            warnings.append(
                f"At {PHYS[core.phy].mbit} Mbit/s, a whole frame sent back to back would overflow "
                f"its queue. Use a slower link, a faster --clock, or fewer pixels."
            )
        roles = (f"the PHY module's {signal}" for signal in RMII_SIGNALS)
        rate_hz = float(core.controller.solved.frame_rate_hz)
        return replace(
            advice,
            warnings=warnings,
            frame_rate=f"{rate_hz:.1f} a second, set by the strips",
            wiring=dict(zip(pins, roles, strict=True)) if core.phy == "rmii" else {},
            network=core.node.summary(),
        )

    def emulate(self, runner: Runner) -> Emulator:
        listen = self.request.options.get("listen", DEFAULT_LISTEN)
        core = self._make(
            self.request.solved, ip=listen if any(net.parse_ip(listen)) else DEFAULT_LISTEN
        )
        return NetworkEmulator(core, runner, listen=listen.strip())

    def _testbench(self, solved: RigTiming, board: Board | None) -> Testbench:
        core = self._make(solved, phy=self._ethernet(board).phy if board else "rgmii")
        node = core.node
        top = SingleClockNetwork(core)

        def send(simulation: Simulation, pixels: list[int]) -> None:
            for packet in net.ddp_packets(pixels, base=node.ddp_base, rgbw=node.rgbw):
                top.play(simulation, net.udp_frame(node, packet, port=net.DDP_PORT, source=_SENDER))

        return Testbench(top, core.controller, {"carrier": top.carrier}, send, 5 * node.size)
