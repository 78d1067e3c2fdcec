"""The controllers, with stores that can copy."""

from typing import Unpack

from amaranth import Signal

from ....datasheets import RigTiming, Timing
from ...controller.controller import Controller
from ...controller.copying import CopyingFramebuffer, WideFramebuffer
from ...controller.options import LiveOptions
from ...rig.bank import Bank
from ...rig.choice import AnyController, controller_for
from ...rig.controller import RigController


class _Narrow(Controller):
    _store_kind = CopyingFramebuffer


class _Wide(Controller):
    _store_kind = WideFramebuffer


class _CopyingBank(Bank):
    _store_kind = CopyingFramebuffer


class _Rig(RigController):
    _bank_kind = _CopyingBank


def copying_controller(
    timing: Timing | RigTiming, *, wide: bool, **options: Unpack[LiveOptions]
) -> tuple[AnyController, list[Signal]]:
    """A controller, and the `copy` of each of its stores. A rig's are never `wide`."""
    leds = controller_for(timing, _Wide if wide else _Narrow, _Rig, **options)
    displays = leds._banks if isinstance(leds, RigController) else [leds]
    return leds, [display._store.copy for display in displays]
