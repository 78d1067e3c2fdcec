"""The flags that say which strips there are: a rig, or its simple cases."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from ..datasheets import Lane, Rig, RigTiming, Timing, load_rig, solve_rig
from ..datasheets.clock import Clock
from ..datasheets.rig import MAX_LANES, WHITE_MODES, can_extract_white
from ..platforms.designs.design import Design
from ..platforms.settings import DEFAULT_PIXELS, RIG
from ..support.errors import InputError, require_range
from . import options
from .help import section

_IN_A_RIG = ("part", "order", "invert", "pixels", "lanes", "pins", "reverse", "skip", "white")

Item = TypeVar("Item")


def _numbers(text: str) -> int | list[int]:
    if re.fullmatch(r"\s*[1-9]\d{0,2}(,000)+\s*", text):
        raise ArgumentTypeError(f'a comma parts the lanes, so write "{text}" without one')
    try:
        numbers = [int(word) for word in text.strip().removesuffix(",").split(",")]
    except ValueError:
        raise ArgumentTypeError(
            f'"{text}" is not a whole number, or one for each lane, like 30,60'
        ) from None
    return numbers if len(numbers) > 1 else numbers[0]


def add_rig(parser: ArgumentParser) -> None:
    group = section(parser, "the strips")
    group.add_argument(
        "--pixels",
        type=_numbers,
        metavar="N",
        help=f"on each lane, or a list like 30,60 (default: {DEFAULT_PIXELS})",
    )
    group.add_argument("--lanes", type=int, metavar="N", help="strips, a pin each (default: 1)")
    group.add_argument(
        "--rig", type=Path, metavar="FILE.toml", help="unlike strips; see docs/rigs.md"
    )


def add_arguments(parser: ArgumentParser) -> None:
    add_rig(parser)
    group = section(parser, "the strips")
    group.add_argument("--reverse", action="store_true", help="the first pixel is at the far end")
    group.add_argument(
        "--skip", type=_numbers, metavar="N", help="dark LEDs at the start of each lane, or a list"
    )
    group.add_argument(
        "--white", choices=WHITE_MODES, help="extract lights an RGBW strip's white from RGB"
    )


def from_file(args: Namespace, replaced: Collection[str] = _IN_A_RIG) -> Rig | None:
    if not args.rig:
        return None
    options.refuse(args, "a --rig, which says that itself", *replaced)
    return load_rig(args.rig)


def lane_count(args: Namespace, **values: object) -> int:
    """`values` are those of some flags, each of which may be a list with one for each lane."""
    counts = {f"--{flag}": len(each) for flag, each in values.items() if isinstance(each, list)}
    if args.lanes is not None:
        counts["--lanes"] = args.lanes
    if len(set(counts.values())) > 1:
        said = ", and ".join(f"{flag} gives {count}" for flag, count in counts.items())
        raise InputError(f"the number of lanes differs: {said}. Give one value, or one for each.")
    return next(iter(counts.values()), 1)


def for_each(value: Item | list[Item], lanes: int) -> list[Item]:
    return value if isinstance(value, list) else [value] * lanes


def lengths(args: Namespace, *, most_lanes: int, most_pixels: int) -> list[int]:
    """Each lane's, from --pixels and --lanes alone."""
    lanes = lane_count(args, pixels=args.pixels)
    require_range("lanes", lanes, 1, most_lanes)
    found: list[int] = for_each(DEFAULT_PIXELS if args.pixels is None else args.pixels, lanes)
    for pixels in set(found):
        require_range("pixels", pixels, 1, most_pixels)
    return found


def _from_flags(args: Namespace) -> Rig:
    part = options.part(args, any_order=True)
    orders = options.lane_orders(args) or part.order_name
    lanes = lane_count(args, pixels=args.pixels, skip=args.skip, order=orders)
    require_range("lanes", lanes, 1, MAX_LANES)
    pixels = args.pixels
    if pixels is None:
        matrix = options.matrix(args)
        pixels = matrix.lane_pixels(lanes) if matrix else DEFAULT_PIXELS
    lengths: list[int] = for_each(pixels, lanes)
    skips: list[int] = for_each(args.skip or 0, lanes)
    wires = [orders] * lanes if isinstance(orders, str) else orders

    made = []
    for n in range(lanes):
        try:
            wired = part.with_order(wires[n])
            made.append(Lane(part=wired, pixels=lengths[n], reverse=args.reverse, skip=skips[n]))
            if can_extract_white(wired) or not can_extract_white(part):
                made[n] = replace(made[n], white=args.white or "none")
        except InputError as error:
            raise InputError(f"lane {n}: {error}") from None
    return Rig(tuple(made))


def rig(args: Namespace, what: str, takes: Collection[str]) -> Rig | None:
    """The rig that the flags describe, unless they give only a part, a length and some lanes."""
    has_lists = isinstance(args.pixels, list) or options.lane_orders(args)
    if "rig" not in takes:
        options.refuse(args, what, *RIG)
        if has_lists:
            raise InputError(f"the lanes of {what} are all alike. Give one length, and one order.")
        return None
    if args.rig:
        return from_file(args)
    if has_lists or args.reverse or args.skip or args.white == "extract":
        return _from_flags(args)
    return None


def timing(args: Namespace, rig: Rig, of_board: Clock | None = None) -> RigTiming:
    clock = options.clock(args, of_board)
    margin_ns = options.margin_ns(args)
    return solve_rig(
        rig, clock.hz, tolerance=clock.tolerance, fastest=args.fastest, margin_ns=margin_ns
    )


def solved(
    args: Namespace, what: str, takes: Collection[str], of_board: Clock | None = None
) -> tuple[Timing | RigTiming | None, dict[str, Any]]:
    """The timing of any rig that the flags describe, and the keyword arguments to go with it.

    A rig of like strips gets a plain timing, and so the gateware that it would without a rig.
    """
    found = rig(args, what, takes)
    if not found:
        return None, options.settings(args, what, takes)
    found.laid_out(options.matrix(args))
    settings = options.settings(args, what, takes, sized=False)
    if not found.is_plain:
        return timing(args, found, of_board), settings
    lane = found.lanes[0]
    plain = options.timing(args, of_board, of_part=lane.part)
    return plain, settings | {"pixels": lane.pixels, "lanes": len(found.lanes)}


def design(
    args: Namespace, kind: type[Design], takes: Collection[str], of_board: Clock | None = None
) -> Design:
    of_rig, settings = solved(args, f"the {kind.name} design", takes, of_board)
    if isinstance(of_rig, RigTiming):
        kind = kind.for_rig()
    with kind.locate_error():
        return kind(of_rig or options.timing(args, of_board), **settings)
