"""The entry point: it runs a subcommand, and turns expected errors into messages."""

import argparse
import errno
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import NoReturn

from amaranth.hdl import UnusedElaboratable

from ..platforms.designs.source import names_a_file
from ..platforms.options import Inapplicable
from ..support.errors import BuildError, InputError, MissingExtra, did_you_mean, nearest
from . import (
    boards,
    build,
    check,
    emulate,
    export,
    output,
    parts,
    prove,
    send,
    sim,
    suggestions,
    timing,
)
from .help import USER_FILE, Formatter, narrow, shorten_usage

_COMMANDS = (build, sim, check, prove, timing, parts, boards, export, send, emulate)
# build.py sets this to a file in which to find the extra that it should install.
_EXTRA_FILE = "PIXELWIRE_MISSING_EXTRA_FILE"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        hint = ""
        if "invalid choice: " in message:
            typed, _, choices = message.partition("invalid choice: ")[2].partition("(choose from ")
            names = [name.strip("' )") for name in choices.split(",")]
            typed = typed.strip("' ")
            hint = did_you_mean(nearest(typed.lower(), names))
            if names_a_file(typed):
                hint = f" To watch a design of your own, run: pixelwire sim {typed} --gif leds.gif."
            elif self.get_default("targets") and USER_FILE in self.get_default("targets"):
                hint = hint or " A design of your own is a file whose name ends in .py."
        stop = "" if message.endswith((".", "?")) else "."
        raise InputError(f"{message}{stop}{hint} See `{self.prog} --help`.")


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="pixelwire",
        description="Gateware for WS2812-family LEDs, generated from their datasheets.",
        epilog="Exit status: 0 done, 1 a check or build failed, 2 bad input.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=metadata.version("pixelwire"))
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for module in _COMMANDS:
        text = module.__doc__ or ""
        command = commands.add_parser(
            module.__name__.rpartition(".")[2],
            help=text.partition("\n")[0],
            description=text,
            formatter_class=Formatter,
            allow_abbrev=False,
        )
        module.add_arguments(command)
        shorten_usage(command)
        command.set_defaults(run=module.run)

    # Look for a mistyped flag first, or its value would be blamed in its place.
    if arguments and (chosen := commands.choices.get(arguments[0])):
        flags = {name: each._option_string_actions for name, each in commands.choices.items()}
        for flag in (word.partition("=")[0] for word in arguments if word.startswith("--")):
            if flag not in (own := flags[arguments[0]]) and flag != "--":
                chosen.error(f"there is no option {flag}.{suggestions.for_flag(flag, own, flags)}")
        narrow(chosen, arguments[1:])
        parser.prog = chosen.prog  # a stray word is found up here, but its help is down there
    return parser.parse_args(arguments or ["--help"])


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the `pixelwire` command.

    Parameters
    ----------
    arguments : sequence of str or None
        The words after `pixelwire`. By default they are those of this process.

    Returns
    -------
    int
        The exit status: 0 when done, 1 if a check or a build failed, and 2 on bad input.
    """
    # A refusal leaves half-made gateware behind, which is no news to the user.
    warnings.simplefilter("ignore", UnusedElaboratable)
    output.prepare()
    try:
        args = parse(sys.argv[1:] if arguments is None else arguments)
        status = args.run(args)
        sys.stdout.flush()
        return status
    except (InputError, BuildError) as error:
        if isinstance(error, MissingExtra) and os.environ.get(_EXTRA_FILE):
            Path(os.environ[_EXTRA_FILE]).write_text(error.extra)
            return 1
        output.error(error.for_flags if isinstance(error, Inapplicable) else str(error))
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if error.errno == errno.ENOSPC:
            output.error(f"cannot write: {error.strerror}. Make room, or write somewhere else.")
        else:
            output.error(f"the system refused: {error}")
        return 1
