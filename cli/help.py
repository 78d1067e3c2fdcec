"""The layout of `--help`: options in sections, and only those of the chosen design or core."""

import argparse
import textwrap
from collections.abc import Sequence

from ..platforms.designs.source import names_a_file

USER_FILE = "FILE.py"


class Formatter(argparse.RawDescriptionHelpFormatter):
    def __init__(self, prog: str) -> None:
        super().__init__(prog, max_help_position=26)

    def _split_lines(self, text: str, width: int) -> list[str]:
        """Wrap without breaking at hyphens, so that a part's name can be copied."""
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


def narrow(parser: argparse.ArgumentParser, words: Sequence[str]) -> None:
    """Leave out of the help each flag that the design or core named in `words` would refuse."""
    if not (targets := parser.get_default("targets")):
        return
    named = (USER_FILE if names_a_file(word) else word for word in words)
    choice = next((word for word in named if word in targets), next(iter(targets)))
    hidden = [o for o in parser.get_default("options") if targets[choice] not in o.targets]
    for action in parser._actions:
        if any(action.dest == option.keyword for option in hidden):
            action.help = argparse.SUPPRESS
    if others := [name for name in targets if any(targets[name] in o.targets for o in hidden)]:
        parser.epilog = (
            f"These are the options for {choice}. Others are for {', '.join(others)}.\n"
            f"Name one, as in `{parser.prog} {others[-1]} --help`."
        )
