"""The properties of a scanout's colour pipeline."""

from collections.abc import Callable

from amaranth import Array, Cat, Mux, Signal, Value
from amaranth.lib import data

from ....gateware.rig.choice import AnyController
from ..environment import Environment
from ..inside import Inside
from ..specification import Claim, implies, past
from .current_limit import LimitMonitor
from .metering import MEASURES
from .stages import (
    PASSED_ON,
    DitherModel,
    GainModel,
    GammaModel,
    InterpolatedGammaModel,
    SlowGainModel,
    StageModel,
    has_tags,
)
from .steps import Steps


class ColorMonitor:
    """A monitor that checks a scanout's colour pipeline against a chain of models of its stages.

    The chain is built from the controller's options, and starts from the pipeline's own inputs.
    What enters the pipeline, and what becomes of its output, is for the scanout's monitor to check.

    A controller has one current limit for all its scanouts. The monitor of the first checks that
    too, with a :class:`LimitMonitor`.

    Parameters
    ----------
    env : Environment
        The environment to add the monitor's logic to.
    controller : Controller or RigController
        The controller.
    controller_inside : Inside
        The view into it.
    bank : int
        The number of the scanout whose pipeline is under proof.

    Attributes
    ----------
    claims : dict of str to Claim
        The properties, by their wording. There are none if the controller has no colour stage.
    not_covered : list of str
        What the claims leave out.
    samples : list of data.View
        Item n has the tags of the sample that entered the pipeline n cycles ago: `valid`,
        `channel`, `burst_last`, `last` and `metered`. The lemmas tie the stages' own to them.
    """

    def __init__(
        self, env: Environment, controller: AnyController, controller_inside: Inside, *, bank: int
    ) -> None:
        self._m = env.m
        self._scanout = scanout = controller.scanouts[bank]
        self._inside = inside = controller_inside.scanouts[bank]
        self._colors = colors = inside.colors
        self._models: dict[str, StageModel] = {}  # by the name of the stage's probe
        self._limit = None
        self.claims: dict[str, Claim] = {}
        self.not_covered: list[str] = []
        self.samples: list[data.View] = []

        ports = controller.signature.members
        gains = [name for name in ("brightness", "white_balance") if name in ports]
        has_fraction = controller.gamma != 1 or bool(gains)
        if not has_fraction and not controller.limited:
            return
        env.keep_roms(colors)

        # `_tags` and `_level` are the end of the chain so far.
        self._tags = self._incoming_tags(is_only_bank=len(controller.scanouts) == 1)
        self.samples.append(self._tags)
        self._level: Value = colors.i.p.color.level
        gain = SlowGainModel if scanout.read_interval > 1 else GainModel
        if controller.gamma != 1:
            model = GammaModel if len(self._level) == 8 else InterpolatedGammaModel
            self._append("gamma", model, controller.gamma)
        elif has_fraction:
            self._level = self._level.shift_left(8)
        for name in gains:
            self._append(name, gain, self._factor(name))
        branch = self._tags, self._level
        if controller.limited:
            self._drop_metered()
        if has_fraction:
            self._append("dither", DitherModel, 16 if controller.dither else 1)
        if controller.limited:
            self._append("limit_gain", gain, colors.limit_factor)

        words = {"dither": "dither" if controller.dither else "rounding", "limit_gain": "limit"}
        stages = ", ".join(words.get(name, name.replace("_", " ")) for name in self._models)
        self.claims[f"Each colour stage follows its formula, in order: {stages}"] = self._output()
        if controller.limited:
            self.claims[MEASURES] = self._metered(*branch)
        if controller.limited and bank == 0:
            self._limit = LimitMonitor(env, controller, controller_inside)
            self.claims[MEASURES] &= self._limit.measures
            self.claims |= self._limit.claims
            self.not_covered.append("How long the current limit takes to read a frame.")

    def _incoming_tags(self, *, is_only_bank: bool) -> data.View:
        """The tags of the pipeline's input. `is_example` marks a sample that a cover may count.

        That is one whose level is not 0. But a stimulus may leave some of several banks black.
        """
        i = self._colors.i
        fields = {name: i.p[name] for name in PASSED_ON}
        fields |= {"valid": i.valid, "is_example": (i.p.color.level != 0) | (not is_only_bank)}
        tags = Signal(data.StructLayout({name: len(value) for name, value in fields.items()}))
        self._m.d.comb += tags.eq(Cat(fields.values()))
        return tags

    def _append(self, name: str, kind: Callable[..., StageModel], setting: Value | float) -> None:
        stage = getattr(self._colors, name)
        self._models[name] = model = kind(self._m, stage, self._tags, self._level, setting)
        self.samples += model.tags[1:]
        self._tags = model.tags[-1]
        self._level = model.level

    def _factor(self, name: str) -> Value:
        """The setting `name`, for the frame and the channel of the sample at the chain's end."""
        measured = self._colors.measured_settings[name]
        sent = self._colors.sent_settings[name]
        if name == "white_balance":
            order = self._scanout.timing.part.order
            measured, sent = (
                Array(factors[c] for c in order)[self._tags.channel] for factors in (measured, sent)
            )
        return Mux(self._tags.metered, measured, sent)

    def _drop_metered(self) -> None:
        """A sample that was read only to be measured goes no further along the chain."""
        tags = self._tags
        self._tags = Signal(tags.shape())
        self._m.d.comb += [
            self._tags.eq(tags),
            self._tags.valid.eq(tags.valid & ~tags.metered),
        ]

    def _output(self) -> Claim:
        """Every step of every stage is right, and `o` is the end of the chain."""
        o = self._colors.o
        tags = self._tags
        return Claim(
            Cat(model.steps.hold for model in self._models.values()).all()
            & (o.valid == tags.valid)
            & implies(tags.valid, o.p.color.level == self._level, has_tags(o.p, tags)),
            tags.valid & tags.is_example,
        )

    def _metered(self, tags: data.View, level: Value) -> Claim:
        """A measured sample leaves by `metered`, as high as dithering could ever make it."""
        metered = self._colors.metered
        if isinstance(dither := self._models.get("dither"), DitherModel):
            level = (level + dither.largest_offset)[8 : len(level)]
        valid = past(self._m, tags.valid & tags.metered)
        steps = Steps(self._m)
        steps.step(valid, metered.level, level)
        steps.step(valid, metered.last, tags.last)
        return Claim(steps.hold & (metered.valid == valid), valid & past(self._m, tags.is_example))

    def lemmas(self) -> list[Value]:
        """The invariants that make the claims inductive."""
        lemmas = [lemma for model in self._models.values() for lemma in model.lemmas()]
        if self._scanout.read_interval > 1:
            lemmas += self._spacing_lemmas()
        return lemmas + (self._limit.lemmas() if self._limit else [])

    def _spacing_lemmas(self) -> list[Value]:
        """The throttle keeps the samples far enough apart for a slow gain, which holds only one."""
        interval = self._scanout.read_interval
        left = self._inside.throttle.left
        valid = [sample.valid for sample in self.samples]
        lemmas = [
            implies(each, ~Cat(valid[n + 1 : n + interval]).any()) for n, each in enumerate(valid)
        ]
        ages = range(self._scanout.framebuffer.latency, interval)  # since the read request
        return lemmas + [
            implies(each, left == interval - age) for age, each in zip(ages, valid, strict=False)
        ]
