"""The chain of colour stages between a framebuffer and its lanes."""

from amaranth import Array, Module, Mux, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Part
from ..layouts import level_signature, sample_layout
from ..memories import MemorySize
from ..probes import expose
from .dither import Dither
from .gain import SLOW_GAIN_CYCLES, Gain, SlowGain
from .gamma import Gamma
from .stage import FRACTION_BITS


class ColorPipeline(wiring.Component):
    """A controller's colour pipeline, which processes one channel's level at a time.

    Only the stages that the options need are built, in this order::

        i -> gamma -> brightness -> white balance -+-> dither -> limit gain -> o
                                                   +-> round up -> metered

    With a current limit, the next frame is measured while the present one is sent, and both share
    the stages before the branch. A sample whose `metered` flag is set uses `measured_settings`,
    and leaves by `metered` instead of `o`. It is rounded up as far as dithering ever could, so that
    the estimate is never too low.

    The pipeline never stalls. Samples must be at least `interval` cycles apart, and each one
    reaches `o` after `latency` cycles.

    Parameters
    ----------
    part : Part
        The LED, which sets the width and the order of the channels.
    settings : data.StructLayout
        The layout of a frame's settings. A gain stage is built for each of the fields `brightness`
        and `white_balance` that it has.
    gamma : float
        The exponent of the gamma curve, or 1 for none.
    dither : bool
        Whether to dither the fraction bits over 16 frames, rather than round them. Only gamma and
        the gains produce a fraction.
    limited : bool
        Whether to build the current limit's gain stage, and drive `metered`.
    slow_gains : bool
        Whether samples can be spaced 10 cycles apart. If they can, and there is a brightness or a
        white balance, every gain stage is the smaller :class:`SlowGain`.

    Attributes
    ----------
    interval : int
        The fewest cycles from one sample to the next: 10 with slow gains, and otherwise 1.
    latency : int
        The cycles from `i` to `o`.
    memories : list of MemorySize
        The gamma table, if there is one.

    Members
    -------
    i : In(stream.Signature(sample_layout(part)))
        Samples from the framebuffer. `ready` is always high.
    o : Out(stream.Signature(sample_layout(part)))
        Corrected samples, for the lanes. `ready` is ignored.
    metered : Out(level_signature(part.bits))
        The corrected levels of the frame that is being measured, for the limiter.
    sent_settings : In(settings)
        The settings of the frame that is being sent.
    measured_settings : In(settings)
        The settings of the frame that is being measured.
    limit_factor : In(8)
        The current limiter's factor for the frame that is being sent.
    """

    def __init__(
        self,
        part: Part,
        settings: data.StructLayout,
        *,
        gamma: float,
        dither: bool,
        limited: bool,
        slow_gains: bool,
    ) -> None:
        self._part = part
        samples = sample_layout(part)
        gains = [name for name in ("brightness", "white_balance") if name in settings.members]
        gain = SlowGain if gains and slow_gains else Gain
        self.interval = SLOW_GAIN_CYCLES if gain is SlowGain else 1
        self._shared: dict[str, Gamma | Gain] = {}
        self._output_only: dict[str, Dither | Gain] = {}
        self.memories: list[MemorySize] = []
        if gamma != 1 or gains:
            self._shared["gamma"] = curve = Gamma(samples, gamma)
            self.memories = curve.memories
            self._shared |= {name: gain(curve.layout) for name in gains}
            self._output_only["dither"] = Dither(curve.layout, frames=16 if dither else 1)
        if limited:
            self._output_only["limit_gain"] = gain(samples)
        self.latency = sum(stage.latency for stage in (self._shared | self._output_only).values())
        super().__init__(
            {
                "i": In(stream.Signature(samples)),
                "o": Out(stream.Signature(samples)),
                "metered": Out(level_signature(part.bits)),
                "sent_settings": In(settings),
                "measured_settings": In(settings),
                "limit_factor": In(8),
            }
        )

    def _factor(self, name: str, sample: data.View) -> Value:
        """The factor that the gain stage `name` applies to `sample`."""

        def factor_in(settings: data.View) -> Value:
            if name == "brightness":
                return settings.brightness
            return Array(settings.white_balance[c] for c in self._part.order)[sample.channel]

        if name == "limit_gain":
            return self.limit_factor
        return Mux(sample.metered, factor_in(self.measured_settings), factor_in(self.sent_settings))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        expose(m, shared=[*self._shared.values()], output_only=[*self._output_only.values()])
        m.d.comb += self.i.ready.eq(1)
        sample = self.i.p
        valid = self.i.valid

        def append(name: str, stage: Gamma | Gain | Dither) -> tuple[data.View, Value]:
            """Connect `stage` to the end of the chain so far, and return the chain's new end."""
            m.submodules[name] = stage
            expose(m, **{name: stage})
            m.d.comb += [
                stage.i.payload.eq(sample),
                stage.i.valid.eq(valid),
                stage.o.ready.eq(1),
            ]
            if isinstance(stage, Gain):
                m.d.comb += stage.factor.eq(self._factor(name, sample))
            return stage.o.p, stage.o.valid

        for name, stage in self._shared.items():
            sample, valid = append(name, stage)
        if "limit_gain" in self._output_only:
            level = sample.color.level
            if isinstance(dither := self._output_only.get("dither"), Dither):
                level = (level + dither.most_added)[FRACTION_BITS:]
            m.d.sync += [
                self.metered.level.eq(level),
                self.metered.last.eq(sample.last),
                self.metered.valid.eq(valid & sample.metered),
            ]
            valid &= ~sample.metered
        for name, output_stage in self._output_only.items():
            sample, valid = append(name, output_stage)
        m.d.comb += [
            self.o.payload.eq(sample),
            self.o.valid.eq(valid),
        ]
        return m
