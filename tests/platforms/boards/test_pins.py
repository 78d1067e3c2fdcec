"""Our pins, against those that litex-boards has from the same makers' files."""

import importlib
import re

import pytest

from pixelwire.datasheets import load_part
from pixelwire.platforms.boards.bitstream import Plan
from pixelwire.platforms.boards.catalogue import BOARDS, find_board
from pixelwire.platforms.designs import DemoDesign
from pixelwire.platforms.designs.advice import pin_warnings
from pixelwire.platforms.designs.choosing import make_design
from pixelwire.platforms.designs.network import NetworkDesign

PMOD = range(8)
HUB75 = [(f"j{n}", [0, 1, 2, 4, 5, 6]) for n in range(1, 9)]
# board: (LiteX's platform, its arguments, its connectors and their places for our lanes in turn)
LITEX = {
    "icebreaker": ("icebreaker", {}, [("PMOD1A", PMOD), ("PMOD1B", PMOD), ("PMOD2", PMOD)]),
    "icesugar": ("muselab_icesugar", {}, [("PMOD2", PMOD), ("PMOD3", PMOD)]),
    **{f"ulx3s-{size}f": ("radiona_ulx3s", {}, []) for size in (12, 25, 45, 85)},
    "orangecrab": (
        "gsd_orangecrab",
        {},
        [("GPIO", [5, 6, 9, 10, 11, 12, 13, 0, 1, 15, 16, 14, 18, 19, 20, 21])],
    ),
    "colorlight-5a-75b": ("colorlight_5a_75b", {"revision": "7.0"}, HUB75),
    "colorlight-5a-75b-v7": ("colorlight_5a_75b", {"revision": "7.0"}, HUB75),
    "colorlight-5a-75b-v8": ("colorlight_5a_75b", {"revision": "8.0"}, HUB75),
    "tang-nano-9k": ("sipeed_tang_nano_9k", {}, [("J6", range(10, 22))]),
}


def test_litex_boards_has_all_but_two():
    assert {board.name for board in BOARDS} - set(LITEX) == {"icestick", "upduino-v3"}


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("name", LITEX)
def test_the_clock_the_uart_the_phy_and_the_lanes_agree(name):
    module, arguments, connectors = LITEX[name]
    theirs = importlib.import_module(f"litex_boards.platforms.{module}").Platform(**arguments)
    resources = {(entry[0], entry[1]): entry[2:] for entry in theirs.constraint_manager.available}
    table = theirs.constraint_manager.connector_manager.connector_table
    board = find_board(name)
    ours = board.platform()

    def their_pins(resource, number, part):
        [subsignal] = (s for s in resources[resource, number] if getattr(s, "name", "") == part)
        return subsignal.constraints[0].identifiers

    def their_pin(resource, number, part):
        return their_pins(resource, number, part)[0]

    [clock] = ours.lookup(ours.default_clk).ios[0].names
    assert resources[theirs.default_clk_name, 0][0].identifiers == [clock]
    assert float(board.clock.hz) == pytest.approx(1e9 / theirs.default_clk_period)
    if board.has_uart:
        uart = {subsignal.name: subsignal.ios[0].names[0] for subsignal in ours.lookup("uart").ios}
        assert [uart["rx"], uart["tx"]] == [their_pin("serial", 0, part) for part in ("rx", "tx")]
    if board.ethernet and board.ethernet.phy == "rgmii":
        inward = [("eth_clocks", "rx"), ("eth", "rx_ctl"), ("eth", "rx_data")]
        outward = [("eth_clocks", "tx"), ("eth", "tx_ctl"), ("eth", "tx_data")]
        phy = [pin for name, part in inward + outward for pin in their_pins(name, 0, part)]
        assert list(board.ethernet.pins) == phy
    if connectors:
        lanes = [table[connector][place] for connector, places in connectors for place in places]
        assert board.package_pins() == lanes
    else:  # it has only the ULX3S's first four pairs
        pairs = [their_pin("gpio", number, side) for number in range(4) for side in "pn"]
        assert board.package_pins()[:8] == pairs


def constraints(name, pins=()):
    board = find_board(name, pins)
    top = make_design(DemoDesign, "build", "ws2812b", clock=board.clock.hz, pixels=1).on(board)
    files = Plan(top)._plan.files
    return next(text for file, text in files.items() if file.endswith((".lpf", ".cst")))


def warnings(name, *pins):
    board = find_board(name, pins)
    used = board.package_pins()[:1]
    return " ".join(pin_warnings(board, load_part("ws2812b"), used, used))


def test_the_ulx3s_holds_its_esp32_off():
    assert 'SITE "L2"' in constraints("ulx3s-85f") and 'SITE "L2"' not in constraints("orangecrab")


def test_a_pin_of_1_8_volts_is_built_and_told_as_that():
    assert "LVCMOS18" in constraints("tang-nano-9k", ["85"])
    assert "LVCMOS18" not in constraints("tang-nano-9k")
    assert "1.8 V" in (told := warnings("tang-nano-9k", "85")) and "3.3 V" not in told


def test_a_pin_that_is_also_usb_is_told():
    assert "USB D+" in warnings("icesugar", "pmod_0:1") and "USB" not in warnings("icesugar")


def test_a_colorlight_with_no_revision_warns_of_the_v8():
    assert "must not go on a v8" in warnings("colorlight-5a-75b")
    assert warnings("colorlight-5a-75b-v7") == warnings("colorlight-5a-75b-v8") == ""


def test_a_colorlights_connectors_are_outputs_however_they_are_named(cli):
    assert warnings("colorlight-5a-75b-v8", "D4") == ""
    flags = ("--board", "colorlight-5a-75b-v8", "--pins", "C4,j_1:2")
    assert "needs an output and an input" in cli("build", "pixel", *flags, status=2).err


def test_the_makers_name_is_given_for_a_package_pin_too():
    assert find_board("icebreaker", ["43"]).label("43") == "pin 43 (pmod_1:1), PMOD 1B pin 1"
    assert find_board("ulx3s-85f").label("C11") == "pin C11 (gpio_0:0-), marked GN0"


@pytest.mark.parametrize(("revision", "reset"), [("v7", "P5"), ("v8", "R6")])
def test_a_colorlight_s_phy_is_never_reset_and_has_litex_s_delays(revision, reset):
    board = find_board(f"colorlight-5a-75b-{revision}")
    top = make_design(NetworkDesign, "build", "ws2812b", clock=board.clock.hz, pixels=1).on(board)
    files = {name.rpartition(".")[2]: text for name, text in Plan(top)._plan.files.items()}
    assert f'SITE "{board.ethernet.pins[0]}"' in files["lpf"] and f'"{reset}"' not in files["lpf"]
    assert sorted(re.findall(r"DEL_VALUE (\d+)", files["il"])) == ["0"] * 6 + ["80"] * 5
