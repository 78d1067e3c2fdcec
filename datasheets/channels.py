"""Colour channel names, and their order on the wire and in a packed pixel.

An order is a tuple of lower-case names, with the first to be sent first: `("g", "r", "b")`. A
packed pixel is one integer that holds every channel's level, in an order that does not depend on
the wire's.
"""

import re
from collections import Counter

from ..support.errors import InputError

MOST_CHANNELS = 6
COLORS = ("r", "g", "b")
_WHITES = ("w", "w2", "w3", "a")  # `a` is amber
# Channels that a driver chip expects on the wire, though no LED is connected to them.
_UNUSED = ("x", "x2", "x3", "x4", "x5")
_SPELLINGS = {"cw": "w", "ww": "w2", "w1": "w", "-": "x"}


def parse_order(text: str) -> tuple[str, ...]:
    """Parse a channel order such as `GRB`, `wrgb`, `R G B W1 W2`, `GRB CW WW X` or `WWA`.

    A repeated W or X is numbered, so `WW` gives `w` and `w2`.
    """
    # WW means warm white if CW (cool white) is named too, and otherwise two white channels.
    warm = "cw|ww|" if "cw" in text.lower() else ""
    seen: Counter[str] = Counter()
    names = []
    for word in re.findall(rf"{warm}w[123]|[^\s,]", text.lower()):
        name = _SPELLINGS.get(word, word)
        seen[name] += 1
        names.append(f"{name}{seen[name]}" if name in "wx" and seen[name] > 1 else name)

    whites = [name for name in names if name[0] == "w"]
    if (
        sorted(names) != sorted(packing(tuple(names)))
        or len(set(names) & set(COLORS)) not in (0, 3)
        or set(whites) != set(_WHITES[: len(whites)])
        or not used(tuple(names))
        or len(names) > MOST_CHANNELS
    ):
        raise InputError(
            f'"{text}" is not a channel order. Name R, G and B once each, with W or '
            f'W1 and W2 if the LED has them, like "GRB" or "GRBW". A is amber, X is a channel '
            f"that is not used, and there may be {MOST_CHANNELS} in all."
        )
    return tuple(names)


def order_name(order: tuple[str, ...]) -> str:
    """Format an order as datasheets print it, such as `GRB` or `RGBW1W2`."""
    name = "".join(channel[0] if channel in _UNUSED else channel for channel in order).upper()
    return re.sub(r"W(?!\d)", "W1", name) if "w2" in order else name


def packing(order: tuple[str, ...]) -> tuple[str, ...]:
    """The channels of a packed pixel, least significant first.

    A packed pixel reads 0xRRGGBB or 0xWWRRGGBB, with any unused channels above that. A part that
    has only whites packs them with the first in the most significant place, where red would be.
    """
    lit = (*COLORS[::-1], *_WHITES) if "r" in order else _WHITES[::-1]
    return tuple(name for name in (*lit, *_UNUSED) if name in order)


def used(order: tuple[str, ...]) -> tuple[str, ...]:
    """The channels that drive an LED, in packed order."""
    return tuple(name for name in packing(order) if name not in _UNUSED)


def sources(order: tuple[str, ...]) -> dict[str, str]:
    """Map each of an LED's channels to the sender's channel that feeds it.

    A part that has only whites takes red for its first, green for its second, and so on.
    """
    if "r" in order:
        return {name: name for name in used(order)}
    return dict(zip(used(order)[::-1], (*COLORS, "w"), strict=False))
