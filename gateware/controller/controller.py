"""Strips of one part and one length, fed from a store."""

from collections.abc import Callable

from amaranth import Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Timing
from ...datasheets.banks import encoder_timing, solved_lanes
from ...datasheets.rig import MAX_LANES, MAX_PIXELS
from ...support.errors import require_range, require_type
from ..color.limiter import LIMIT_BITS, Limiter, Load
from ..layouts import level_signature, write_layout
from ..signals import named
from .current_estimator import CurrentEstimator, job_layout, was_cut_short
from .framebuffer import Framebuffer
from .scanout import Scanout


class Controller(Scanout):
    """Drives `lanes` strips of `pixels` LEDs from a double-buffered store. It cannot underrun.

    Pixels are written to the back buffer. A write with `last` presents it: the buffers swap
    between two frames, and the back buffer then holds the frame before. Both start black.

    Lanes share one timer, so with several of them, a `timing` whose 0 and 1 differ in period is
    solved again with equal ones. The attribute `timing` is the one in use.

    Parameters
    ----------
    gamma : the exponent; 1 leaves the stage out
    brightness, white_balance : add the stage, and its member below
    dither : spread the fractions that those stages leave over 16 frames, and so send without end
    current_limit_ma : dim any frame that would draw more, and add the member below
    spram : keep the frames in the iCE40 UP5K's SPRAM, which Amaranth cannot simulate
    runtime_timing : add the member `wire`, so that the same gateware serves other parts

    Members
    -------
    i : In(stream of `index`, `color`, `keep` and `last`)
        `index` is lane × `pixels` + pixel. A 1 in `keep` leaves that byte of the stored colour
        as it is, so all 1s with `last` presents and writes nothing. A 12-bit level has one bit.
    readback : Out(`level`, `last` and `valid`)
        Answers each write with a level for each channel, the top one first. Those that it kept
        are the stored ones.
    o : Out(lanes)
        The pins, straight from registers.
    ready : Out(1)
        Low from a present until the swap, and while SPRAM is cleared. `i` waits meanwhile.
    withdraw : In(1)
        Takes back a present that is still waiting, so that a newer frame can replace it.
    refresh : In(1)
        Pulse it to send the front buffer again, with the settings as they now are.
    length, brightness, white_balance, current_limit_ma : In
        Read once for each frame. `length` is the pixels to send on each lane; 0 means all.
    wire : In(`t0h`, `t1h`, `period`, `reset` and `order`)
        Likewise. It starts as `timing` says. docs/firmware.md explains each field.
    frame_start, swap : Out(1)
        High for one cycle as each frame's first pixel is fetched, and as a new frame's is.
    busy : Out(1)
        Low once nothing is left to send, and the last reset gap has ended.
    """

    def __init__(
        self,
        timing: Timing,
        *,
        pixels: int,
        lanes: int = 1,
        gamma: float = 1,
        brightness: bool = False,
        white_balance: bool = False,
        dither: bool = False,
        current_limit_ma: int | None = None,
        spram: bool = False,
        runtime_timing: bool = False,
        _make_framebuffer: Callable[..., Framebuffer] = Framebuffer,
    ) -> None:
        require_type(timing, Timing, "make one with solve(part, clock)")
        require_range("pixels", pixels, 1, MAX_PIXELS)
        require_range("lanes", lanes, 1, MAX_LANES)
        timing = timing.in_lockstep() if runtime_timing else encoder_timing(timing, lanes)
        self.solved = solved_lanes(timing, pixels=pixels, lanes=lanes)
        part = timing.part
        leds = pixels * lanes

        settings = {"length": In(range(pixels + 1), init=pixels)}
        for name, wanted in (("brightness", brightness), ("white_balance", white_balance)):
            if not isinstance(wanted, bool):
                raise TypeError(
                    f"{name} must be True or False; its value is a member, set at run time"
                )
        if brightness:
            settings["brightness"] = In(8, init=255)
        if white_balance:
            neutral = dict.fromkeys(part.channels, 255)
            settings["white_balance"] = In(
                data.StructLayout(dict.fromkeys(neutral, 8)), init=neutral
            )
        read_each_frame = data.StructLayout({name: m.shape for name, m in settings.items()})
        self._limiter = None
        if current_limit_ma is not None:
            self._limiter = Limiter(Load.of(part, leds), limit_ma=current_limit_ma)
            settings["current_limit_ma"] = In(LIMIT_BITS, init=current_limit_ma)

        members = {
            "i": In(stream.Signature(write_layout(part, leds))),
            "readback": Out(level_signature(part.bits)),
            "o": Out(lanes),
            "ready": Out(1),
            "withdraw": In(1),
            "refresh": In(1),
            **settings,
            "frame_start": Out(1),
            "swap": Out(1),
            "busy": Out(1),
        }
        super().__init__(
            timing,
            members,
            pixels=pixels,
            lanes=lanes,
            settings=read_each_frame,
            gamma=gamma,
            dither=dither,
            limited=current_limit_ma is not None,
            framebuffer=_make_framebuffer(part, leds=leds, spram=spram),
            runtime_timing=runtime_timing,
            inverted=2**lanes - 1 if part.inverted else 0,
        )

    @property
    def scanouts(self) -> list[Scanout]:
        """The scanout of each bank of `solved`. This controller is its own, single one."""
        return [self]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        store = self._store
        wiring.connect(m, store.readback, wiring.flipped(self.readback))

        presented = Signal()  # the back buffer is waiting for its swap
        presents = named(m, self.i.valid & self.i.ready & self.i.p.last)
        m.d.sync += presented.eq(presents | presented & ~self.swap & ~self.withdraw)
        m.d.comb += [
            self.ready.eq(store.ready & ~presented),
            store.i.payload.eq(self.i.payload),
            store.i.valid.eq(self.i.valid & self.ready),
            self.i.ready.eq(store.i.ready & self.ready),
        ]

        jobs, unsent = self._jobs(m, presented)
        repeating = Signal()  # the next job is still being measured, and a refresh cannot wait
        if self.refreshes and self.limited:
            m.d.comb += repeating.eq(store.ready & ~jobs.valid)
        m.d.comb += self.busy.eq(unsent | self._show(m, jobs, repeating=repeating))
        return m

    def _jobs(self, m: Module, presented: Value) -> tuple[stream.Interface, Value]:
        """The frames to send, and whether one is on its way."""
        jobs = stream.Signature(job_layout(self._settings)).create(path=("jobs",))
        stale = Signal()  # a refresh has been asked for
        m.d.sync += stale.eq(self.refresh | stale & ~(jobs.valid & jobs.ready))
        # A present that is being written does for a refresh too.
        repeat_wanted = named(m, stale & ~(self.i.valid & self.i.p.last))
        m.d.comb += [
            jobs.valid.eq(self._store.ready & (presented | repeat_wanted | self.refreshes)),
            jobs.p.swap.eq(presented),
            *(jobs.p.settings[name].eq(getattr(self, name)) for name in self._settings.members),
        ]
        if not self._limiter:
            return jobs, jobs.valid

        with m.If(was_cut_short(m, self.frame_start)):
            m.d.sync += stale.eq(1)

        m.submodules.planner = planner = CurrentEstimator(
            self._settings, self._scanner(), self._limiter
        )
        wiring.connect(m, jobs, planner.i)
        places = planner.scanner.o
        meter = self._store.meter
        m.d.comb += [
            meter.payload.eq(places.payload),
            meter.valid.eq(places.valid & self._pacer.ready),
            places.ready.eq(meter.ready & self._pacer.ready),
        ]
        if self.retiming:
            self._reorder(m, meter.p, places.p, planner.o.p.settings)
        wiring.connect(m, self._colors.metered, planner.limiter.i)
        m.d.comb += [
            planner.limiter.limit_ma.eq(self.current_limit_ma),
            self._store.meter_back.eq(planner.o.p.swap),
            self._colors.planned.eq(planner.o.p.settings),
        ]
        return planner.o, jobs.valid | ~planner.i.ready
