"""Docstrings are held against the signatures and members that they describe, in both directions."""

import importlib
import inspect
import re
from collections import Counter
from unittest import mock

import pytest
from amaranth import Fragment, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from pixelwire import gateware
from pixelwire.datasheets import Lane, Rig, load_part, solve, solve_rig
from pixelwire.gateware.patterns.demo import Demo
from pixelwire.gateware.user_component import UserComponent
from pixelwire.platforms.cores import describe
from pixelwire.platforms.designs.pixel import _Chain
from pixelwire.platforms.exporting.verilog import _TopLevel
from pixelwire.sim.running.single_clock_network import SingleClockNetwork
from tests.conftest import FOLDERS, ROOT
from tests.promises.offered import PACKAGES


def section(thing, title):
    """The (heading, description) of each entry in a numpydoc section, or None if there is none."""
    text = inspect.cleandoc(thing.__doc__ or "")
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}$", text, flags=re.MULTILINE)
    body = dict(zip(parts[::2], parts[1::2], strict=True)).get(title)
    if body is None:
        return None
    entries = re.findall(r"^(\S.*)((?:\n(?: .*)?$)*)", body, re.MULTILINE)
    return [(heading, description.strip()) for heading, description in entries]


def mismatches(thing, title, actual):
    """What is wrong with a section. `actual` maps each name to the directions that it can have."""
    entries = section(thing, title)
    if entries is None:
        return [f"there is no {title} section"] if actual or title == "Members" else []
    found, names = [], Counter()
    for heading, description in entries:
        match = re.fullmatch(r"(\*{0,2}\w+)(?: : (\S.*))?", heading)
        if not match:
            found.append(f"`{heading}` is not of the form `name : type`")
            continue
        name, kind = match[1], match[2] or ""
        names[name] += 1
        direction = re.match(r"(In|Out)\(", kind)
        if not kind and not name.startswith("*"):
            found.append(f"{name} has no type")
        elif title == "Members" and not direction:
            found.append(f"{name} is neither In(...) nor Out(...)")
        elif title == "Members" and actual and direction[1] not in actual.get(name, direction[1]):
            found.append(f"{name} is not {direction[1]}")
        if not description:
            found.append(f"{name} has no description")
    found += [f"{name} has {times} entries" for name, times in names.items() if times > 1]
    if actual is not None:
        found += [f"{name} has no entry" for name in actual if name not in names]
        found += [f"{name} does not exist" for name in names if name not in actual]
    return found


def parameters(thing):
    if inspect.isclass(thing) and not any(
        "__init__" in vars(base) and base.__module__.startswith(("pixelwire.", "tests."))
        for base in thing.__mro__
    ):
        return {}
    stars = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    listed = inspect.signature(thing).parameters.values()
    return {stars.get(p.kind, "") + p.name: () for p in listed if not p.name.startswith("_")}


def members(instances):
    directions = {}
    for instance in instances:
        for name, member in instance.signature.members.items():
            directions.setdefault(name, set()).add(member.flow.name)
    return directions


def public_names():
    for package in PACKAGES:
        module = importlib.import_module(f"pixelwire.{package}")
        yield from ((f"{package}.{name}", getattr(module, name)) for name in module.__all__)


