"""What the live designs cost, and how many pixels a second they show at their simulated pins."""

import tempfile
from collections.abc import Callable, Iterator

from amaranth import Value
from amaranth.back import rtlil

from pixelwire.datasheets import Timing, load_part, solve
from pixelwire.gateware import Controller, NetworkController, SerialController
from pixelwire.gateware.live.network.ethernet.phys import Phy
from pixelwire.protocols import network as net
from pixelwire.protocols.serial import encode
from pixelwire.sim import Simulation, check
from pixelwire.sim.running.uart import uart_waveform

from .speed import run_for_json
from .synthesis import ecp5_cells

_PART = load_part("ws2812b")
_FRAMES = 6
_COLORLIGHT = "network --board colorlight-5a-75b-v8 --lanes 48 --pixels 352"
_BUILDS = (
    "serial --clock 48MHz --baud 12M --lanes 24 --pixels 900",
    "network --lanes 24 --pixels 900",
    _COLORLIGHT,
)
_QUOTED = (
    ("WLED on an ESP32", "", "", "65,000 to 85,000"),
    ("Falcon F48V5", "48 × 704", "40", "1,351,680"),
)


def builds() -> Iterator[tuple]:
    yield "`pixelwire build --part ws2812b`", "Cells", "Fmax, MHz"
    for flags in _BUILDS:
        with tempfile.TemporaryDirectory() as folder:
            built = run_for_json("build", *flags.split(), "--part", _PART.name, "--out", folder)
        yield f"`{flags}`", built["logic_cells"], built["fmax_mhz"]
    leds = Controller(solve(_PART, 62.5e6), pixels=352, lanes=48)
    ports = [leds.i.p.as_value(), leds.i.valid, leds.i.ready, leds.ready, leds.o]
    alone = ecp5_cells(rtlil.convert(leds, ports=ports))
    yield "The same, less a `Controller` of that size", built["logic_cells"] - alone, ""


def _serial(timing: Timing, lanes: int, pixels: int, baud: int) -> tuple[Simulation, Value]:
    board = SerialController(timing, lanes=lanes, pixels=pixels, baud=baud)
    simulation = Simulation(board, clock=timing.clock.hz, watch=[board.o], engine="cxxrtl")
    frames = (encode([frame + 1] * lanes * pixels) for frame in range(_FRAMES))
    simulation.play(board.rx, uart_waveform(b"".join(frames), baud))
    return simulation, board.o


def _network(timing: Timing, lanes: int, pixels: int, mbit: int) -> tuple[Simulation, Value]:
    """Each frame's packets come back to back, and frames come a tenth faster than they can go."""
    phy: Phy = "rgmii" if mbit == 1000 else "rmii"
    board = NetworkController(timing, lanes=lanes, pixels=pixels, phy=phy)
    bits = len(board.pins.rx_data)
    carrier = board.pins.rx_ctl if phy == "rgmii" else board.pins.crs_dv
    clocks = {"phy": mbit * 1e6 / bits}
    simulation = Simulation(
        board, clock=timing.clock.hz, clocks=clocks, watch=[board.o], engine="cxxrtl"
    )
    for frame in range(_FRAMES):
        simulation.run(
            1 + max(0, round(0.9 * frame * timing.frame_cycles(pixels)) - simulation.cycle)
        )
        for packet in net.ddp_packets([frame + 1] * lanes * pixels):
            sent = net.udp_frame(board.node, packet, port=net.DDP_PORT, source=("192.0.2.1", 1))
            simulation[carrier] = -1
            for byte in net.on_the_wire(sent):
                for shift in range(0, 8, bits):
                    simulation[board.pins.rx_data] = byte >> shift
                    simulation.run(domain="phy")
            simulation[carrier] = simulation[board.pins.rx_data] = 0
            simulation.run(net.GAP_BYTES * 8 // bits, domain="phy")
    return simulation, board.o


_Feed = Callable[[Timing, int, int, int], tuple[Simulation, Value]]
_INPUTS: dict[str, tuple[_Feed, int, float, int, int]] = {
    "Serial, 2 Mbaud, 12 MHz": (_serial, 2_000_000, 12e6, 24, 900),
    "Serial, 12 Mbaud, 48 MHz": (_serial, 12_000_000, 48e6, 24, 900),
    "RMII, 100 Mbit/s, 24 MHz": (_network, 100, 24e6, 24, 900),
    "RGMII, 1000 Mbit/s, 62.5 MHz": (_network, 1000, 62.5e6, 48, 352),
}


def live() -> Iterator[tuple]:
    yield "Input", "Lanes × pixels", "Frames a second", "Pixels a second", "The wire's limit"
    for name, (feed, rate, clock_hz, lanes, pixels) in _INPUTS.items():
        timing = solve(_PART, clock_hz).in_lockstep()
        simulation, pins = feed(timing, lanes, pixels, rate)
        simulation.run(2 * timing.frame_cycles(pixels))
        first, *_, last = shown = check(simulation.waveform(pins[-1]), _PART).frames
        frames_hz = 1e9 * (len(shown) - 1) / (last.start_ns - first.start_ns)
        bits_ns = 24 * pixels * max(timing.periods) * timing.clock.cycle_ns
        limit = 1e9 * lanes * pixels / float(bits_ns + _PART.reset.min_ns)
        rates = f"{frames_hz:.1f}", f"{frames_hz * lanes * pixels:,.0f}", f"{limit:,.0f}"
        yield name, f"{lanes} × {pixels}", *rates
    for name, *figures in _QUOTED:
        yield f"{name}, quoted", *figures, ""
