"""A controller for a rig."""

from collections.abc import Callable
from fractions import Fraction

from amaranth import Array, Cat, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import RigTiming
from ...support.errors import require_type
from ..color.limiter import LIMIT_BITS, Limiter
from ..controller.current_estimator import CurrentEstimator, was_cut_short
from ..controller.framebuffer import Framebuffer
from ..layouts import write_layout
from ..signals import named
from .bank import JOB, SETTINGS, Bank
from .current_summer import CurrentSummer
from .router import LOCATING_CYCLES, SEEK_CYCLES, Router


class RigController(wiring.Component):
    """Drives the unlike strips of a rig as a :class:`Controller` drives like ones.

    It has a store and a timer for each bank of `timing`. Every bank shows every frame, and they
    start it together. One current limit covers them all. With `spram`, the largest store is there.

    Members
    -------
    i : In(stream of `index`, `color`, `keep` and `last`)
        `index` counts along the sender's run, and `color` has the channels of `timing.part`.
        `keep` is for whole channels, and on a lane that extracts white, any bit keeps them all.
        `last` presents.
    o : Out(lanes)
        The pins, straight from registers.
    ready, withdraw, swap, busy, current_limit_ma : As for a `Controller`.
    """

    def __init__(
        self,
        timing: RigTiming,
        *,
        gamma: float = 1,
        dither: bool = False,
        current_limit_ma: int | None = None,
        spram: bool = False,
        _make_framebuffer: Callable[..., Framebuffer] = Framebuffer,
    ) -> None:
        require_type(timing, RigTiming, "make one with solve_rig(rig, clock)")
        rig = timing.rig
        self.timing = self.solved = timing
        self.lanes = len(rig.lanes)
        self.gamma = gamma
        self.dither = dither
        self.limited = current_limit_ma is not None
        largest = max(timing.banks, key=lambda bank: bank.stored_levels)
        self._banks = self.scanouts = [
            Bank(
                rig,
                plan,
                _make_framebuffer(
                    plan.timing.part, leds=plan.stored_levels, spram=spram and plan is largest
                ),
                gamma=gamma,
                dither=dither,
                limited=self.limited,
            )
            for plan in timing.banks
        ]
        self.refreshes = any(bank.refreshes for bank in self._banks)
        self.memories = [size for bank in self._banks for size in bank.memories]

        # A part that must be refreshed cannot wait for the others. The slowest such bank sets the
        # moment for a job, and any other takes it when its own frame ends.
        impatient = [bank for bank in self._banks if bank.timing.part.needs_refresh]
        self._latecomers = sorted(impatient, key=lambda bank: bank.frame_cycles)[:-1]

        members = {
            "i": In(stream.Signature(write_layout(rig.source, rig.pixels))),
            "o": Out(self.lanes),
            "ready": Out(1),
            "withdraw": In(1),
            "swap": Out(1),
            "busy": Out(1),
        }
        self._planner = None
        if current_limit_ma is not None:
            meter = CurrentSummer(rig, self._banks)
            self._planner = CurrentEstimator(
                SETTINGS, meter, Limiter(meter.load, limit_ma=current_limit_ma)
            )
            members["current_limit_ma"] = In(LIMIT_BITS, init=current_limit_ma)
        super().__init__(members)

    @property
    def frame_cycles(self) -> int:
        return self.timing.frame_cycles

    @property
    def write_cycles(self) -> int:
        """The longest that a write takes, from when any present has been withdrawn."""
        seek = SEEK_CYCLES * self.lanes + LOCATING_CYCLES
        late = max((bank.frame_cycles for bank in self._latecomers), default=0)
        return late + seek + max(bank.write_cycles for bank in self._banks) + self._most_channels

    @property
    def mean_write_cycles(self) -> Fraction:
        """For pixels in order."""
        rig = self.timing.rig
        seek = Fraction(SEEK_CYCLES * self.lanes, rig.pixels)
        level = max(bank.mean_write_cycles for bank in self._banks)
        return seek + LOCATING_CYCLES + self._most_channels * level

    @property
    def _most_channels(self) -> int:
        return max(len(lane.part.order) for lane in self.timing.rig.lanes)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        banks = self._banks
        m.submodules.router = router = Router(self.timing.rig, banks)
        for n, bank in enumerate(banks):
            m.submodules[f"bank_{n}"] = bank
            m.d.comb += [
                bank.i.p.address.eq(router.o.p.address),
                bank.i.p.level.eq(router.o.p.level[-len(bank.i.p.level) :]),
                bank.i.p.keep.eq(router.o.p.keep),
                bank.i.valid.eq(router.o.valid & (router.o.p.bank == n)),
                Cat(self.o[number] for number in bank.numbers).eq(bank.o),
            ]
        m.d.comb += [
            router.i.payload.eq(self.i.payload),
            router.i.valid.eq(self.i.valid & self.ready),
            self.i.ready.eq(router.i.ready & self.ready),
            router.o.ready.eq(Array(bank.i.ready for bank in banks)[router.o.p.bank]),
        ]

        presented = Signal()  # the back buffers are waiting for their swap
        cleared = named(m, Cat(bank.cleared for bank in banks).all())
        jobs, unsent = self._jobs(m, presented, cleared)
        handing_out = self._hand_out(m, jobs)
        presents = named(m, self.i.valid & self.i.ready & self.i.p.last)
        m.d.comb += self.swap.eq(jobs.valid & jobs.ready & jobs.p.swap)
        m.d.sync += presented.eq(presents | presented & ~self.swap & ~self.withdraw)
        m.d.comb += [
            self.ready.eq(cleared & ~presented & ~handing_out),
            self.busy.eq(unsent | handing_out | Cat(bank.busy for bank in banks).any()),
        ]
        return m

    def _jobs(self, m: Module, presented: Value, cleared: Value) -> tuple[stream.Interface, Value]:
        """The frames to send, and whether one is on its way."""
        jobs = stream.Signature(JOB).create(path=("jobs",))
        stale = Signal()  # the front buffers must be sent again
        m.d.comb += [
            jobs.valid.eq(cleared & (presented | stale)),
            jobs.p.swap.eq(presented),
        ]
        if not (planner := self._planner):
            return jobs, jobs.valid

        any_starts = Cat(bank.frame_start for bank in self._banks).any()
        m.d.sync += stale.eq(was_cut_short(m, any_starts) | stale & ~(jobs.valid & jobs.ready))
        m.submodules.planner = planner
        wiring.connect(m, jobs, planner.i)
        wiring.connect(m, planner.scanner.o, planner.limiter.i)
        m.d.comb += planner.limiter.limit_ma.eq(self.current_limit_ma)
        m.d.comb += [bank.measure_back.eq(planner.o.p.swap) for bank in self._banks]
        return planner.o, jobs.valid | ~planner.i.ready

    def _hand_out(self, m: Module, jobs: stream.Interface) -> Value:
        """Give each job to every bank. Gives whether a latecomer has yet to take its own."""
        prompt = [bank for bank in self._banks if bank not in self._latecomers]
        owed = Signal(len(self._latecomers))
        late_job = Signal(JOB, reset_less=True)
        starts = named(m, jobs.valid & jobs.ready)
        m.d.comb += jobs.ready.eq(Cat(bank.job.ready for bank in prompt).all() & ~owed.any())
        for bank in prompt:
            m.d.comb += [
                bank.job.payload.eq(jobs.payload),
                bank.job.valid.eq(starts),
                bank.hold.eq(jobs.valid),
            ]
        with m.If(starts):
            m.d.sync += late_job.eq(jobs.payload)
        for bank, is_owed in zip(self._latecomers, owed, strict=True):
            m.d.comb += [
                bank.job.payload.eq(late_job),
                bank.job.valid.eq(is_owed),
            ]
            m.d.sync += is_owed.eq(starts | is_owed & ~bank.job.ready)
        return owed.any()
