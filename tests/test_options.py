"""Every option, through every command and constructor that offers it, acts or is refused."""

import hashlib
import inspect
from functools import partial

import pytest
from amaranth import Fragment

from pixelwire import gateware
from pixelwire.cli import command, main
from pixelwire.datasheets import InputError, Lane, Matrix, Rig, load_part, solve, solve_rig
from pixelwire.platforms import build
from pixelwire.platforms.options import OPTIONS
from tests.promises.offered import parameters_of

RGBW = "--part sk6812rgbw"
# For each option: a value, and any flags without which it would rightly change nothing.
FLAGS = {
    "--board": ("tang-nano-9k", ""),
    "--pins": ("2,47", ""),
    "--program": ("", ""),
    "--flash": ("", ""),
    "--part": ("ws2811-400khz", ""),
    "--order": ("BRG", ""),
    "--invert": ("", ""),
    "--clock": ("36MHz", ""),
    "--tolerance": ("2%", ""),
    "--fastest": ("", "--clock 48MHz"),
    "--margin": ("60ns", "--clock 48MHz --fastest"),
    "--pixels": ("7", ""),
    "--lanes": ("2", ""),
    "--rig": ("rig.toml", ""),
    "--reverse": ("", ""),
    "--skip": ("1", ""),
    "--white": ("extract", RGBW),
    "--matrix": ("3x2", ""),
    "--straight": ("", "--matrix 3x2"),
    "--spram": ("", ""),
    "--gamma": ("2.2", ""),
    "--dither": ("", "--gamma 2.2"),
    "--current-limit": ("200mA", ""),
    "--baud": ("500000", ""),
    "--pause": ("7ms", ""),
    "--blank-after": ("3s", ""),
    "--ip": ("192.0.2.9", ""),
    "--mac": ("02:11:22:33:44:55", ""),
    "--ddp-base": ("30", ""),
    "--rgbw": ("", RGBW),
    "--sacn-universe": ("9", ""),
    "--artnet-universe": ("9", ""),
    "--universe-channels": ("30", ""),
    "--phy": ("rmii", "--clock 48MHz"),
    "--phy-pins": ("43,38,34,31,42,36,32", ""),
    "--rx-delay": ("1ns", "--board colorlight-5a-75b-v8"),
    "--tx-delay": ("1ns", "--board colorlight-5a-75b-v8"),
    "--listen": ("127.0.0.2", ""),
    "--bus": ("apb", ""),
    "--runtime-timing": ("", ""),
    "--brightness": ("", ""),
    "--white-balance": ("", ""),
}
FILES = {
    "rig.toml": '[[lane]]\npart = "ws2812b"\npixels = 3\n[[lane]]\npart = "ws2812b"\npixels = 2\n',
    "pattern.py": "def pattern(m, led):\n    return led.x + 256 * led.y\n",
    "component.py": "from pixelwire.gateware import PatternEngine\n"
    "design = lambda timing: PatternEngine(timing, lambda m, led: led.x, pixels=5, lanes=2)\n",
}
DESIGNS = ("demo", "pixel", "serial", "network", "pattern.py", "component.py")
CORES = ("transmitter", "receiver", "controller", "dma", *DESIGNS)
LINES = [
    "timing",
    *(f"{name} {design}" for name in ("build", "sim") for design in DESIGNS),
    *(f"emulate {design}" for design in ("serial", "network")),
    *(f"{name} {core}" for name in ("export", "prove") for core in CORES),
]
QUICK = ("timing", "build demo", "export transmitter", "export receiver", "export pattern.py")


def acts_later(line, flag):
    """These act after the gateware is made, where this test stops. Others see them act."""
    name = line.split()[0]
    return (
        (name == "build" and flag in ("--program", "--flash"))  # test_programmer.py
        or (name in ("sim", "emulate") and flag == "--straight" and "pattern" not in line)
        or (name in ("sim", "build") and "component" in line and flag in ("--pixels", "--matrix"))
    )


def digest(design, platform=None):
    """A hash of the logic, the initial values and the cells of a design."""
    found = hashlib.sha256()
    fragments = [Fragment.get(design, platform)]
    for fragment in fragments:
        fragments += [child for child, _, _ in fragment.subfragments]
        memory = getattr(fragment, "_data", None)
        facts = [getattr(fragment, "parameters", None), memory and (memory.depth, memory.init._raw)]
        for statements in fragment.statements.values():
            facts += [
                statements,
                [(s.shape(), getattr(s, "init", 0)) for s in statements._lhs_signals()],
            ]
        found.update(repr(facts).encode())
    return found.hexdigest()


class Made(BaseException):
    """Stops a command once it has made its gateware."""


@pytest.fixture
def outcome(monkeypatch, tmp_path, capfd):
    """Runs a line, and gives what it made or printed, or None if it was refused, and its notes."""
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)

    def on_board(design, board, *_):
        top = design.on(board)
        platform = board.platform()
        logic = digest(top, platform)  # which also adds the PHY's pins to the resources
        raise Made(board.name, list(top.ports), logic, list(platform.resources))

    def core(core, *_, **facts):
        raise Made(digest(core), facts.get("listen"))

    def simulated(runner, design, clock, *_):
        raise Made(digest(design), clock)

    for name, stand_in in {
        "platforms.designs.building._check_and_build": on_board,
        "sim.running.runner.Runner.start": simulated,
        "platforms.designs.serial.SerialEmulator": core,
        "platforms.designs.network.NetworkEmulator": core,
        "cli.export.export": core,
        "cli.prove.prove": core,
    }.items():
        monkeypatch.setattr(f"pixelwire.{name}", stand_in)

    def run(line):
        try:
            status = main(line.split())
        except Made as made:
            return made.args, capfd.readouterr().err
        out, err = capfd.readouterr()
        assert status in (0, 2), err
        return out if status == 0 else None, err

    return run


