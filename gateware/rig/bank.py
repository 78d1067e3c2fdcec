"""The scanout of a bank, which is a group of a rig's lanes that share a bit timer."""

from dataclasses import replace
from typing import Any

from amaranth.lib import data

from ...datasheets import Rig
from ...datasheets.banks import BankTiming, encoder_timing
from ..controller.framebuffer import Framebuffer
from ..controller.scanout import Scanout

# A bank has no settings. Its `length` has no bits, so it reads as 0, which means the whole frame.
SETTINGS = data.StructLayout({"length": 0})


def bank_scanout(rig: Rig, bank: BankTiming, framebuffer: Framebuffer, **stages: Any) -> Scanout:
    """A :class:`Scanout` for the lanes of `bank`, to which each level is a pixel of one channel.

    That lets RGB and RGBW lanes share it. Its framebuffer has a row of levels for each lane, in
    the order in which they are sent, and every row is as long as the longest lane. `stages` are
    the scanout's `gamma`, `dither` and `limited`.
    """
    timing = encoder_timing(bank.timing, len(bank.numbers))
    if stages["gamma"] == 1:
        # The router has already clamped each first channel, and only gamma could raise it again.
        timing = replace(timing, part=replace(timing.part, max_first_level=None))
    return Scanout(
        timing,
        framebuffer,
        pixels=max(bank.levels),
        lanes=len(bank.numbers),
        settings=SETTINGS,
        inverted=sum(rig.lanes[n].part.inverted << bit for bit, n in enumerate(bank.numbers)),
        levels=bank.levels,
        **stages,
    )
