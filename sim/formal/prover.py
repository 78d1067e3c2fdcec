"""The steps of a proof: induction, the covers and, if need be, the search for a counterexample."""

import time
from collections.abc import Callable
from pathlib import Path

from ..running.runner import Runner
from .result import Property
from .solver import Model
from .specification import Specification
from .trial import Trial, try_out

# Bounded model checking stops at this depth, in cycles, or after this long.
_BOUND = 40
_BOUND_S = 60


class Prover:
    """Establishes as much as it can about each claim of a core.

    The claims and the lemmas are proved together by k-induction, and a simulation must then reach
    the covers of each claim. If the induction fails, it looks for a real counterexample, first by
    simulation and then by bounded model checking. If there is none, it drops the statements that
    are not inductive until the rest are.

    The model's statements are the claims followed by the lemmas, so claim n is statement n.

    Parameters
    ----------
    specify : callable
        It returns a new specification of the core. The solver and the simulation each use up one.
    progress : callable
        It is called with a line of text as each step begins, and every few seconds of a long one.

    Attributes
    ----------
    found : dict of str to Property
        What is known of each claim so far. It is sound even if :meth:`run` is interrupted.
    not_covered : list of str
        What the claims leave out.
    vcd : str
        The counterexample, if a claim failed.
    """

    def __init__(
        self, specify: Callable[[], Specification], progress: Callable[[str], None]
    ) -> None:
        self._specify = specify
        self._progress = progress
        progress("Putting the core under its monitor")
        self._spec = specify()
        self._texts = list(self._spec.claims)
        self._how_bounded = ""
        self.found = {text: Property(text, "not proved") for text in self._texts}
        self.not_covered = list(dict.fromkeys(self._spec.not_covered))
        self.vcd = ""

    @property
    def how_bounded(self) -> str | None:
        """Why some claims are only bounded, and how they were checked, if there are any."""
        is_bounded = any(found.status == "bounded" for found in self.found.values())
        return self._how_bounded if is_bounded else None

    def run(self, folder: Path, deadline: float) -> None:
        """Fill in `found`. It raises `TimeoutError` once `time.monotonic()` passes `deadline`."""
        spec = self._spec
        statements = [*(claim.holds for claim in spec.claims.values()), *spec.lemmas()]
        model = Model(spec, statements, folder, deadline, self._progress)
        claims = set(range(len(self._texts)))
        candidates = set(range(len(statements)))

        self._progress(f"Checking {len(statements)} properties and lemmas from power-up")
        while candidates and (failed_early := model.broken_within(spec.depth, candidates)):
            candidates -= failed_early
        self._progress("Proving them by induction")
        unproved = model.not_inductive(spec.depth, candidates) if candidates else set()
        is_closed = not unproved and claims <= candidates
        if is_closed:
            self._progress("Looking for a run that puts each property to the test")
        else:
            self._progress("The induction did not close. Looking for a run that breaks a property")
        trial = self._simulate(until_covered=is_closed, deadline=deadline)
        if trial.broken or (not is_closed and self._search_from_power_up(model, trial)):
            return

        if unproved:
            self._progress("None was found. Proving what can be proved without the rest")
            candidates -= unproved
            for dropped in model.unprovable(spec.depth, set(candidates)):
                candidates -= dropped
                if not candidates & claims:
                    break
        for n, text in enumerate(self._texts):
            if n in candidates:
                is_reached = text in trial.covered
                self.found[text] = Property(text, "proved" if is_reached else "unreached")

    def _simulate(self, *, until_covered: bool, deadline: float) -> Trial:
        runner = Runner("auto", self._progress)
        trial = try_out(self._specify(), runner, until_covered=until_covered, deadline=deadline)
        for text, cycle in trial.broken.items():
            self.found[text] = Property(text, "failed", cycle)
        self.vcd = trial.vcd
        return trial

    def _search_from_power_up(self, model: Model, trial: Trial) -> bool:
        """Run bounded model checking on the claims alone, and return whether one failed."""
        self._progress(f"Trying every input for the first {_BOUND} cycles")
        deadline = model.deadline
        model.deadline = min(deadline, time.monotonic() + _BOUND_S)
        try:
            broken = model.broken_within(_BOUND, range(len(self._texts)))
        except TimeoutError:
            broken = set()
        model.deadline = deadline

        for n in broken:
            self.found[self._texts[n]] = Property(self._texts[n], "failed")
        if broken:
            self.vcd = model.trace.read_text(encoding="utf-8")
        elif model.cycles_checked:
            self._record_bound(model.cycles_checked, trial)
        return bool(broken)

    def _record_bound(self, solved_cycles: int, trial: Trial) -> None:
        why = self._spec.why_bounded or "The induction did not close."
        if self._spec.has_one_run:
            cycles = trial.cycles
            how = (
                f"The design has no inputs, so it has only one run without a reset. The first "
                f"{cycles:,} cycles of that were simulated."
            )
        else:
            cycles = solved_cycles
            how = (
                f"The solver tried every input for the first {cycles} cycles, and one run of "
                f"{trial.cycles:,} cycles was simulated with random inputs."
            )
        self._how_bounded = f"{why} {how}"
        for text in self._texts:
            is_reached = text in trial.covered
            self.found[text] = (
                Property(text, "bounded", cycles) if is_reached else Property(text, "unreached")
            )
