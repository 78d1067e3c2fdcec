"""The controller for identical strips. The package's docstring has its block diagram."""

from collections.abc import Callable

from amaranth import Module
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Timing
from ...datasheets.banks import encoder_timing, solved_lanes
from ...datasheets.rig import MAX_LANES, MAX_PIXELS
from ...support.errors import require_range, require_type
from ..color.limiter import LIMIT_BITS, Limiter, Load
from ..layouts import level_signature, write_layout
from ..probes import expose
from .framebuffer import Framebuffer
from .options import require_switches
from .scanout import Scanout
from .scheduler import FrameScheduler


class Controller(wiring.Component):
    """A double-buffered framebuffer that drives `lanes` identical strips of `pixels` LEDs.

    Write pixels to the back buffer through `i`, in any order and at any rate: the pins are fed from
    the front buffer, so they cannot underrun. A write with `last` presents the back buffer. The
    buffers then swap between two frames, and the new front buffer is sent. Nothing is copied, so
    the new back buffer holds the frame that was in front until the swap. Both buffers start black.

    A frame is sent once for each present or `refresh`. With `dither`, or for a part that must be
    refreshed, frames are sent without end.

    On its way out, each level (one channel's value) passes through gamma correction, brightness,
    white balance, dithering and the current limit, in that order. Only the stages that are asked
    for are built, except that gamma, brightness and white balance give each level 8 fraction bits,
    and so bring a stage that rounds them off. The framebuffer keeps each level as it was written.

    A write takes one cycle for each channel. Reads for the LEDs have priority, and can stretch
    that to `write_cycles`.

    The controller inside a :class:`NetworkController` has another kind of framebuffer. That one can
    copy pixels between the buffers, may take a whole pixel in a cycle, and drives no `readback`.

    Parameters
    ----------
    timing : Timing
        The cycle counts, from :func:`solve`. The lanes share one bit timer. So with several lanes,
        or with `runtime_timing`, a timing whose 0 and 1 differ in period is solved again with equal
        periods. That keeps the margin that was asked for, or raises `InputError`.
    pixels : int
        The number of LEDs on each lane.
    lanes : int
        The number of output pins.
    gamma : float
        The exponent of the gamma correction. 1 leaves that stage out.
    brightness : bool
        Add the brightness stage, and the member `brightness`.
    white_balance : bool
        Add the white balance stage, and the member `white_balance`.
    dither : bool
        Spread the fraction of each level over 16 frames, instead of rounding it. Levels have
        fractions only after `gamma`, `brightness` or `white_balance`. With none of those, all that
        this does is to make the frames repeat.
    current_limit_ma : int or None
        Dim any frame that would draw more than this, and add the member `current_limit_ma`.
    spram : bool
        Keep the frames in the iCE40 UP5K's SPRAM instead of in block RAM. Amaranth's simulator
        cannot run that.
    runtime_timing : bool
        Add the member `wire`, so that firmware can set the same gateware up for other parts.

    Attributes
    ----------
    timing : Timing
        The cycle counts that are in use.
    refreshes : bool
        Whether frames are sent without end.

    Members
    -------
    i : In(stream of `index`, `color`, `keep` and `last`)
        The writes. `index` is lane × `pixels` + pixel, and a write past the end changes nothing.
        `keep` is a mask with a bit for each byte of `color`, or for each whole 12-bit level. A 1
        leaves that byte as it is stored. So all 1s with `last` presents without writing.
    readback : Out(`level`, `last` and `valid`)
        Answers each write with one level for each channel, from the most significant channel of
        `color` down. A level that the write kept whole is the stored one, and any other is
        undefined. So a write that keeps everything is a read. `last` comes 3 cycles after the
        handshake. There is no back-pressure.
    o : Out(lanes)
        The LED pins, driven straight from registers.
    ready : Out(1)
        Low from a present until its swap, and while the memory is cleared after a reset, as SPRAM
        must be. No write is accepted meanwhile.
    withdraw : In(1)
        Cancels a present that is still waiting, so that a newer frame can replace it.
    refresh : In(1)
        A strobe that sends the front buffer again, with the settings as they are now.
    length : In(range(pixels + 1))
        The number of pixels to send on each lane. 0, or more than `pixels`, means all of them. Like
        all the settings, it is read once for each frame.
    brightness : In(8)
        Scales every level; 255 leaves them unchanged. It is present only with `brightness`.
    white_balance : In(8 bits for each channel)
        Scales each channel by its own factor. It is present only with `white_balance`.
    current_limit_ma : In(20)
        The budget for all the LEDs, which starts as the parameter. It is present only with that.
    frame_start : Out(1)
        High for one cycle as each frame starts to be read from the framebuffer.
    swap : Out(1)
        High for one cycle as the buffers swap, which is together with a `frame_start`.
    busy : Out(1)
        Low once nothing is left to send, and the last reset gap has ended.
    wire : In(`t0h`, `t1h`, `period`, `reset` and `order`)
        The cycle counts and the channel order, which start as those of `timing`. docs/firmware.md
        explains each field. It is present only with `runtime_timing`.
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
        require_type(timing, Timing, "make one with solve(part, clock), or use RigController")
        require_switches(dither=dither, spram=spram, runtime_timing=runtime_timing)
        for name, wanted in (("brightness", brightness), ("white_balance", white_balance)):
            if not isinstance(wanted, bool):
                raise TypeError(
                    f"{name} must be True or False; its value is a member, set at run time"
                )
        require_range("pixels", pixels, 1, MAX_PIXELS)
        require_range("lanes", lanes, 1, MAX_LANES)
        timing = timing.in_lockstep() if runtime_timing else encoder_timing(timing, lanes)
        part = timing.part
        leds = pixels * lanes

        # These members are copied into each job.
        settings = {"length": In(range(pixels + 1), init=pixels)}
        if brightness:
            settings["brightness"] = In(8, init=255)
        if white_balance:
            factors = data.StructLayout(dict.fromkeys(part.channels, 8))
            settings["white_balance"] = In(factors, init=dict.fromkeys(part.channels, 255))
        limiter = None
        if current_limit_ma is not None:
            limiter = Limiter(Load.of(part, leds), limit_ma=current_limit_ma)
        self._scanout = scanout = Scanout(
            timing,
            _make_framebuffer(part, leds=leds, spram=spram),
            pixels=pixels,
            lanes=lanes,
            settings=data.StructLayout({name: member.shape for name, member in settings.items()}),
            gamma=gamma,
            dither=dither,
            limited=limiter is not None,
            inverted=2**lanes - 1 if part.inverted else 0,
            runtime_timing=runtime_timing,
        )
        self._scheduler = FrameScheduler(
            scanout.settings, continuous=scanout.refreshes, limiter=limiter
        )

        # Other cores, the proofs and the boards read these. `solved`, `scanouts`, `limited`,
        # `runtime_limits`, `memories`, `frame_cycles` and `mean_write_cycles` are not public.
        self.timing = timing
        self.solved = solved_lanes(timing, pixels=pixels, lanes=lanes)
        self.scanouts = [scanout]
        self.pixels = pixels
        self.lanes = lanes
        self.gamma = gamma
        self.dither = dither
        self.limited = scanout.limited
        self.refreshes = scanout.refreshes
        self.runtime_limits = scanout.runtime_limits
        self.memories = scanout.memories
        self.frame_cycles = scanout.frame_cycles
        self.mean_write_cycles = scanout.mean_write_cycles

        if limiter:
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
        if limits := self.runtime_limits:
            members["wire"] = In(scanout.settings["wire"].shape, init=limits.counts(timing))
        super().__init__(members)

    @property
    def write_cycles(self) -> int:
        """The most cycles that a write takes while `ready` is high. Reads for the LEDs go first."""
        return self._scanout.write_cycles

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.frame_scheduler = scheduler = self._scheduler
        m.submodules.scanout = scanout = self._scanout
        expose(m, scheduler=scheduler, scanouts=[scanout])

        # The data path. Writes wait while the back buffer is presented.
        wiring.connect(m, scanout.readback, wiring.flipped(self.readback))
        m.d.comb += [
            scanout.i.payload.eq(self.i.payload),
            scanout.i.valid.eq(self.i.valid & self.ready),
            self.i.ready.eq(scanout.i.ready & self.ready),
            self.o.eq(scanout.o),
        ]

        # The control path.
        wiring.connect(m, scheduler.o, scanout.job)
        m.d.comb += [
            scheduler.present.eq(self.i.valid & self.i.ready & self.i.p.last),
            scheduler.presenting.eq(self.i.valid & self.i.p.last),
            scheduler.withdraw.eq(self.withdraw),
            scheduler.refresh.eq(self.refresh),
            *(scheduler.settings[name].eq(getattr(self, name)) for name, _ in scanout.settings),
            scheduler.cleared.eq(scanout.cleared),
            scheduler.frame_start.eq(scanout.frame_start),
            self.ready.eq(scheduler.ready),
            self.swap.eq(scheduler.swap),
            self.frame_start.eq(scanout.frame_start),
            self.busy.eq(scheduler.busy | scanout.busy),
        ]
        if self.limited:
            wiring.connect(m, scheduler.measure, scanout.measure)
            m.d.comb += scheduler.limit_ma.eq(self.current_limit_ma)
            # A `continuous` scheduler offers jobs without end, each with fresh settings, but here
            # each must first be measured. `repeat` keeps the frames going until it has been.
            m.d.comb += scanout.repeat.eq(self.refreshes)
        return m
