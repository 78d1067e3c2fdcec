"""Measuring the next frame while the one before it is on the wire."""

from amaranth import Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..color.limiter import Limiter
from ..signals import named


def job_layout(settings: data.StructLayout) -> data.StructLayout:
    """A frame to send: its settings, the current limit's factor, and whether the buffers swap."""
    return data.StructLayout({"settings": settings, "limit": 8, "swap": 1})


def was_cut_short(m: Module, frame_start: Value) -> Value:
    """True just after a reset, once anything has been sent.

    A reset can cut a frame short, and leave parts of two on the LEDs that together draw too much.
    So with a current limit, it must be followed by a whole frame.
    """
    ever_sent = Signal(reset_less=True)
    just_reset = Signal(init=1)
    m.d.sync += just_reset.eq(0)
    with m.If(frame_start):
        m.d.sync += ever_sent.eq(1)
    return just_reset & ever_sent


class CurrentEstimator(wiring.Component):
    """Fills in each job's `limit`, from the levels that its `scanner` sends to its `limiter`.

    The job being measured is already the payload of `o`. One that would only send the old picture
    again is dropped in favour of a waiting one that swaps, and one that swaps is dropped if its
    present is withdrawn.
    """

    def __init__(
        self, settings: data.StructLayout, scanner: wiring.Component, limiter: Limiter
    ) -> None:
        self.scanner = scanner
        self.limiter = limiter
        jobs = stream.Signature(job_layout(settings))
        super().__init__({"i": In(jobs), "o": Out(jobs)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.scanner = self.scanner
        m.submodules.limiter = self.limiter
        factor = self.limiter.o
        m.d.comb += self.scanner.length.eq(self.i.p.settings.length)

        settings = Signal(self.i.p.settings.shape(), reset_less=True)
        swap = Signal(reset_less=True)
        withdrawn = Signal(reset_less=True)
        with m.If(swap & ~self.i.p.swap):
            m.d.sync += withdrawn.eq(1)
        outdated = named(m, withdrawn | (self.i.p.swap != swap))
        m.d.comb += [
            self.o.p.settings.eq(settings),
            self.o.p.swap.eq(swap),
            self.o.p.limit.eq(factor.payload),  # the limiter holds it until the job has gone
        ]

        with m.FSM():
            with m.State("Idle"):
                m.d.comb += [
                    self.i.ready.eq(1),
                    self.scanner.start.eq(self.i.valid),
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
        return m
