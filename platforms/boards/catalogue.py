"""The catalogue of supported boards, and look-up by name or by import path."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from ...support.errors import InputError, did_you_mean, nearest, require_type
from .board import Board, Programmer
from .bridge import FT231X, FT2232H
from .ethernet import Ethernet

DEFAULT_BOARD = "icebreaker"


def _on(connectors: str, pins: str) -> tuple[str, ...]:
    """Name each of `pins` on each of `connectors`. Both are lists separated by spaces."""
    return tuple(f"{name}:{pin}" for name in connectors.split() for pin in pins.split())


def _connectors(**makers_names: str) -> Callable[[str, str], str]:
    """A `Board.marking` that gives each Amaranth connector the name that the board's maker uses."""

    def marking(name: str, pin: str) -> str:
        connector, _, number = name.partition(":")
        return f"{makers_names[connector]} pin {number}" if connector in makers_names else ""

    return marking


def _by_package_pin(name: str, pin: str) -> str:
    return f"marked {pin}"


def _ulx3s_marking(name: str, pin: str) -> str:
    match = re.fullmatch(r"gpio_0:(\d+)([+-])", name)
    return f"marked {'GP' if match[2] == '+' else 'GN'}{match[1]}" if match else ""


def _feather_marking(name: str, pin: str) -> str:
    word = name.partition(":")[2]
    return word and f"the Feather header's {_FEATHER_NAMES.get(word, word.upper())}"


def _rgmii(pins: str) -> Ethernet:
    return Ethernet("rgmii", tuple(pins.split()), usual_hz=62_500_000)


_PMOD = "1 2 3 4 7 8 9 10"
_FEATHER_NAMES = {"copi": "MOSI", "cipo": "MISO"}
_ICE40_LOADERS = (Programmer("iceprog"), Programmer("openFPGALoader -b ice40_generic"))
# The pins that the ULX3S shares with its ADC and ESP32 come last.
_ULX3S_PINS = tuple(
    f"gpio_0:{n}{side}" for n in (*range(11), *range(18, 28), *range(17, 10, -1)) for side in "+-"
)
_HUB75 = tuple(f"j_{n}" for n in range(1, 9))
_COLORLIGHT_V7 = Board(
    "colorlight-5a-75b-v7",
    "Colorlight 5A-75B v7.0",
    "amaranth_boards.colorlight_5a75b_r7_0:Colorlight_5A75B_R70Platform",
    _on(" ".join(_HUB75), "1 2 3 5 6 7"),
    (Programmer("openFPGALoader -c ft232", flash="-f"),),
    marking=_connectors(**{f"j_{n}": f"J{n}" for n in (*range(1, 9), 19)}),
    ethernet=_rgmii("M1 N6 N1 M5 N5 M6  M2 M3 L1 L3 P2 L4"),
    buffered=_HUB75,
    serial_warnings=(
        "This board has no USB. Wire a 3.3 V serial adapter to J19: its TX to KEY+, its RX to "
        "DATA_LED-, and ground.",
    ),
    flash_warnings=(
        "This overwrites the factory image, so the board stops being a receiver card.",
    ),
    programming_hint="It needs an FT232H on its JTAG pins; an FT232R will not do.",
)

