"""What the product offers its users now, a line for each fact, for comparing with the record."""

import dataclasses
import importlib
import inspect
import re
import shutil
import typing
from pathlib import Path
from unittest import mock

from pixelwire import gateware
from pixelwire.cli import command
from pixelwire.datasheets import Rig, RigTiming, catalogue, load_part, load_rig, solve, solve_rig
from pixelwire.platforms import build
from pixelwire.platforms.options import offered
from pixelwire.sim import Simulation, Strip

PACKAGES = ("datasheets", "gateware", "sim", "platforms", "cli")
# These are for the other packages, not for users, so no docstring or page names them.
INTERNAL = {"elaborate", "limited", "mean_write_cycles", "memories", "renderer"}
INTERNAL |= {"as_sent", "is_plain", "laid_out", "shortened"}
INTERNAL |= {"backlog", "keeps_up", "node", "runtime_limits"}
INTERNAL |= {"analogue", "banks", "lane_pixels", "rows"}
INTERNAL |= {"framebuffer", "input_part", "lane_timing", "scanouts", "sender", "solved"}
INTERNAL |= {"_make_framebuffer", "least_margin_ns"}
INTERNAL_TO = {
    "Controller": {"frame_cycles"},
    "Matrix": {"of"},
    "Rig": {"source"},
    "RigController": {"frame_cycles", "refreshes", "write_cycles"},
    "RigTiming": {"frame_cycles", "frame_rate_hz"},
}
STAGES = {"brightness": True, "white_balance": True, "current_limit_ma": 500}
EXPORTS = {
    "transmitter": "",
    "receiver": "",
    "pixel": "",
    "controller": "--lanes 2 --pixels 5 --brightness --white-balance --current-limit 1A",
    "serial": "--lanes 2",
    "dma": "",
    "network": "--lanes 2",
}
VARIANTS = [
    ("controller", "--name axi --bus axi-lite --runtime-timing"),
    ("controller", "--name apb --bus apb"),
    ("network", "--name rmii --phy rmii --clock 25MHz"),
]


def _is_public(kind, member):
    return member[0] != "_" and member not in INTERNAL | INTERNAL_TO.get(kind.__name__, set())


def parameters_of(function):
    for parameter in inspect.signature(function).parameters.values():
        if typing.get_origin(parameter.annotation) is typing.Unpack:
            [options] = typing.get_args(parameter.annotation)
            for name in options.__annotations__:
                default = parameter.empty if name in options.__required_keys__ else ...
                yield inspect.Parameter(name, parameter.KEYWORD_ONLY, default=default)
        elif function is build and parameter.kind == parameter.VAR_KEYWORD:
            explicit = {"rig", *inspect.signature(build).parameters}
            for option in offered("build", command.build.targets("build").values()):
                if option.keyword not in explicit:
                    yield inspect.Parameter(option.keyword, parameter.KEYWORD_ONLY, default=...)
        elif parameter.name != "self" and parameter.kind != parameter.VAR_KEYWORD:
            yield parameter


def _calls(name, function):
    parameters = [p for p in parameters_of(function) if p.name not in INTERNAL]
    required = [p.name for p in parameters if p.default is p.empty]
    yield f"{name} needs only ({', '.join(required)})"
    for place, parameter in enumerate(parameters):
        if parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name} takes {parameter.name} in place {place}"
        else:
            yield f"{name} takes {parameter.name}"
        if isinstance(parameter.default, int | float | str | tuple | bytes | None):
            yield f"{name} has the default {parameter.name}={parameter.default!r}"


def _members(name, kind):
    if not issubclass(kind, Exception) and kind is not RigTiming:  # `solve_rig` makes that
        yield from _calls(name, kind)
    if dataclasses.is_dataclass(kind):
        fields = (field.name for field in dataclasses.fields(kind))
        yield from (f"{name}.{field}" for field in fields if field not in INTERNAL)
    ours = [base for base in kind.__mro__ if base.__module__.startswith("pixelwire.")]
    for member in {member for base in ours for member in vars(base)}:
        if _is_public(kind, member):
            yield f"{name}.{member}"
            if callable(method := getattr(kind, member)) and inspect.isroutine(method):
                yield from _calls(f"{name}.{member}", method)


def names(cli):
    for package in PACKAGES:
        module = importlib.import_module(f"pixelwire.{package}")
        for public in module.__all__:
            thing, name = getattr(module, public), f"{package}.{public}"
            yield name
            yield from _members(name, thing) if inspect.isclass(thing) else _calls(name, thing)


