"""A controller's colour stages, in order."""

from amaranth import Array, Module, Mux, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Part
from ..layouts import level_signature, sample_layout
from ..memories import MemorySize
from .dither import Dither
from .gain import SLOW_GAIN_CYCLES, Gain, SlowGain
from .gamma import Gamma
from .stage import FRACTION_BITS


class ColorPipeline(wiring.Component):
    """Gamma, the gains in `settings`, dithering and the current `limit`. It never stalls.

    Samples that are `metered` share the first stages, under the `planned` settings. They then go
    to `metered`, rounded up as far as dithering ever will, and not to `o`.

    Samples must come `interval` cycles apart. That is 1, unless its user `has_time` for slow gains.
    """

    def __init__(
        self,
        part: Part,
        settings: data.StructLayout,
        *,
        gamma: float,
        dither: bool,
        limited: bool,
        has_time: bool,
    ) -> None:
        self._part = part
        samples = sample_layout(part)
        gains = [name for name in ("brightness", "white_balance") if name in settings.members]
        gain = SlowGain if gains and has_time else Gain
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
                "shown": In(settings),
                "planned": In(settings),
                "limit": In(8),
            }
        )

    def _factor(self, name: str, sample: data.View) -> Value:
        def factor_in(settings: data.View) -> Value:
            if name == "brightness":
                return settings.brightness
            return Array(settings.white_balance[c] for c in self._part.order)[sample.channel]

        if name == "limit_gain":
            return self.limit
        return Mux(sample.metered, factor_in(self.planned), factor_in(self.shown))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.comb += self.i.ready.eq(1)
        sample = self.i.p
        valid = self.i.valid

        def append(name: str, stage: Gamma | Gain | Dither) -> tuple[data.View, Value]:
            m.submodules[name] = stage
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
