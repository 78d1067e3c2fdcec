"""Estimates the next frame's current while the frame before it is on the wire."""

from amaranth import Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..color.limiter import Limiter
from ..probes import expose
from ..signals import named
from .jobs import job_layout, measure_signature


class CurrentEstimator(wiring.Component):
    """A pipeline stage for jobs, which works out how far the current limit must dim each frame.

    It takes a job, has that frame's levels read out into the `limiter`, and offers the job with
    the limiter's factor as its `limit_factor`. So even the first bright frame is within the budget.

    A job can go out of date while it is here. It is then dropped, and the scheduler offers a new
    one. That happens to a refresh when a present arrives, and to a swap when its present is
    withdrawn. Both show in `i.p.swap`, which must follow the pending present at all times.

    Parameters
    ----------
    settings : StructLayout
        The settings that go with each job.
    limiter : Limiter
        Sums the levels and computes the factor. It becomes a submodule.

    Members
    -------
    i : In(stream.Signature(job_layout))
        The jobs to measure. Their `limit_factor` is ignored.
    o : Out(stream.Signature(job_layout))
        The same jobs, with `limit_factor` filled in.
    measure : Out(measure_signature)
        Asks for a frame's levels, and receives them.
    """

    def __init__(self, settings: data.StructLayout, limiter: Limiter) -> None:
        self._limiter = limiter
        jobs = stream.Signature(job_layout(settings))
        measure = measure_signature(settings, len(limiter.i.level))
        super().__init__({"i": In(jobs), "o": Out(jobs), "measure": Out(measure)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.limiter = limiter = self._limiter
        wiring.connect(m, wiring.flipped(self.measure.levels), limiter.i)
        factor = limiter.o

        settings = Signal(self.i.p.settings.shape(), reset_less=True)  # of the job that is here
        swap = Signal(reset_less=True)  # that job swaps the buffers
        withdrawn = Signal(reset_less=True)  # its present was withdrawn, even if another has come
        with m.If(swap & ~self.i.p.swap):
            m.d.sync += withdrawn.eq(1)
        outdated = named(m, withdrawn | (self.i.p.swap != swap))
        m.d.comb += [
            self.o.p.settings.eq(settings),
            self.o.p.swap.eq(swap),
            self.o.p.limit_factor.eq(factor.payload),  # the limiter holds it until the job has gone
            self.measure.length.eq(self.i.p.settings.length),
            self.measure.job.eq(self.o.payload),
        ]

        with m.FSM() as fsm:
            with m.State("Idle"):
                m.d.comb += [
                    self.i.ready.eq(1),
                    self.measure.start.eq(self.i.valid),
                ]
                m.d.sync += [
                    settings.eq(self.i.p.settings),
                    swap.eq(self.i.p.swap),
                    withdrawn.eq(0),
                ]
                with m.If(self.i.valid):
                    m.next = "Measure"
            with m.State("Measure"):
                with m.If(factor.valid):
                    m.next = "Offer"
            with m.State("Offer"):
                m.d.comb += self.o.valid.eq(~outdated)
                with m.If(self.o.ready | outdated):
                    m.d.comb += factor.ready.eq(1)
                    m.next = "Idle"
        expose(m, limiter=limiter, withdrawn=withdrawn)
        expose(m, measuring=fsm.ongoing("Measure"), offering=fsm.ongoing("Offer"))
        return m
