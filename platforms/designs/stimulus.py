"""Test pictures for a simulation, the pixels that they should give, and the limits of a run."""

import colorsys
from itertools import groupby

from ...datasheets import Part, Rig
from ...datasheets.channels import COLORS, sources
from ...gateware.rig.choice import AnyController
from ...sim.running.run import Run
from ...support.errors import InputError, require_range

MOST_FRAMES = 10_000
# Every edge is kept, for the checker and the VCD: so many bits take about a gigabyte.
MOST_BITS = 2_000_000
_MOST_CYCLES = 500_000_000


def frame_bits(rig: Rig) -> int:
    """The bits that one frame puts on all of the pins."""
    return sum(lane.part.frame_bits(lane.leds) for lane in rig.lanes)


def require_small_run(frames: int, *, bits: int, cycles: int) -> None:
    """Refuse a run that would take minutes or gigabytes. `bits` and `cycles` are one frame's."""
    require_range("frames", frames, 1, MOST_FRAMES)
    most = min(MOST_BITS // bits, _MOST_CYCLES // cycles)
    if frames > most:
        remedy = f"at most --frames {most}" if most else "fewer pixels or lanes, or a slower clock"
        raise InputError(
            f"a simulation is limited to {MOST_BITS:,} bits on its pins and {_MOST_CYCLES:,} "
            f"cycles, and this one takes {frames * bits:,} and {frames * cycles:,}. Use {remedy}."
        )


def hues(length: int, frame: int) -> list[bytes]:
    """Red, green and blue at full brightness, which move along by one LED in each frame."""
    colors = (colorsys.hsv_to_rgb((n + frame) / length % 1, 1, 255) for n in range(length))
    return [bytes(map(round, color)) for color in colors]


def packed(part: Part, color: bytes, *, extract_white: bool = False) -> int:
    """What `part` is to be sent for this red, green and blue."""
    white = min(color) if extract_white else 0
    sent = {name: level - white for name, level in zip(COLORS, color, strict=True)} | {"w": white}
    levels = {
        name: (sent.get(source, 0) * 0x101) >> (16 - part.bits)
        for name, source in sources(part.order).items()
    }
    if part.max_first_level and (first := part.order[0]) in levels:
        levels[first] = min(levels[first], part.max_first_level)
    return part.pack(**levels)


def on_lanes(rig: Rig, colors: list[bytes]) -> list[tuple[int, ...]]:
    """What each lane is to send for a sender's run of colours."""
    run = iter(colors)
    lanes = []
    for lane in rig.lanes:
        extract = lane.white == "extract"
        pixels = [packed(lane.part, next(run), extract_white=extract) for _ in range(lane.pixels)]
        lanes.append((*[0] * lane.skip, *(pixels[::-1] if lane.reverse else pixels)))
    return lanes


def expect_pictures(run: Run, controller: AnyController, pictures: list[list[bytes]]) -> None:
    """Check each lane's length and, unless a stage changes colours, that it shows each picture."""
    rig = controller.solved.rig
    expected = [on_lanes(rig, picture) for picture in pictures]
    for n, (lane, result) in enumerate(zip(rig.lanes, run.results, strict=True)):
        shown = [frame.pixels for frame in result.frames if frame.complete]
        run.expect(f"the frame lengths on lane {n}", set(map(len, shown)), {lane.leds})
        if controller.gamma == 1 and not controller.limited:
            lit = [pixels for pixels, _ in groupby(shown) if any(pixels)]
            sent = [pixels for pixels, _ in groupby(lanes[n] for lanes in expected) if any(pixels)]
            run.expect(f"the frames on lane {n}", lit, sent)