BOARDS = (
    Board(
        "icebreaker",
        "iCEBreaker",
        "amaranth_boards.icebreaker:ICEBreakerPlatform",
        _on("pmod_0 pmod_1 pmod_2", _PMOD),
        _ICE40_LOADERS,
        marking=_connectors(pmod_0="PMOD 1A", pmod_1="PMOD 1B", pmod_2="PMOD 2"),
        ethernet=Ethernet(
            "rmii",
            _on("pmod_2", "1 2 3 4 7 8 9"),
            usual_hz=24_000_000,
            spare_pins=("39", "40", "41", "10", "11", "37", "9"),
            spare_warning="The lanes need PMOD 2, so the PHY is on the pins of the RGB LED, the "
            "button, the two LEDs and the UART's TX. Those take soldering; see --phy-pins.",
        ),
        bridge=FT2232H,
    ),
    Board(
        "icestick",
        "iCEstick",
        "amaranth_boards.icestick:ICEStickPlatform",
        _on("pmod_0", _PMOD) + _on("j_1 j_3", "3 4 5 6 7 8 9 10"),
        _ICE40_LOADERS,
        marking=_connectors(pmod_0="J2", j_1="J1", j_3="J3"),
        bridge=FT2232H,
    ),
    Board(
        "icesugar",
        "iCESugar",
        "amaranth_boards.icesugar:ICESugarPlatform",
        _on("pmod_1 pmod_2", _PMOD),
        (Programmer("icesprog"),),
        marking=_connectors(**{f"pmod_{n}": f"PMOD{n + 1}" for n in range(4)}),
        shared={"10": "USB D+"},
    ),
    Board(
        "upduino-v3",
        "UPduino v3",
        "amaranth_boards.upduino_v3:UpduinoV3Platform",
        _on("j_0", "7 8 9 10 11 12 13 14 15 16 17 18 19 20")
        + _on("j_1", "20 19 18 17 16 15 14 13 12 11"),
        (Programmer("iceprog"), Programmer("openFPGALoader -b ice40_generic -c ft232")),
        marking=_by_package_pin,
    ),
    *(
        Board(
            f"ulx3s-{size}f",
            f"ULX3S {size}F",
            f"amaranth_boards.ulx3s:ULX3S_{size}F_Platform",
            _ULX3S_PINS,
            (Programmer("openFPGALoader -b ulx3s", "-f"), Programmer("fujprog", "-j flash")),
            marking=_ulx3s_marking,
            bridge=FT231X,
            ethernet=Ethernet(
                "rmii", _on("gpio_0", "12+ 12- 11+ 11- 13+ 13- 14+"), usual_hz=50_000_000
            ),
            held_high=("L2",),  # or the ESP32's stock firmware may load a bitstream of its own
        )
        for size in (12, 25, 45, 85)
    ),
    Board(
        "orangecrab",
        "OrangeCrab r0.2 25F",
        "amaranth_boards.orangecrab_r0_2:OrangeCrabR0_2_25FPlatform",
        _on("io_0", "5 6 9 10 11 12 13 0 1 sck copi cipo a0 a1 a2 a3"),
        (Programmer("dfu-util -a 0 -D"),),
        marking=_feather_marking,
        programming_hint="Hold its button while plugging it in.",
    ),
    replace(
        _COLORLIGHT_V7,
        name="colorlight-5a-75b",
        warnings=(
            "This bitstream is for v7.0, and must not go on a v8, where it would drive against "
            "the Ethernet chips. Read the revision off the board, and give --board "
            "colorlight-5a-75b-v7 or colorlight-5a-75b-v8.",
        ),
    ),
    _COLORLIGHT_V7,
    replace(
        _COLORLIGHT_V7,
        name="colorlight-5a-75b-v8",
        ethernet=_rgmii("J1 J2 K2 J3 K1 K3  L1 L2 M2 M1 P1 R1"),
        title="Colorlight 5A-75B v8.0 or v8.2",
        platform_path=f"{__package__}.colorlight_v8:Colorlight5A75BV8Platform",
    ),
    Board(
        "tang-nano-9k",
        "Tang Nano 9K",
        "amaranth_boards.tang_nano_9k:TangNano9kPlatform",
        # amaranth-boards gives this board no connectors. These are the LCD's pins, on the header.
        ("33", "34", "40", "35", "41", "42", "51", "53", "54", "55", "56", "57"),
        (Programmer("openFPGALoader -b tangnano9k", flash="-f"),),
        marking=_by_package_pin,
        low_voltage=tuple(str(pin) for pin in range(79, 87)),
    ),
)


def find_board(name: str, pins: Sequence[str] = ()) -> Board:
    """Find a board by name or import path. If `pins` are given, they replace its default pins."""
    require_type(name, str, 'give a board\'s name, like "icebreaker", or "module:Class"')
    for pin in pins:
        if not re.fullmatch(r"[A-Za-z0-9]+|\w+:[\w+-]+", pin, re.ASCII):
            raise InputError(f"{pin!r} is not a pin. Write it like 4, B11 or pmod_0:1.")
    key = re.sub("[^a-z0-9]", "", name.lower())
    for board in BOARDS:
        if key == board.name.replace("-", ""):
            return replace(board, pins=tuple(pins)) if pins else board
    if not re.fullmatch(r"[\w.]+[.:][A-Za-z_]\w*", name):
        names = nearest(name.lower(), (board.name for board in BOARDS))
        raise InputError(
            f'there is no board "{name}".{did_you_mean(names)} `pixelwire boards` lists them; '
            f"any other goes by its import path, module:Class, with --pins."
        )
    title = re.split("[.:]", name)[-1]
    board = Board(title.lower().removesuffix("platform").strip("_"), title, name, tuple(pins))
    if not pins:
        board.platform()
        raise InputError(f"{title} has no default pins. Name one for each lane: --pins 4,2")
    return board
