"""Strips of one part and one length, fed from a store."""

from collections.abc import Callable
from fractions import Fraction

from amaranth import Module
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Part, Timing
from ...datasheets.banks import encoder_timing, solved_lanes
from ...datasheets.rig import MAX_LANES, MAX_PIXELS
from ...support.errors import require_range, require_type
from ..color.limiter import LIMIT_BITS, Limiter, Load
from ..layouts import level_signature, write_layout
from ..probes import expose
from .framebuffer import Framebuffer
from .scanout import Scanout
from .scheduler import FrameScheduler


class Controller(wiring.Component):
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
        part = timing.part
        leds = pixels * lanes

        settings = _settings(part, pixels, brightness=brightness, white_balance=white_balance)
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
        self._output = scanout.output  # for the Wishbone proof

        self.timing = timing
        self.solved = solved_lanes(timing, pixels=pixels, lanes=lanes)
        self.scanouts = [scanout]
        self.pixels = pixels
        self.lanes = lanes
        self.gamma = gamma
        self.dither = dither
        self.limited = scanout.limited
        self.refreshes = scanout.refreshes
        self.retiming = scanout.retiming
        self.memories = scanout.memories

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
        if self.retiming:
            members["wire"] = In(scanout.settings["wire"].shape, init=self.retiming.counts(timing))
        super().__init__(members)

    @property
    def frame_cycles(self) -> int:
        """The most cycles that a whole frame takes, with its reset gap."""
        return self._scanout.frame_cycles

    @property
    def write_cycles(self) -> int:
        """The most cycles that a write takes while `ready` is high. Reads for the LEDs go first."""
        return self._scanout.write_cycles

    @property
    def mean_write_cycles(self) -> Fraction:
        """The mean cycles that a write takes while a frame is being sent."""
        return self._scanout.mean_write_cycles

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.scheduler = scheduler = self._scheduler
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
            m.d.comb += [
                scheduler.limit_ma.eq(self.current_limit_ma),
                scanout.repeat.eq(self.refreshes),  # a refresh cannot wait for a measurement
            ]
        return m


def _settings(
    part: Part, pixels: int, *, brightness: bool, white_balance: bool
) -> dict[str, wiring.Member]:
    """The members that are copied into each job."""
    for name, wanted in (("brightness", brightness), ("white_balance", white_balance)):
        if not isinstance(wanted, bool):
            raise TypeError(f"{name} must be True or False; its value is a member, set at run time")
    settings = {"length": In(range(pixels + 1), init=pixels)}
    if brightness:
        settings["brightness"] = In(8, init=255)
    if white_balance:
        neutral = dict.fromkeys(part.channels, 255)
        settings["white_balance"] = In(data.StructLayout(dict.fromkeys(neutral, 8)), init=neutral)
    return settings
