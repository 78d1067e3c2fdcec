"""The flags that several commands share. Most are made from the table of options."""

from argparse import ArgumentParser, Namespace, _ActionsContainer
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..datasheets import Rig, load_rig
from ..datasheets.catalogue import DEFAULT_PART
from ..platforms.designs.source import names_a_file
from ..platforms.lanes import PartLike
from ..platforms.options import offered, refuse
from ..support.errors import errors_in
from .help import section


class NamesOrFile(list):
    """The choices of an argument that may also be any Python file."""

    def __contains__(self, text: object) -> bool:
        return super().__contains__(text) or names_a_file(str(text))


def add_design(parser: ArgumentParser, meanings: Mapping[str, str]) -> None:
    default = next(iter(meanings))
    text = "; ".join(f"{design}: {meaning}" for design, meaning in meanings.items())
    parser.add_argument(
        "design",
        nargs="?",
        default=default,
        choices=NamesOrFile(meanings),
        metavar="DESIGN",
        help=f"FILE.py or FILE.py:NAME: your own pattern or component; {text} (default: {default})",
    )


def add_options(parser: ArgumentParser, command: str, targets: Mapping[str, str] = {}) -> None:
    """Add a flag for each option that the command offers.

    `targets` maps each design or core that it takes, the default first, to its name in the table of
    options. A command that takes neither is its own target.
    """
    options = offered(command, targets.values() or [command])
    parser.set_defaults(options=options, targets=targets)
    for option in options:
        text = option.help
        if option.default is not None and (command, option.keyword) != ("check", "part"):
            text += f" (default: {option.default})"
        how: dict[str, Any] = {"metavar": option.metavar, "choices": option.choices}
        if option.read is None:
            how = {"action": "store_true"}
        elif option.keyword == "part":
            how["action"] = "append"
        section(parser, option.section).add_argument(
            option.flag, dest=option.keyword, help=text.replace("%", "%%"), **how
        )


def given(args: Namespace) -> dict[str, Any]:
    """The value of each option whose flag was given, by its keyword."""
    values = {}
    for option in args.options:
        if text := getattr(args, option.keyword):
            with errors_in(option.flag):
                values[option.keyword] = option.read(text) if option.read else True
    return values


def strips_and_options(args: Namespace) -> tuple[PartLike | Rig, dict[str, Any]]:
    """The `part` argument and the keywords for the Python function behind a command."""
    options = given(args)
    if path := options.pop("rig", None):
        refuse(options, "a --rig, which says that itself", "part", "pins")
        return load_rig(path), options
    return options.pop("part", DEFAULT_PART), options


def add_json(parser: _ActionsContainer) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON value, for scripts")


def add_out(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, default=Path("build"), metavar="DIR", help="folder (default: build)"
    )


def add_engine(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--engine",
        choices=("auto", "amaranth", "cxxrtl"),
        default="auto",
        help="auto compiles long runs with CXXRTL, if there is a C++ compiler (default)",
    )