def component_classes():
    for path in sorted(path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")):
        if not re.search(r"^class \w+\(", path.read_text("utf-8"), re.MULTILINE):
            continue
        name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        module = importlib.import_module(f"pixelwire.{name}")
        for _, kind in inspect.getmembers(module, inspect.isclass):
            if issubclass(kind, wiring.Component) and kind.__module__ == module.__name__:
                yield f"{name}.{kind.__name__}", kind


PUBLIC = dict(public_names())
COMPONENTS = dict(component_classes())


def cores():
    """Every core, with each option that adds a member or a submodule."""
    part, rgbw = load_part("kaaf-5050rgbst-ic12"), load_part("sk6812rgbw")
    timing = solve(part, 24e6)
    stages = {"gamma": 2.2, "dither": True, "current_limit_ma": 500}
    gains = {"brightness": True, "white_balance": True}
    rig = solve_rig(
        Rig([Lane(part=part, pixels=3), Lane(part=load_part("ws2812b"), pixels=2)]), 24e6
    )
    mixed = [Lane(part=rgbw, pixels=2, white="extract"), Lane(part=load_part("tm1814"), pixels=2)]

    for name in ("ws2812b", "tm1814", "sm16803pb", "ucs7604"):
        yield gateware.Transmitter(solve(load_part(name), 24e6))
    yield gateware.Receiver(part, 48e6)
    yield gateware.Pixel(part, 48e6)
    yield gateware.DmaController(timing)
    yield gateware.Controller(timing, pixels=2, lanes=2, **stages, **gains)
    yield gateware.Controller(timing, pixels=2, lanes=16, spram=True, **gains)
    yield gateware.WishboneController(timing, pixels=2, runtime_timing=True, **stages, **gains)
    yield gateware.ApbController(timing, pixels=2)
    yield gateware.AxiLiteController(timing, pixels=2)
    yield gateware.RigController(rig, **stages)
    yield gateware.RigController(solve_rig(Rig(mixed), 24e6))
    yield gateware.SerialController(timing, pixels=2, lanes=2, blank_after_ms=3000, **stages)
    yield gateware.NetworkController(timing, pixels=2, phy="rmii", blank_after_ms=100, **stages)
    yield gateware.NetworkController(rig, phy="rmii")
    yield SingleClockNetwork(gateware.NetworkController(solve(part, 62.5e6), pixels=2))
    yield gateware.PatternEngine(timing, lambda m, led: 0, pixels=2, lanes=2, **stages)
    yield gateware.White(gateware.pixel_layout(rgbw))
    yield gateware.Gain(gateware.pixel_layout(part))
    yield Demo(solve_rig(Rig.plain(part, pixels=2), 24e6))
    yield _Chain(timing, 1)
    yield UserComponent(Module(), Signal(), rig)
    for phy in ("rgmii", "rmii"):
        yield describe(gateware.NetworkController(timing, pixels=1, phy=phy)).component
    yield _TopLevel(gateware.Transmitter(timing), {}, asic=False)


@pytest.fixture(scope="module")
def instances():
    """Every component that is constructed while the cores are built and elaborated."""
    construct = wiring.Component.__init__
    with mock.patch.object(wiring.Component, "__init__", autospec=True) as spy:
        spy.side_effect = construct
        for core in cores():
            Fragment.get(core, None)
    return [call.args[0] for call in spy.call_args_list]


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_documents_its_parameters(name):
    assert mismatches(PUBLIC[name], "Parameters", parameters(PUBLIC[name])) == []


@pytest.mark.parametrize(
    "name", [n for n, kind in COMPONENTS.items() if kind not in PUBLIC.values()]
)
def test_a_private_component_documents_its_parameters(name):
    assert mismatches(COMPONENTS[name], "Parameters", parameters(COMPONENTS[name])) == []


@pytest.mark.parametrize("name", COMPONENTS)
def test_a_component_documents_its_members(name, instances):
    kind = COMPONENTS[name]
    if own := [each for each in instances if type(each) is kind]:
        assert mismatches(kind, "Members", members(own)) == []
    else:
        derived = [each for each in instances if isinstance(each, kind)]
        assert derived, "add a core that contains it to cores()"
        # A base class must list what all its subclasses have, and may list what only some have.
        listed = {heading.split()[0] for heading, _ in section(kind, "Members") or ()}
        expected = {
            member: directions
            for member, directions in members(derived).items()
            if member in listed or all(member in each.signature.members for each in derived)
        }
        assert mismatches(kind, "Members", expected) == []


class Wrong(wiring.Component):
    """A component whose docstring has one of each mistake.

    Parameters
    ----------
    right : int
        A description.

        Its second paragraph.
    a, b : int
        Two in one entry.
    untyped
        No type.
    bare : int
    right : int
        Again.
    gone : int
        Not a parameter.
    **options
        This needs no type.

    Members
    -------
    i : Out(1)
        The wrong way round.
    o : The old style.
    ok : Out(1)
        A description.
    gone : In(1)
        Not a member.
    """

    def __init__(self, right, a, untyped, bare, _private=None, **options):
        super().__init__({"i": In(1), "o": Out(1), "ok": Out(1), "forgotten": In(1)})


def test_each_mistake_in_a_docstring_is_found():
    assert mismatches(Wrong, "Parameters", parameters(Wrong)) == [
        "`a, b : int` is not of the form `name : type`",
        "untyped has no type",
        "bare has no description",
        "right has 2 entries",
        "a has no entry",
        "gone does not exist",
    ]
    assert mismatches(Wrong, "Members", members([Wrong(0, 0, 0, 0)])) == [
        "i is not Out",
        "o is neither In(...) nor Out(...)",
        "o has no description",
        "forgotten has no entry",
        "gone does not exist",
    ]


def test_a_missing_section_is_found_and_none_is_inherited():
    class Derived(Wrong):
        """No sections."""

    assert mismatches(Derived, "Members", None) == ["there is no Members section"]
    assert mismatches(Derived, "Parameters", parameters(Derived)) == [
        "there is no Parameters section"
    ]
