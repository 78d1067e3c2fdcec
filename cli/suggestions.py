"""Suggestions for a flag that a command does not have."""

import difflib
from collections.abc import Collection, Mapping

from ..support.errors import did_you_mean

# What other LED software and FPGA tools call our options.
_SYNONYMS = {
    "--pixels": ("leds", "num-leds", "led-count", "count", "length"),
    "--lanes": ("strips", "outputs"),
    "--part": ("led", "chip", "chipset", "type"),
    "--order": ("color-order", "colour-order"),
    "--clock": ("clk", "freq", "frequency"),
    "--board": ("platform", "target"),
    "--pins": ("pin", "gpio"),
    "--program": ("load", "upload"),
    "--matrix": ("size", "width", "height"),
    "--current-limit": ("max-current", "power-limit"),
    "--baud": ("baudrate", "baud-rate"),
    "--seconds": ("duration", "time"),
    "--out": ("output", "build-dir"),
}
# At this similarity, one or two slips of the finger still match, and other words do not.
_LEAST_SIMILARITY = 0.75


def for_flag(flag: str, own: Collection[str], of_commands: Mapping[str, Collection[str]]) -> str:
    """A sentence on what `flag` may have meant, after a space, or else nothing.

    `own` are the flags of the command that was run, and `of_commands` are those of every command.
    """
    word = flag.removeprefix("--").lower().replace("_", "-")
    if meant := [name for name, words in _SYNONYMS.items() if word in words and name in own]:
        return did_you_mean(meant)
    if commands := [f"`{name}`" for name, flags in of_commands.items() if flag in flags]:
        return f" It is for {' and '.join(commands)}."
    words = [name.removeprefix("--") for name in own if name.startswith("--")]
    meant = [each for each in words if len(word) > 2 and each.startswith(word)]
    meant = meant or difflib.get_close_matches(word, words, n=2, cutoff=_LEAST_SIMILARITY)
    return did_you_mean([f"--{each}" for each in meant])
