"""The conversion of the options that describe strips into a part, a matrix and a `Rig`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..datasheets import Lane, Matrix, Part, Rig, load_part
from ..datasheets.part import combine
from ..datasheets.rig import MAX_LANES, MAX_PIXELS, can_extract_white
from ..support.errors import InputError, errors_in, require_range
from .options import DEFAULT_PIXELS, refuse

# A part, its name or its file, or one of those for each LED of a mixed reel.
PartLike = Part | str | os.PathLike[str] | Sequence[Part | str | os.PathLike[str]]

# A rig gives these itself.
LANE_KEYWORDS = ("order", "invert", "pixels", "lanes", "reverse", "skip", "white")


def lane_orders(options: Mapping[str, Any]) -> list[str]:
    """The channel order of each lane, if they are listed: `GRB,RGB` is two, and `G,R,B` is one."""
    order = options.get("order", "")
    if not isinstance(order, str):
        return list(order)
    words = order.strip().removesuffix(",").split(",")
    return words if len(words) > 1 and all(len(word.strip()) > 2 for word in words) else []


def part_of(part: PartLike, options: Mapping[str, Any], *, per_lane: bool = False) -> Part:
    """The part as it is wired. With `per_lane`, a list of orders is left for :func:`rig_of`."""
    names: Any = part if isinstance(part, list | tuple) else [part]
    reel = combine([load_part(name) for name in names])
    if options.get("invert"):
        reel = replace(reel, inverted=not reel.inverted)
    if "order" not in options or (per_lane and lane_orders(options)):
        return reel
    return reel.with_order(options["order"])


def matrix_of(options: Mapping[str, Any]) -> Matrix | None:
    if "matrix" not in options:
        refuse(options, "strips, only to a --matrix", "straight")
        return None
    return Matrix.of(options["matrix"], straight=options.get("straight", False))


def per_lane_options(options: Mapping[str, Any]) -> dict[str, Sequence[Any]]:
    """The options that have a value for each lane."""
    values = {**options, "order": lane_orders(options) or None}
    keywords = ("pixels", "skip", "order")
    return {key: values[key] for key in keywords if isinstance(values.get(key), list | tuple)}


def lane_count(options: Mapping[str, Any], pins: Sequence[str] = ()) -> int:
    """The number of lanes, on which every list must agree with `lanes`, or else with `pins`."""
    counts = {"--pins": len(pins)} if pins and "lanes" not in options else {}
    counts |= {f"--{key}": len(values) for key, values in per_lane_options(options).items()}
    if "lanes" in options:
        counts["--lanes"] = options["lanes"]
    if len(set(counts.values())) > 1:
        said = ", and ".join(f"{flag} gives {count}" for flag, count in counts.items())
        raise InputError(f"the number of lanes differs: {said}. Give one value, or one for each.")
    return next(iter(counts.values()), 1)


def lane_lengths(options: Mapping[str, Any], lanes: int, *, most: int = MAX_PIXELS) -> list[int]:
    """The pixels on each lane, from `pixels` or else from `matrix`."""
    pixels = options.get("pixels")
    if not isinstance(pixels, list | tuple):
        if matrix := matrix_of(options):
            pixels = matrix.lane_pixels(lanes, pixels)
        pixels = [DEFAULT_PIXELS if pixels is None else pixels] * lanes
    for length in pixels:
        require_range("pixels", length, 1, most)
    return list(pixels)


def rig_of(part: Part, options: Mapping[str, Any], pins: Sequence[str] = ()) -> Rig:
    """The rig that the `options` describe, with `part` on every lane."""
    count = lane_count(options, pins)
    require_range("lanes", count, 1, MAX_LANES)
    lists = per_lane_options(options)
    lanes = []
    for number, pixels in enumerate(lane_lengths(options, count)):
        with errors_in(f"lane {number}"):
            wired = part.with_order(lists["order"][number]) if "order" in lists else part
            # One white mode for every lane is meant for those whose order has a white.
            lost_its_white = can_extract_white(part) and not can_extract_white(wired)
            lane = Lane(
                part=wired,
                pixels=pixels,
                reverse=options.get("reverse", False),
                skip=lists["skip"][number] if "skip" in lists else options.get("skip", 0),
                white="none" if lost_its_white else options.get("white", "none"),
            )
        lanes.append(lane)
    return Rig(tuple(lanes))