def members(cli):
    part = load_part("kaaf-5050rgbst-ic12")
    timing, layout = solve(part, 12e6), gateware.pixel_layout(part)
    things = [
        gateware.Transmitter(timing),
        gateware.Receiver(part, 12e6),
        gateware.Pixel(part, 12e6),
        gateware.Controller(timing, pixels=5, lanes=2, **STAGES),
        gateware.WishboneController(timing, pixels=5),
        gateware.AxiLiteController(timing, pixels=5),
        gateware.ApbController(timing, pixels=5),
        gateware.DmaController(timing),
        gateware.SerialController(timing, pixels=5),
        gateware.NetworkController(timing, pixels=5),
        gateware.PatternEngine(timing, lambda m, led: 0, pixels=5),
        gateware.RigController(solve_rig(Rig.plain(part, pixels=5), 12e6), current_limit_ma=500),
        gateware.White(gateware.pixel_layout(load_part("sk6812rgbw"))),
        gateware.Gain(layout),
        gamma := gateware.Gamma(layout, 2.2),
        gateware.Dither(gamma.layout),
        Simulation(gateware.Transmitter(timing), clock=12e6),
        Strip(part, 1),
    ]
    for thing in things:
        kind = type(thing).__name__
        yield from (f"{kind}.{name}" for name in vars(thing) if _is_public(type(thing), name))
        if hasattr(thing, "signature"):
            for path, member, _ in thing.signature.flatten(thing):
                yield f"{kind}.{'.'.join(path)} is {member.flow}({member.shape!r})"


def flags(cli):
    with mock.patch.object(command._Parser, "parse_args", lambda parser, arguments: parser):
        parser = command.parse([])
    yield from (flag for action in parser._actions for flag in action.option_strings)
    for name, subcommand in parser._actions[-1].choices.items():
        for action in subcommand._actions:
            for flag in action.option_strings or [action.dest.upper()]:
                yield f"{name} {flag}" if action.nargs == 0 else f"{name} {flag} VALUE"
                yield from (f"{name} {flag} {choice}" for choice in action.choices or ())


def _keys(value, path):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from _keys(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from _keys(inner, f"{path}[]")


def json_keys(cli):
    yield from _keys(cli("sim", "--pixels", 1, "--frames", 2, "--json").json, "sim")
    yield from _keys(cli("check", "build/demo.vcd", "--json").json, "check")
    failed = cli("check", "build/demo.vcd", "--part", "ws2812b-v5", "--json", status=1)
    yield from _keys(failed.json, "check")
    shutil.copy(Path(__file__).parent / "rigs/format-1.toml", "rig.toml")
    for line in (
        "timing",
        "timing --rig rig.toml --clock 48MHz",
        "timing --part tm1814",
        "timing --pixels 4,5",
        "sim --pixels 1,2 --frames 1 --gif leds.gif",
        "parts",
        "boards",
        "export pixel",
        "prove pixel",
        "build",
    ):
        yield from _keys(cli(*line.split(), "--json").json, line.split()[0])


def verilog(cli):
    for core, options in [*EXPORTS.items(), *VARIANTS]:
        [module, *headers] = cli("export", core, *options.split(), "--json").json["files"]
        text = Path(module).read_text()
        name, ports = re.search(r"^module (\w+)\((.*?)\);", text, re.M | re.S).groups()
        for place, port in enumerate(re.findall(r"\w+", ports)):
            declared = re.search(rf"^  ((?:input|output) (?:\[\d+:0\] )?{port});", text, re.M)
            yield f"{name} port {place}: {declared[1]}"
        for header in headers:
            text = Path(header).read_text()
            yield from re.findall(r"^#define \w+(?: [^ \n]+)?", text, re.M)
            yield from re.findall(r"^static inline (.*) \{", text, re.M)
            yield from re.findall(r"^    (uint32_t (?!reserved)\w+(?:\[.*\])?);", text, re.M)


def catalogues(cli):
    yield from (f"part {part['name']}" for part in cli("parts", "--json").json)
    yield from (f"part {alias} is {load_part(alias).name}" for alias in catalogue._ALIASES)
    yield f"the default part is {cli('timing', '--json').json['part']}"
    for board in cli("boards", "--json").json:
        yield f"board {board['name']} has the lanes {' '.join(board['pins'])}"
        yield from (f"board {board['name']} builds {design}" for design in board["designs"])


def rigs(cli):
    for path in sorted(Path(__file__).parent.glob("rigs/*.toml")):
        for number, lane in enumerate(load_rig(path).lanes):
            part, matrix = lane.part, lane.matrix
            facts = {
                **{
                    key: getattr(lane, key) for key in ("pixels", "reverse", "skip", "white", "pin")
                },
                "part": part.name,
                "order": part.order_name,
                "inverted": part.inverted,
                "matrix": matrix and (matrix.width, matrix.height, matrix.straight),
            }
            yield from (f"{path.name} lane {number} has {k}={v!r}" for k, v in facts.items())


SUBJECTS = (names, members, flags, json_keys, verilog, catalogues, rigs)
