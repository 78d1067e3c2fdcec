"""The control path of a controller, which decides when a frame is sent."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..color.limiter import LIMIT_BITS, Limiter
from ..probes import expose, reset_on_asic
from ..signals import named
from .current_estimator import CurrentEstimator
from .jobs import job_layout, measure_signature


class FrameScheduler(wiring.Component):
    """Turns presents and refreshes into jobs.

    A present gives a job that swaps the buffers, and a refresh one that does not. Requests are not
    queued: all that come before a job is taken are served by that one job.

    With a `limiter`, each job first passes through a :class:`CurrentEstimator`, which fills in its
    `limit_factor`. A reset is then also followed by a refresh. It may have cut a frame short, and
    left parts of two frames on the LEDs that together draw too much.

    Parameters
    ----------
    settings : StructLayout
        The settings that go with each job.
    continuous : bool
        Offer jobs without end, whether or not any was asked for. Unlike the frames that a scanout's
        `repeat` sends, each of these takes the settings afresh, and is measured.
    limiter : Limiter or None
        The arithmetic of the current limit, if there is one.

    Members
    -------
    present : In(1)
        A strobe that asks for a buffer swap.
    presenting : In(1)
        A present is about to come. A refresh waits meanwhile, since that frame will serve it too.
    withdraw : In(1)
        Cancels a present whose swap has not yet happened.
    refresh : In(1)
        A strobe that asks for the front buffer to be sent again.
    settings : In(settings)
        Copied into each job.
    cleared : In(1)
        The framebuffers have been cleared. There are no jobs before that.
    frame_start : In(1)
        A scanout is starting a frame.
    o : Out(stream.Signature(job_layout))
        The jobs. One that has not been taken may change or be withdrawn.
    ready : Out(1)
        The back buffer may be written: it has been cleared, and no swap is pending.
    swap : Out(1)
        High in the cycle in which a job that swaps is taken.
    busy : Out(1)
        A job is waiting, or is being measured.
    limit_ma : In(20)
        The current budget. It is present only with a `limiter`.
    measure : Out(measure_signature)
        The estimator's requests for a frame's levels. It is present only with a `limiter`.
    """

    def __init__(
        self, settings: data.StructLayout, *, continuous: bool, limiter: Limiter | None
    ) -> None:
        self._continuous = continuous
        self._limiter = limiter
        members = {
            "present": In(1),
            "presenting": In(1),
            "withdraw": In(1),
            "refresh": In(1),
            "settings": In(settings),
            "cleared": In(1),
            "frame_start": In(1),
            "o": Out(stream.Signature(job_layout(settings))),
            "ready": Out(1),
            "swap": Out(1),
            "busy": Out(1),
        }
        if limiter:
            members["limit_ma"] = In(LIMIT_BITS)
            members["measure"] = Out(measure_signature(settings, len(limiter.i.level)))
        super().__init__(members)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        swap_pending = Signal()  # the back buffer has been presented, and awaits its swap
        refresh_pending = Signal()  # the front buffer must be sent again
        refresh = self.refresh
        jobs = self.o
        measuring = 0
        if self._limiter:
            estimator = CurrentEstimator(self.settings.shape(), self._limiter)
            m.submodules.estimator = estimator
            wiring.connect(m, estimator.o, wiring.flipped(self.o))
            wiring.connect(m, estimator.measure, wiring.flipped(self.measure))
            m.d.comb += self._limiter.limit_ma.eq(self.limit_ma)
            refresh |= self._was_interrupted(m)
            jobs = estimator.i
            measuring = ~jobs.ready
            expose(m, estimator=estimator)

        wanted = named(m, swap_pending | refresh_pending & ~self.presenting | self._continuous)
        m.d.comb += [
            jobs.valid.eq(self.cleared & wanted),
            jobs.p.swap.eq(swap_pending),
            jobs.p.settings.eq(self.settings),
            self.ready.eq(self.cleared & ~swap_pending),
            self.swap.eq(self.o.valid & self.o.ready & self.o.p.swap),
            self.busy.eq(jobs.valid | measuring),
        ]
        m.d.sync += [
            swap_pending.eq(self.present | swap_pending & ~self.swap & ~self.withdraw),
            # As a multiplexer, this lets Yosys remove the register if nothing can refresh.
            refresh_pending.eq(refresh | Mux(jobs.valid & jobs.ready, 0, refresh_pending)),
        ]
        expose(m, swap_pending=swap_pending, refresh_pending=refresh_pending)
        return m

    def _was_interrupted(self, m: Module) -> Value:
        """High in the first cycle after a reset, if a frame had been started before it."""
        ever_sent = Signal(reset_less=True)  # a frame has been started since power-up
        just_reset = Signal(init=1)  # this is the first cycle after a reset
        m.d.sync += just_reset.eq(0)
        with m.If(self.frame_start):
            m.d.sync += ever_sent.eq(1)
        reset_on_asic(m, ever_sent, 1)
        expose(m, ever_sent=ever_sent)
        return just_reset & ever_sent
