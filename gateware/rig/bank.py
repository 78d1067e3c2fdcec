"""The lanes of a rig that share a timer."""

from dataclasses import replace

from amaranth import Module
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Rig
from ...datasheets.banks import BankTiming, encoder_timing
from ..controller.current_estimator import job_layout
from ..controller.framebuffer import Framebuffer
from ..controller.scanout import Scanout
from ..layouts import level_signature
from ..signals import named

# A bank always sends its whole length.
SETTINGS = data.StructLayout({"length": 0})
JOB = job_layout(SETTINGS)


class Bank(Scanout):
    """A store with a row of levels for each lane, in the wire's order, and the way to their pins.

    Members
    -------
    i : Levels for the back buffer, unless with `keep`. An `address` is lane × `pixels` + level.
    job : Frames to send.
    hold : Repeat no frame, as a job is waiting for all the banks to be free.
    measure, measure_back : Give every level of the front buffer, or the back, to `metered`.
    cleared : Low while SPRAM is being cleared.
    """

    def __init__(
        self,
        rig: Rig,
        plan: BankTiming,
        framebuffer: Framebuffer,
        *,
        gamma: float,
        dither: bool,
        limited: bool,
    ) -> None:
        self.numbers = plan.numbers
        timing = encoder_timing(plan.timing, len(plan.numbers))
        if gamma == 1:  # no level can then rise again, once it has been written
            timing = replace(timing, part=replace(timing.part, max_first_level=None))
        bits = timing.part.bits
        lanes = len(plan.numbers)
        write = data.StructLayout({"address": range(plan.stored_levels), "level": bits, "keep": 1})
        members = {
            "i": In(stream.Signature(write)),
            "job": In(stream.Signature(JOB)),
            "hold": In(1),
            "measure": In(1),
            "measure_back": In(1),
            "metered": Out(level_signature(bits)),
            "o": Out(lanes),
            "cleared": Out(1),
            "frame_start": Out(1),
            "swap": Out(1),
            "busy": Out(1),
        }
        resting_high = [place for place, n in enumerate(self.numbers) if rig.lanes[n].part.inverted]
        super().__init__(
            timing,
            members,
            pixels=max(plan.levels),
            lanes=lanes,
            settings=SETTINGS,
            gamma=gamma,
            dither=dither,
            limited=limited,
            framebuffer=framebuffer,
            inverted=sum(1 << place for place in resting_high),
            levels=plan.levels,
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        store = self._store
        m.d.comb += [
            store.i.p.index.eq(self.i.p.address),
            store.i.p.color.eq(self.i.p.level),
            store.i.p.keep.eq(self.i.p.keep.as_signed()),
            store.i.valid.eq(self.i.valid),
            self.i.ready.eq(store.i.ready),
            self.cleared.eq(store.ready),
        ]

        job = stream.Signature(JOB).create(path=("taken_job",))
        m.d.comb += [
            job.payload.eq(self.job.payload),
            job.valid.eq(self.job.valid & store.ready),
            self.job.ready.eq(job.ready & store.ready),
        ]
        is_free = store.ready & ~job.valid
        if not self.timing.part.needs_refresh:
            is_free &= ~self.hold
        repeating = named(m, is_free & self.refreshes)
        m.d.comb += self.busy.eq(self._show(m, job, repeating=repeating))

        if self.limited:
            m.submodules.meter = meter = self._scanner()
            wiring.connect(m, meter.o, store.meter)
            wiring.connect(m, self._colors.metered, wiring.flipped(self.metered))
            m.d.comb += [
                meter.start.eq(self.measure),
                store.meter_back.eq(self.measure_back),
            ]
        return m
