"""The description of one of a controller's scanouts, from which its monitors are built."""

from collections.abc import Sequence
from dataclasses import dataclass

from amaranth import Value
from amaranth.lib import data

from ....datasheets import Part
from ....gateware.controller.scanout import Scanout
from ..inside import Inside


@dataclass(frozen=True)
class BankEvents:
    """What a controller asks of one scanout, according to the model of its control path.

    Parameters
    ----------
    start : Value
        A frame starts in this cycle.
    takes_job : Value
        It is for a new job. Any other frame repeats the one before, with the same settings.
    job : View
        That job's `settings`, `limit_factor` and `swap`.
    """

    start: Value
    takes_job: Value
    job: data.View


@dataclass(frozen=True)
class Bank:
    """A scanout under proof. A `Controller` has one, and a rig has one for each bit timer.

    Parameters
    ----------
    scanout : Scanout
        The component.
    inside : Inside
        The view into it.
    pins : Value
        The core's pins that it drives, one for each of its lanes.
    parts : sequence of Part
        The LED on each of those pins.
    lengths : sequence of int
        The number of levels that each of them sends in a whole frame.
    events : BankEvents
        When it must start a frame, and what with.
    example_lane, example_pixel : int
        The place that is tracked in a simulation. In a rig, the pixel is the number of a level.
    is_written : bool
        Whether the stimulus writes that pixel.
    """

    scanout: Scanout
    inside: Inside
    pins: Value
    parts: Sequence[Part]
    lengths: Sequence[int]
    events: BankEvents
    example_lane: int
    example_pixel: int
    is_written: bool
