"""Small parts for the cores that the refutations break."""

import dataclasses
from fractions import Fraction

from pixelwire.datasheets import Window, load_part, solve
from tests.sheets import SUNLED


def part(name=SUNLED, longest_gap_ns=None):
    """With a reset gap of only 20 µs, since gaps take most of a run."""
    return dataclasses.replace(load_part(name), reset=Window(Fraction(20_000), longest_gap_ns))


def timing(name=SUNLED, clock=12e6, **options):
    return solve(part(name, **options), clock)
