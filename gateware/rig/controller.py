"""The controller for a rig. The package's docstring has its block diagram."""

from collections.abc import Callable
from fractions import Fraction

from amaranth import Array, Cat, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import RigTiming
from ...support.errors import require_type
from ..color.limiter import LIMIT_BITS, Limiter
from ..controller.framebuffer import Framebuffer
from ..controller.options import require_switches
from ..controller.scheduler import FrameScheduler
from ..layouts import write_layout
from ..probes import expose
from ..signals import named
from .bank import SETTINGS, bank_scanout
from .current_summer import CurrentSummer
from .router import LOCATE_CYCLES, SEEK_CYCLES, Router


class RigController(wiring.Component):
    """A double-buffered framebuffer that drives the differing strips of a rig.

    It is used like a :class:`Controller`: write pixels to the back buffer through `i`, and present
    it with `last`. The sender sees all the lanes as one run of pixels in one colour format, and
    the controller converts each pixel to its lane's direction, channel order and depth.

    Each bank of `timing`, that is, each group of lanes that can share a bit timer, has its own
    framebuffer and timer. Every bank shows every frame, and they start it together, so the slowest
    sets the frame rate. The exception is a rig with several banks whose parts must be refreshed.
    Those cannot wait, so all but the slowest of them start when their own frame ends.

    A pixel takes 4 cycles and then one for each channel, if it is on the same lane as the pixel
    before and no read for the LEDs gets in its way. Each lane that must be searched adds 4 cycles,
    so pixels in order are the quickest.

    Parameters
    ----------
    timing : RigTiming
        The strips and their cycle counts, from :func:`solve_rig`.
    gamma : float
        The exponent of the gamma correction. 1 leaves that stage out.
    dither : bool
        Spread the fraction of each level over 16 frames, instead of rounding it. Levels have
        fractions only after `gamma`. Without that, all that this does is to make the frames repeat.
    current_limit_ma : int or None
        Dim any frame that would draw more than this over all the lanes, and add the member
        `current_limit_ma`.
    spram : bool
        Keep the largest bank's frames in the iCE40 UP5K's SPRAM. Amaranth's simulator cannot run
        that.

    Members
    -------
    i : In(stream of `index`, `color`, `keep` and `last`)
        The writes. `index` counts through the lanes in turn, and a write past the end changes
        nothing. `color` has the channels of `timing.part`. `keep` is a mask as for a `Controller`,
        but it keeps only whole channels. On a lane that extracts white, any 1 in it keeps the whole
        pixel. `last` presents the frame.
    o : Out(lanes)
        The LED pins, driven straight from registers.
    ready : Out(1)
        Low from a present until every bank has swapped, and while the memory is cleared after a
        reset, as SPRAM must be. No write is accepted meanwhile.
    withdraw : In(1)
        Cancels a present that is still waiting, so that a newer frame can replace it.
    swap : Out(1)
        High for one cycle as the buffers swap.
    busy : Out(1)
        Low once nothing is left to send, and every bank's last reset gap has ended.
    current_limit_ma : In(20)
        The budget for all the LEDs, which starts as the parameter. It is present only with that.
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
        require_switches(dither=dither, spram=spram)
        rig = timing.rig
        self.timing = self.solved = timing
        self.lanes = len(rig.lanes)
        self.gamma = gamma
        self.dither = dither
        self.limited = current_limit_ma is not None
        largest = max(timing.banks, key=lambda bank: bank.stored_levels)
        self.scanouts = []
        for bank in timing.banks:
            in_spram = spram and bank is largest
            buffers = _make_framebuffer(bank.timing.part, leds=bank.stored_levels, spram=in_spram)
            self.scanouts.append(
                bank_scanout(rig, bank, buffers, gamma=gamma, dither=dither, limited=self.limited)
            )
        self.refreshes = any(scanout.refreshes for scanout in self.scanouts)
        self.memories = [size for scanout in self.scanouts for size in scanout.memories]

        # A bank whose part must be refreshed cannot idle until the others are free. The slowest
        # such bank sets the moment for a job. Any other is deferred: it takes the job later, when
        # its own frame ends.
        never_idle = [each for each in self.scanouts if each.timing.part.needs_refresh]
        self._deferred = sorted(never_idle, key=lambda scanout: scanout.frame_cycles)[:-1]

        self.frame_cycles = timing.frame_cycles
        # The most cycles that a write takes, counted from when any present has been withdrawn.
        channels = max(len(lane.part.order) for lane in rig.lanes)
        seek = SEEK_CYCLES * self.lanes
        deferral = max((scanout.frame_cycles for scanout in self._deferred), default=0)
        longest = max(scanout.write_cycles for scanout in self.scanouts)
        self.write_cycles = deferral + seek + LOCATE_CYCLES + longest + channels
        # The mean while a frame is being sent, for pixels in order.
        mean = max(scanout.mean_write_cycles for scanout in self.scanouts)
        self.mean_write_cycles = Fraction(seek, rig.pixels) + LOCATE_CYCLES + channels * mean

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
        expose(m, pending=pending, held_job=held_job)
        return pending.any()
