"""A controller for a rig."""

from collections.abc import Callable
from fractions import Fraction

from amaranth import Array, Cat, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import RigTiming
from ...support.errors import require_type
from ..color.limiter import LIMIT_BITS, Limiter
from ..controller.framebuffer import Framebuffer
from ..controller.scheduler import FrameScheduler
from ..layouts import write_layout
from ..probes import expose
from ..signals import named
from .bank import SETTINGS, bank_scanout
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
        self.scanouts = [
            bank_scanout(
                rig,
                bank,
                _make_framebuffer,
                spram=spram and bank is largest,
                gamma=gamma,
                dither=dither,
                limited=self.limited,
            )
            for bank in timing.banks
        ]
        self.refreshes = any(scanout.refreshes for scanout in self.scanouts)
        self.memories = [size for scanout in self.scanouts for size in scanout.memories]

        # A bank whose part must be refreshed cannot idle until the others are free. The slowest
        # such bank sets the moment for a job. Any other is deferred: it takes the job later, when
        # its own frame ends.
        never_idle = [each for each in self.scanouts if each.timing.part.needs_refresh]
        self._deferred = sorted(never_idle, key=lambda scanout: scanout.frame_cycles)[:-1]

        members = {
            "i": In(stream.Signature(write_layout(rig.source, rig.pixels))),
            "o": Out(self.lanes),
            "ready": Out(1),
            "withdraw": In(1),
            "swap": Out(1),
            "busy": Out(1),
        }
        limiter = None
        if current_limit_ma is not None:
            self._summer = CurrentSummer(timing, self.scanouts)
            limiter = Limiter(self._summer.load, limit_ma=current_limit_ma)
            members["current_limit_ma"] = In(LIMIT_BITS, init=current_limit_ma)
        self._scheduler = FrameScheduler(SETTINGS, continuous=False, limiter=limiter)
        super().__init__(members)

    @property
    def frame_cycles(self) -> int:
        return self.timing.frame_cycles

    @property
    def write_cycles(self) -> int:
        """The longest that a write takes, from when any present has been withdrawn."""
        seek = SEEK_CYCLES * self.lanes + LOCATING_CYCLES
        late = max((scanout.frame_cycles for scanout in self._deferred), default=0)
        return late + seek + max(each.write_cycles for each in self.scanouts) + self._most_channels

    @property
    def mean_write_cycles(self) -> Fraction:
        """For pixels in order."""
        rig = self.timing.rig
        seek = Fraction(SEEK_CYCLES * self.lanes, rig.pixels)
        level = max(scanout.mean_write_cycles for scanout in self.scanouts)
        return seek + LOCATING_CYCLES + self._most_channels * level

    @property
    def _most_channels(self) -> int:
        return max(len(lane.part.order) for lane in self.timing.rig.lanes)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.router = router = Router(self.timing)
        m.submodules.scheduler = scheduler = self._scheduler
        scanouts = self.scanouts
        expose(m, router=router, scheduler=scheduler, scanouts=scanouts)

        # The data path. Writes wait while the back buffers are presented.
        for n, (bank, scanout) in enumerate(zip(self.timing.banks, scanouts, strict=True)):
            m.submodules[f"bank_{n}"] = scanout
            m.d.comb += [
                scanout.i.p.index.eq(router.o.p.address),
                scanout.i.p.color.eq(router.o.p.level[-bank.timing.part.bits :]),
                scanout.i.p.keep.eq(router.o.p.keep.as_signed()),  # for every byte of the level
                scanout.i.valid.eq(router.o.valid & (router.o.p.bank == n)),
                Cat(self.o[number] for number in bank.numbers).eq(scanout.o),
            ]
        m.d.comb += [
            router.i.payload.eq(self.i.payload),
            router.i.valid.eq(self.i.valid & self.ready),
            self.i.ready.eq(router.i.ready & self.ready),
            router.o.ready.eq(Array(scanout.i.ready for scanout in scanouts)[router.o.p.bank]),
        ]

        # The control path.
        deferring = self._broadcast(m, scheduler.o)
        m.d.comb += [
            scheduler.present.eq(self.i.valid & self.i.ready & self.i.p.last),
            scheduler.withdraw.eq(self.withdraw),
            scheduler.cleared.eq(Cat(scanout.cleared for scanout in scanouts).all()),
            scheduler.frame_start.eq(Cat(scanout.frame_start for scanout in scanouts).any()),
            self.ready.eq(scheduler.ready & ~deferring),
            self.swap.eq(scheduler.swap),
            self.busy.eq(scheduler.busy | deferring | Cat(each.busy for each in scanouts).any()),
        ]
        if self.limited:
            m.submodules.summer = summer = self._summer
            wiring.connect(m, scheduler.measure, summer.measure)
            m.d.comb += scheduler.limit_ma.eq(self.current_limit_ma)
            expose(m, summer=summer)
        return m

    def _broadcast(self, m: Module, jobs: stream.Interface) -> Value:
        """Give each job to every bank. Returns whether a deferred bank has yet to take its copy."""
        in_step = [scanout for scanout in self.scanouts if scanout not in self._deferred]
        pending = Signal(len(self._deferred))  # a 1 for each deferred bank that has yet to take it
        held_job = Signal(jobs.p.shape(), reset_less=True)  # the job that those banks will take
        taken = named(m, jobs.valid & jobs.ready)
        all_free = Cat(scanout.job.ready & scanout.cleared for scanout in in_step).all()
        m.d.comb += jobs.ready.eq(all_free & ~pending.any())
        for scanout in in_step:
            # A bank that only dithers stops repeating while a job waits, so that all become free.
            may_repeat = ~jobs.valid | scanout.timing.part.needs_refresh
            m.d.comb += [
                scanout.job.payload.eq(jobs.payload),
                scanout.job.valid.eq(taken),
                scanout.repeat.eq(may_repeat & scanout.refreshes),
            ]
        with m.If(taken):
            m.d.sync += held_job.eq(jobs.payload)
        for scanout, is_pending in zip(self._deferred, pending, strict=True):
            m.d.comb += [
                scanout.job.payload.eq(held_job),
                scanout.job.valid.eq(is_pending & scanout.cleared),
                scanout.repeat.eq(1),
            ]
            m.d.sync += is_pending.eq(taken | is_pending & ~scanout.job.ready)
        return pending.any()