def test_this_file_knows_every_option():
    assert set(FLAGS) == {option.flag for option in OPTIONS.values()}


@pytest.mark.parametrize(
    "line", [pytest.param(line, marks=[] if line in QUICK else pytest.mark.slow) for line in LINES]
)
def test_each_flag_changes_the_result_or_is_refused(outcome, line):
    without = {}
    ignored = []
    for flag in (option.flag for option in command.parse(line.split()).options):
        value, context = FLAGS[flag]
        if flag == "--board" and "network" in line:
            value = "colorlight-5a-75b-v8"
        if flag == "--lanes" and "component" in line:
            value = "3"
        result, said = outcome(f"{line} {context} {flag} {value}")
        if result is None and context and flag not in said:  # it refused the context itself
            result, said = outcome(f"{line} {flag} {value}")
        if result is None:
            assert f"{flag} does not apply" in said or f"{flag} or --pins gives 3" in said, said
            continue
        if context not in without:
            without[context], _ = outcome(f"{line} {context}")
            assert without[context] is not None
        is_noted = any(flag in text for text in said.splitlines() if text.startswith("Note: "))
        if result == without[context] and not is_noted and not acts_later(line, flag):
            ignored.append(flag)
    assert ignored == []
    assert without, "it refused everything"


KEYWORDS = {
    "tolerance": "2%",
    "pixels": 7,
    "lanes": 2,
    "matrix": Matrix(3, 2),
    "straight": True,
    "gamma": 1.8,
    "brightness": True,
    "white_balance": True,
    "dither": True,
    "current_limit_ma": 200,
    "spram": True,
    "runtime_timing": True,
    "baud": 500_000,
    "pause_ms": 7,
    "blank_after_ms": 3000,
    "queue_bytes": 0,
    "queue_pixels": 4096,
    "phy": "rmii",
    "ip": "192.0.2.9",
    "mac": "02:11:22:33:44:55",
    "ddp_base": 30,
    "sacn_universe": 9,
    "artnet_universe": 9,
    "universe_channels": 12,
    "rgbw": True,
}
LIVE = ("SerialController", "NetworkController", "PatternEngine")
PLAIN = ("Controller", "WishboneController", "AxiLiteController", "ApbController", *LIVE)


def constructor(name, strips):
    """It with its required arguments, and `gamma`, which `dither` needs."""
    kind, part = getattr(gateware, name), load_part("ws2812b")
    if name in ("Receiver", "Pixel"):
        return partial(kind, part, 48e6), {}
    given = {"pixels": 6, "gamma": 2.2} if strips == "timing" else {"gamma": 2.2}
    lengths = (3, 3) if strips == "like rig" else (4, 2)
    rig = Rig([Lane(part=part, pixels=pixels) for pixels in lengths])
    timing = solve(part, 48e6) if strips == "timing" else solve_rig(rig, 48e6)
    pattern = [lambda m, led: led.x + 256 * led.y] if name == "PatternEngine" else []
    return partial(kind, timing, *pattern), given


@pytest.mark.parametrize(
    ("name", "strips"),
    [
        pytest.param(name, strips, marks=pytest.mark.slow if name in LIVE[:2] else [])
        for name, strips in [
            *((name, "timing") for name in ("Receiver", "Pixel", *PLAIN)),
            *((name, rig) for name in (*LIVE, "RigController") for rig in ("like rig", "rig")),
        ]
    ],
)
def test_each_keyword_changes_the_gateware_or_is_refused(name, strips):
    make, given = constructor(name, strips)
    usual = digest(make(**given))
    keywords = [
        p.name for p in parameters_of(make.func) if p.kind == inspect.Parameter.KEYWORD_ONLY
    ]
    changed = []
    for keyword in (keyword for keyword in keywords if keyword[0] != "_"):
        # A queue is only as deep as a frame can fill.
        context = {"pixels": 600, "baud": 4_000_000} if keyword == "queue_bytes" else {}
        if context and strips != "timing":
            continue
        try:
            result = digest(make(**given | context | {keyword: KEYWORDS[keyword]}))
        except InputError as refusal:
            assert keyword.partition("_")[0] in str(refusal)
            continue
        assert result != (digest(make(**given | context)) if context else usual), keyword
        changed.append(keyword)
    assert changed
    with pytest.raises(TypeError, match="current_limit"):
        make(**given, current_limit=2000)


@pytest.mark.parametrize(
    ("design", "options", "message"),
    [
        ("serial", {"current_limit": 2000}, "no such option. Did you mean current_limit_ma?"),
        ("serial", {"gamm": None}, "no such option. Did you mean gamma?"),
        ("demo", {"current_limit_ma": 2000}, "current_limit_ma does not apply to the demo design"),
        ("pixel", {"fastest": True}, "fastest does not apply to the pixel design"),
        ("pixel", {"margin_ns": 20}, "margin_ns does not apply to the pixel design"),
        ("serial", {"spram": True}, "spram does not apply"),
        ("demo", {"straight": True}, "only to a --matrix"),
    ],
)
def test_build_refuses_from_python_what_it_refuses_from_flags(tmp_path, design, options, message):
    with pytest.raises(InputError, match=message.replace("?", r"\?")):
        build(design, "ws2812b", out=tmp_path, **options)
