"""Keeping `--help` short: options come in sections, and only those of the chosen design or core."""

import argparse
import textwrap
from collections.abc import Collection, Mapping, Sequence

from ..platforms.designs.source import names_a_file
from ..platforms.settings import MATRIX

OWN_FILE = "FILE.py"


class Formatter(argparse.RawDescriptionHelpFormatter):
    def __init__(self, prog: str) -> None:
        super().__init__(prog, max_help_position=26)

    def _split_lines(self, text: str, width: int) -> list[str]:
        """A part's name is there to be copied, so it stays whole."""
        return textwrap.wrap(text, width, break_on_hyphens=False)


def shorten_usage(parser: argparse.ArgumentParser) -> None:
    """The options are listed below it, so the usage line need not repeat them."""
    words = ["%(prog)s"]
    for action in parser._actions:
        if not action.option_strings:
            words.append(f"[{action.metavar}]" if action.nargs == "?" else str(action.metavar))
    parser.usage = " ".join([*words, "[OPTIONS]"])


def section(parser: argparse.ArgumentParser, title: str) -> argparse._ArgumentGroup:
    made = (group for group in parser._action_groups if group.title == title)
    return next(made, None) or parser.add_argument_group(title)


def vary(parser: argparse.ArgumentParser, takes: Mapping[str, Collection[str]]) -> None:
    """`takes` has the flags of each design or core that the command offers, the usual one first."""
    parser.set_defaults(takes=takes)


def narrow(parser: argparse.ArgumentParser, words: Sequence[str]) -> None:
    """Leave out of the help each flag that the choice among `words` would refuse."""
    if not (takes := parser.get_default("takes")):
        return
    named = (OWN_FILE if names_a_file(word) else word for word in words)
    choice = next((word for word in named if word in takes), next(iter(takes)))
    hidden = {flag for flags in takes.values() for flag in flags} - {*takes[choice], *MATRIX}
    for action in parser._actions:
        if action.dest in hidden:
            action.help = argparse.SUPPRESS
    if others := [name for name, flags in takes.items() if hidden & set(flags)]:
        parser.epilog = (
            f"These are the options for {choice}. Others are for {', '.join(others)}.\n"
            f"Name one, as in `{parser.prog} {others[-1]} --help`."
        )
