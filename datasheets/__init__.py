"""A datasheet is data: parts and rigs, and the cycle counts that meet them on a given clock."""

from ..support.errors import InputError
from .banks import RigTiming, solve_rig
from .catalogue import list_parts, load_part
from .matrix import Matrix
from .part import Part
from .rig import Lane, Rig
from .rigfile import load_rig
from .timing import Timing, solve
from .units import Window

__all__ = [
    "InputError",
    "Lane",
    "Matrix",
    "Part",
    "Rig",
    "RigTiming",
    "Timing",
    "Window",
    "list_parts",
    "load_part",
    "load_rig",
    "solve",
    "solve_rig",
]
