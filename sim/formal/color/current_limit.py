"""The properties of a controller's current limit: the sum of a frame, the budget and the factor."""

import math
from fractions import Fraction

from amaranth import Cat, Const, Mux, Signal, Value
from amaranth.lib import data

from ....gateware import Controller
from ....gateware.rig.choice import AnyController
from ..environment import Environment
from ..inside import Inside
from ..specification import Claim, implies, past, truth
from .metering import ReadoutMonitor, SummerMonitor, in_order
from .steps import Steps, partial_products

# The cycles from a frame's last level until the division has ended, and until the job is offered.
_DIVIDED = 19
_OFFERED = 20
# Two ratios are each cut to 8 bits, always on the safe side. This much of the budget must be left.
_LEAST_USED = Fraction(98, 100)


class LimitMonitor:
    """A monitor that follows each job from the start of its measurement until it is offered.

    The budget is the largest sum of levels that the datasheet's currents allow within the limit.
    The job's factor must be 255 if the frame's sum is within the budget. Otherwise it must be
    256 × budget / sum, rounded down, and at most 254. The job must be offered with it 20 cycles
    after the frame's last level.

    Parameters
    ----------
    env : Environment
        The environment to add the monitor's logic to.
    controller : Controller or RigController
        The controller.
    inside : Inside
        The view into it.

    Attributes
    ----------
    measures : Claim
        The right levels reach the limiter, given that the colour pipelines correct them rightly.
    claims : dict of str to Claim
        The other properties, by their wording.
    """

    def __init__(self, env: Environment, controller: AnyController, inside: Inside) -> None:
        self._m = m = env.m
        self._controller = controller
        self._inside = inside
        self._estimator = estimator = inside.scheduler.estimator
        self._limiter = estimator.limiter
        job = inside.scheduler.o

        # The banks are read one after another.
        self._start = start = estimator.i.valid & estimator.i.ready
        self._readouts = []
        for scanout, view in zip(controller.scanouts, inside.scanouts, strict=True):
            readout = ReadoutMonitor(env, scanout, view, start=start, job=job.p)
            self._readouts.append(readout)
            start = readout.levels.valid & readout.levels.last
        self._summer = None
        if not isinstance(controller, Controller):
            self._summer = SummerMonitor(env, inside.summer, self._readouts)
        self._levels = (self._summer or self._readouts[0]).levels
        holds = Cat(readout.steps.hold for readout in self._readouts).all()
        if self._summer:
            holds &= self._summer.steps.hold
        self.measures = Claim(holds, self._levels.valid)

        self._steps = steps = Steps(m)
        self._follow_job(job)
        self._sum()
        self._divide(self._budget())
        quotient = self._limiter.quotient
        factor = Mux(quotient[8], 255, Mux(quotient[:8] == 255, 254, quotient[:8]))
        steps.require(job.valid, job.p.limit_factor == factor)
        text = "The current limit's factor is the largest that keeps the frame within the budget"
        self.claims = {text: Claim(steps.hold & truth(self._fits_datasheet()), job.valid)}

    def _follow_job(self, job: data.View) -> None:
        """The job is offered on time, unless its present is withdrawn or a present overtakes it."""
        m = self._m
        levels = self._levels
        wanted = self._estimator.i.p.swap
        self._summing = summing = Signal()  # the frame's last level has yet to come
        self._age = age = Signal(range(_OFFERED + 1))  # the cycles since it came, or else 0
        self._swap = swap = Signal()  # the job is for a present
        self._withdrawn = withdrawn = Signal()  # that present was withdrawn
        self._is_idle = ~summing & (age == 0)
        is_outdated = withdrawn | (wanted != swap)
        with m.If(swap & ~wanted):
            m.d.sync += withdrawn.eq(1)
        with m.If(self._is_idle):
            m.d.sync += [
                summing.eq(self._start),
                swap.eq(wanted),
                withdrawn.eq(0),
            ]
        with m.Elif(summing):
            with m.If(levels.valid & levels.last):
                m.d.sync += [
                    summing.eq(0),
                    age.eq(1),
                ]
        with m.Elif(age != _OFFERED):
            m.d.sync += age.eq(age + 1)
        with m.Elif(job.ready | is_outdated):
            m.d.sync += age.eq(0)

        steps = self._steps
        steps.always(self._estimator.i.ready == self._is_idle)
        steps.always(job.valid == (age == _OFFERED) & ~is_outdated)
        steps.require(~self._is_idle, job.p.swap == swap)
        steps.require(levels.valid, summing)

    def _sum(self) -> None:
        """The total starts from 0, takes each level, and then stands still for the division."""
        total = self._limiter.total
        levels = self._levels
        self._steps.require(self._is_idle, total == 0)
        is_needed = ~self._is_idle & (self._age < _DIVIDED)
        # `_fits_datasheet` checks that the largest total fits.
        added = Mux(levels.valid, total + levels.level, total)[: len(total)]
        self._steps.step(is_needed, total, added)

    def _budget(self) -> Value:
        """(limit − idle current) × levels for each mA, from the limit as it was 5 cycles ago."""
        steps = self._steps
        limiter = self._limiter
        lanes = self._controller.solved.rig.lanes
        dark = [lane.part.current_ma(lane.leds, Fraction(0)) or Fraction(0) for lane in lanes]
        idle_ma = math.ceil(sum(dark))
        most_ma = 2 ** len(limiter.clamped_ma) - 1
        running = past(self._m, Const(1))  # the cycle before was not a reset
        limit_ma = self._controller.current_limit_ma
        spare = steps.step(running, limiter.headroom_ma, limit_ma - idle_ma)
        spare = Mux(spare < 0, 0, Mux(spare > most_ma, most_ma, spare))
        spare = steps.step(running, limiter.clamped_ma, spare)
        terms = partial_products(spare, Const(limiter.ratio, 8))
        return steps.add_up([running] * 3, limiter.budget_sums, terms).shift_right(limiter.shift)

    def _divide(self, budget: Value) -> None:
        """Long division, which takes two cycles for the integer bit and for each of eight more.

        If the total fits in the remainder, the bit is 1 and the total is taken away. The remainder
        is then doubled. If the integer bit is 0, the remainder stays below twice the total, and so
        within its register. If that bit is 1, the other bits do not matter.
        """
        steps = self._steps
        age = self._age
        limiter = self._limiter
        remainder = limiter.remainder
        quotient = limiter.quotient
        steps.step(age == 1, remainder, budget)

        has_subtracted = (age != 0) & (age < _DIVIDED) & ~age[0]
        difference = steps.step(has_subtracted, limiter.difference, remainder - limiter.total)
        steps.step(has_subtracted, remainder, remainder)
        steps.step(has_subtracted | (age == _OFFERED), quotient, quotient)

        has_shifted = (age != 1) & age[0]
        fits = difference >= 0
        doubled = Mux(fits, difference, remainder).shift_left(1)
        steps.step(has_shifted, remainder, doubled[: len(remainder)])
        steps.step(has_shifted, quotient[:9], Cat(fits, quotient[:8]))

    def _fits_datasheet(self) -> bool:
        """Whether the gateware's constants and widths suit the datasheets' currents."""
        controller = self._controller
        limiter = self._limiter
        lanes = controller.solved.rig.lanes
        units_per_ma = limiter.ratio / Fraction(2) ** limiter.shift
        weights = self._summer.weights if self._summer else [1]
        largest_total = 0
        banks = zip(controller.solved.banks, controller.scanouts, weights, strict=True)
        for bank, scanout, weight in banks:
            part = scanout.timing.part
            full_scale = weight * (2**part.bits - 1)
            channel_ma = max(lanes[n].part.channel_ma or Fraction(0) for n in bank.numbers)
            if not _LEAST_USED <= channel_ma * units_per_ma / full_scale <= 1:
                return False
            if full_scale >= 2 ** len(self._levels.level):
                return False
            largest_total += full_scale * scanout.lanes * scanout.pixels * len(part.order)
        largest_budget = (2 ** len(limiter.clamped_ma) - 1) * units_per_ma
        return largest_total <= largest_budget and largest_total.bit_length() <= len(
            limiter.total
        ) < len(limiter.remainder)

    def lemmas(self) -> list[Value]:
        """The invariants that make the claims inductive."""
        age = self._age
        estimator = self._estimator
        limiter = self._limiter
        lemmas = [
            age <= _OFFERED,
            implies(self._summing, age == 0),
            estimator.measuring == ~self._is_idle & (age != _OFFERED),
            estimator.offering == (age == _OFFERED),
            implies(~self._is_idle, estimator.withdrawn == self._withdrawn),
            limiter.accumulating == (age == 0),
            limiter.shifting == (age != 0) & (age < _DIVIDED) & ~age[0],
            limiter.o.valid == (age >= _DIVIDED),
            implies(age == _OFFERED, limiter.total == 0),
        ]
        # A marker bit above the quotient's bits so far counts the steps of the division.
        for bits in range(9):
            lemmas.append(implies((age + 1)[1:] == bits + 1, limiter.quotient[bits:] == 1))

        # One bank is read at a time, and the frame's last level is the last on its way.
        lemmas += [lemma for readout in self._readouts for lemma in readout.lemmas()]
        is_open = Cat(readout.is_open for readout in self._readouts)
        lemmas.append(is_open & (is_open - 1) == 0)
        if summer := self._summer:
            ordered = in_order(self._summing, is_open.any(), summer.valid, summer.last)
            return [*lemmas, *summer.lemmas(), *ordered]
        return [*lemmas, self._summing == is_open]
