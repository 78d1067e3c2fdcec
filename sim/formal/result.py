"""The result of a proof."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from ..checking.result import Verdict


@dataclass(frozen=True)
class Property:
    """The result for one property of a core.

    Parameters
    ----------
    text : str
        The property, as a sentence.
    status : str
        "proved" if it holds in every cycle of every run, and some run puts it to the test. "failed"
        if a run from power-up breaks it. "unreached" if no run was found that breaks it, and none
        in which its condition arises. "bounded" if it is only known to hold for the first `cycles`
        after power-up. "not proved" if none of those was established, as when the time runs out.
    cycles : int or None
        For "bounded", the bound. For "failed", the cycle of the failure, if a simulation found it.
    """

    text: str
    status: Literal["proved", "unreached", "bounded", "failed", "not proved"]
    cycles: int | None = None


@dataclass(frozen=True)
class Proof:
    """The result of :func:`prove`.

    Parameters
    ----------
    properties : list of Property
        The result for each property of the core.
    trace : Path or None
        The VCD of a counterexample, if a property failed and a trace was asked for.
    not_covered : list of str
        A sentence for each part of the core's behaviour of which the properties say nothing.
    how_bounded : str or None
        If any property is bounded, why that is, and how its cycles were checked.
    """

    properties: list[Property]
    trace: Path | None = None
    not_covered: list[str] = field(default_factory=list)
    how_bounded: str | None = None

    @property
    def verdict(self) -> Verdict:
        """`pass` if every property is proved, `fail` if any failed, and else `inconclusive`."""
        statuses = {found.status for found in self.properties}
        if "failed" in statuses:
            return "fail"
        return "pass" if statuses == {"proved"} else "inconclusive"
