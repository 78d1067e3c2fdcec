"""The properties of a controller's control path: when a frame is sent, and with which settings."""

from collections.abc import Sequence

from amaranth import Cat, Const, Mux, Signal, Value

from ....gateware.rig.choice import AnyController
from ..environment import Environment
from ..inside import Inside
from ..specification import Claim, implies, truth
from .bank import BankEvents
from .scanout import ScanoutMonitor


class JobMonitor:
    """A reference model of the presents and refreshes that a controller owes, with its claims.

    A job is a request to send one frame. Without a current limit, its settings are those on the
    controller's ports as it is taken. With one, they are those of when its measurement began.

    Parameters
    ----------
    env : Environment
        The environment to add the model to.
    controller : Controller or RigController
        The controller.
    inside : Inside
        The view into it.

    Attributes
    ----------
    banks : list of BankEvents
        When each scanout must start a frame, and what with.
    presented : Signal
        The back buffer has been presented, and has not yet been swapped or withdrawn.
    swapping : Value
        That, or else some bank has yet to follow the latest swap.
    """

    def __init__(self, env: Environment, controller: AnyController, inside: Inside) -> None:
        self._env = env
        self._controller = controller
        self._inside = inside
        m = env.m
        i = controller.i
        members = controller.signature.members
        scheduler = inside.scheduler
        self._presenting = i.valid & i.p.last
        self.presented = presented = Signal()
        stays = presented & ~controller.swap & ~controller.withdraw
        m.d.sync += presented.eq(self._presenting & i.ready | stays)

        # Only a `Controller` shows at its ports when a frame starts.
        self._is_plain = "frame_start" in members
        self._taken = scheduler.o.valid & scheduler.o.ready
        if self._is_plain and not controller.limited:
            self._taken = controller.frame_start
        self._measuring = ~scheduler.estimator.i.ready if controller.limited else Const(0)
        self._sampled = self._taken
        if controller.limited:
            self._sampled = scheduler.estimator.i.valid & ~self._measuring

        self._refresh_owed = Signal()
        refresh = controller.refresh if "refresh" in members else Const(0)
        if controller.limited:
            refresh |= self._was_interrupted()
        m.d.sync += self._refresh_owed.eq(refresh | self._refresh_owed & ~self._sampled)

        self._job = job = Signal(scheduler.o.p.shape())
        settings = Signal.like(job.settings)
        for name in members.keys() & settings.shape().members.keys():
            m.d.comb += settings[name].eq(getattr(controller, name))
        if controller.limited:
            measured = Signal.like(settings)
            with m.If(~self._measuring):
                m.d.sync += measured.eq(settings)
            settings = measured
            m.d.comb += job.limit_factor.eq(scheduler.estimator.o.p.limit_factor)
        m.d.comb += [
            job.settings.eq(settings),
            job.swap.eq(controller.swap),
        ]

        # Of several banks that must be refreshed, all but the slowest take each job late.
        refreshed = [each for each in controller.scanouts if each.timing.part.needs_refresh]
        self._deferred = sorted(refreshed, key=lambda scanout: scanout.frame_cycles)[:-1]
        self._due = Signal(len(self._deferred))  # a 1 for each of those that has yet to take it
        self._held_job = Signal.like(job)
        with m.If(self._taken):
            m.d.sync += self._held_job.eq(job)
        self.swapping = presented | self._due.any() & self._held_job.swap
        self.banks = [self._bank_events(n) for n in range(len(controller.scanouts))]

    def _was_interrupted(self) -> Value:
        """High in the first cycle after a reset that may have cut a frame short."""
        m = self._env.m
        asic = self._env.asic
        self._ever_sent = Signal(init=asic, reset_less=not asic)
        just_reset = Signal(init=1)
        m.d.sync += just_reset.eq(0)
        with m.If(Cat(scanout.frame_start for scanout in self._controller.scanouts).any()):
            m.d.sync += self._ever_sent.eq(1)
        return just_reset & self._ever_sent

    def _bank_events(self, number: int) -> BankEvents:
        scanout = self._controller.scanouts[number]
        start = self._controller.frame_start if self._is_plain else scanout.frame_start
        if scanout not in self._deferred:
            return BankEvents(start, takes_job=self._taken, job=self._job)
        is_due = self._due[self._deferred.index(scanout)]
        self._env.m.d.sync += is_due.eq(self._taken | is_due & ~start)
        return BankEvents(start, takes_job=is_due & start, job=self._held_job)

    def claims(self, monitors: Sequence[ScanoutMonitor]) -> dict[str, Claim]:
        """The claims about the control path, given the monitor of each bank."""
        controller = self._controller
        clear_cycles = max(monitor.pixel.clear_cycles for monitor in monitors)
        self._since_reset = Signal(range(clear_cycles + 1))  # it stops once the RAM is clear
        self._is_cleared = self._since_reset == clear_cycles
        with self._env.m.If(~self._is_cleared):
            self._env.m.d.sync += self._since_reset.eq(self._since_reset + 1)

        ready = Claim(
            (controller.ready == (self._is_cleared & ~self.presented & ~self._due.any()))
            & implies(controller.i.ready, controller.ready),
            self.presented,
        )
        measured = ", once its current is measured" if controller.limited else ""
        return {
            f"A present's frame begins within {self._longest_wait(monitors)} cycles{measured}": (
                self._progress(monitors)
            ),
            "It swaps only for a present, and sends only the frames that are asked for": (
                self._only_when_asked(monitors)
            ),
            "`ready` and `busy` say when it can be written, and when all has been sent": (
                ready & self._busy(monitors)
            ),
        }

    def _longest_wait(self, monitors: Sequence[ScanoutMonitor]) -> int:
        """The bound that follows from :meth:`_progress`, and from the claims about each frame.

        A bank has at most so many frames ahead, and each has a bounded wait and then a bounded
        length. Banks that must be refreshed go on with frames of their own meanwhile, so in a rig
        of several banks each of them may have to be waited for twice more.
        """
        drains = [monitor.drain_cycles for monitor in monitors]
        refreshed = [m.drain_cycles for m in monitors if m.scanout.timing.part.needs_refresh]
        again = 2 * sum(refreshed) if len(monitors) > 1 or self._controller.limited else 0
        return max(drains) + again + max(monitor.frames.longest_wait for monitor in monitors)

    def _is_wanted(self) -> Value:
        """A job must be offered. A `Controller` holds back a refresh for a present on its way."""
        refresh = self._refresh_owed & ~(self._presenting & self._is_plain)
        return self.presented | refresh | truth(self._is_plain and self._controller.refreshes)

    def _progress(self, monitors: Sequence[ScanoutMonitor]) -> Claim:
        """A job is taken as soon as every bank is free, and no bank starts another frame first."""
        controller = self._controller
        is_offered = self._is_cleared & self._is_wanted()
        holds = []
        if controller.limited:
            holds.append(implies(is_offered & ~self._measuring, self._sampled))
            is_offered = self._inside.scheduler.estimator.o.valid

        all_free = ~self._due.any()
        for monitor, bank in zip(monitors, self.banks, strict=True):
            scanout = monitor.scanout
            is_free = scanout.job.ready & scanout.cleared
            is_idle = monitor.lanes.is_longest & (monitor.frames.unsent == 0)
            holds += [
                implies(self._is_cleared & is_idle, is_free),
                implies(bank.start, is_free),
                implies(bank.takes_job, bank.start),
            ]
            if scanout not in self._deferred:
                all_free &= is_free
            if scanout.timing.part.needs_refresh:
                holds.append(implies(self._is_cleared & is_free, bank.start))
            else:
                holds.append(implies(is_offered & bank.start, bank.takes_job))
        claim = Claim(
            Cat(holds).all()
            & implies(is_offered & all_free, self._taken)
            & implies(self._taken & self.presented, controller.swap),
            controller.swap,
        )
        for monitor in monitors:
            claim &= monitor.frames.progress
        return claim

    def _only_when_asked(self, monitors: Sequence[ScanoutMonitor]) -> Claim:
        controller = self._controller
        holds = [
            implies(controller.swap, self.presented, self._taken),
            implies(self._sampled, self._is_cleared, self._is_wanted()),
        ]
        if controller.limited:
            holds.append(implies(self._taken, self._measuring))
        for monitor, bank in zip(monitors, self.banks, strict=True):
            if not monitor.scanout.refreshes:
                holds.append(implies(bank.start, bank.takes_job))
        return Claim(Cat(holds).all(), controller.swap)

    def _busy(self, monitors: Sequence[ScanoutMonitor]) -> Claim:
        controller = self._controller
        has_job = self._is_cleared & self._is_wanted() | self._measuring | self._due.any()
        all_sent = Cat(monitor.frames.unsent == 0 for monitor in monitors).all()
        gaps_ended = Cat(monitor.lanes.gap_has_passed for monitor in monitors).all()
        holds = implies(~controller.busy, ~has_job, all_sent, gaps_ended)
        if controller.refreshes:
            return Claim(holds, controller.busy)
        long_idle = Cat(m.lanes.is_longest & m.lanes.gap_must_be_over for m in monitors).all()
        return Claim(
            holds & implies(~has_job & all_sent & long_idle, ~controller.busy), controller.busy
        )

    def lemmas(self, monitors: Sequence[ScanoutMonitor]) -> list[Value]:
        """The invariants that make the scheduler's state equal to this model's."""
        inside = self._inside
        scheduler = inside.scheduler
        since_reset = self._since_reset
        lemmas = [
            scheduler.swap_pending == self.presented,
            scheduler.refresh_pending == self._refresh_owed,
            since_reset <= max(monitor.pixel.clear_cycles for monitor in monitors),
            implies(~self._is_cleared, ~self.presented, ~self._measuring, ~self._due.any()),
        ]
        for pixel in (monitor.pixel for monitor in monitors if monitor.pixel.clear_cycles):
            most = pixel.clear_cycles
            lemmas.append(pixel.cleared == Mux(since_reset < most, since_reset, most))
        if self._controller.limited:
            lemmas += [
                scheduler.ever_sent == self._ever_sent,
                implies(self._measuring, scheduler.o.p.settings == self._job.settings),
            ]
        if self._deferred:
            held, model = inside.held_job, self._held_job
            lemmas += [
                inside.pending == self._due,
                implies(self._due.any(), held.swap == model.swap),
                implies(self._due.any() & model.swap, ~self.presented),
            ]
            if self._controller.limited:
                lemmas.append(implies(self._due.any(), held.limit_factor == model.limit_factor))
        return lemmas
