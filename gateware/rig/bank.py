"""The scanout of a bank, which is a group of a rig's lanes that share a bit timer."""

from collections.abc import Callable
from dataclasses import replace

from amaranth.lib import data

from ...datasheets import Rig
from ...datasheets.banks import BankTiming, encoder_timing
from ..controller.framebuffer import Framebuffer
from ..controller.scanout import Scanout

# A bank has no settings. Its `length` has no bits, so it reads as 0, which means the whole frame.
SETTINGS = data.StructLayout({"length": 0})


def bank_scanout(
    rig: Rig,
    bank: BankTiming,
    make_framebuffer: Callable[..., Framebuffer],
    *,
    spram: bool,
    gamma: float,
    dither: bool,
    limited: bool,
) -> Scanout:
    """A :class:`Scanout` for the lanes of `bank`, to which each level is a pixel of one channel.

    That lets RGB and RGBW lanes share it. Its framebuffer has a row of levels for each lane, in
    the order in which they are sent, and every row is as long as the longest lane.
    """
    framebuffer = make_framebuffer(bank.timing.part, leds=bank.stored_levels, spram=spram)
    timing = encoder_timing(bank.timing, len(bank.numbers))
    if gamma == 1:
        # The router has already clamped each first channel, and only gamma could raise it again.
        timing = replace(timing, part=replace(timing.part, max_first_level=None))
    return Scanout(
        timing,
        framebuffer,
        pixels=max(bank.levels),
        lanes=len(bank.numbers),
        settings=SETTINGS,
        gamma=gamma,
        dither=dither,
        limited=limited,
        inverted=sum(rig.lanes[n].part.inverted << bit for bit, n in enumerate(bank.numbers)),
        levels=bank.levels,
    )
