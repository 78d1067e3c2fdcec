"""The reference model of where a rig puts each of the sender's pixels."""

from collections.abc import Callable, Sequence
from itertools import accumulate

from amaranth import Array, Cat, Const, Mux, Signal, Value
from amaranth.lib import data

from ....datasheets import Lane, Part
from ....datasheets.channels import COLORS, sources
from ....gateware import RigController
from ..environment import Environment
from ..inside import Inside
from ..specification import Claim, implies
from .scanout import ScanoutMonitor
from .tracked_pixel import agree
from .writes import HeldWrite


def _minimum(a: Value, b: Value | int) -> Value:
    return Mux(a < b, a, b)


def _lane_level(source: Part, lane: Lane, slot: int, write: data.View) -> Value:
    """The level that `lane` sends as its channel `slot` for a write, with its `keep` bit on top."""
    part = lane.part
    name = sources(part.order).get(part.order[slot])
    if name is None:  # no LED is on this channel
        return Const(0, part.bits + 1)
    level = write.color[name]
    is_kept = write.keep[source.channels.index(name) * (source.bits // 8)]
    if lane.white == "extract":
        grey = _minimum(_minimum(write.color.r, write.color.g), write.color.b)
        if name in COLORS:
            level = level - grey
        elif name == "w":
            level = _minimum(level + grey, 2**source.bits - 1)
        is_kept = write.keep.any()
    level = level[source.bits - part.bits : source.bits]
    if slot == 0 and part.max_first_level is not None:
        level = _minimum(level, part.max_first_level)
    return Cat(level[: part.bits], is_kept)


class RoutingMonitor:
    """A monitor of a :class:`RigController`'s `i`, which drives the tracked level of each bank.

    From the rig alone, it works out which LED and channel that level belongs to, which of the
    sender's pixels that LED shows, given the lane's direction and its skipped LEDs, and what the
    level then is. A skipped LED has no pixel, so it must stay black.

    Parameters
    ----------
    env : Environment
        The environment to add the monitor's logic to.
    controller : RigController
        The controller.
    router : Inside
        The view into its router.
    monitors : sequence of ScanoutMonitor
        The monitor of each bank.
    swapping : Value
        High from a present until every bank has swapped.

    Attributes
    ----------
    claims : dict of str to Claim
        It is empty, since the claims are made at the pins.
    """

    def __init__(
        self,
        env: Environment,
        controller: RigController,
        router: Inside,
        monitors: Sequence[ScanoutMonitor],
        *,
        swapping: Value,
    ) -> None:
        self._env = env
        self._controller = controller
        self._router = router
        self._monitors = monitors
        self._swapping = swapping
        self._rig = rig = controller.solved.rig
        self._firsts = [0, *accumulate(lane.pixels for lane in rig.lanes)]
        self._write = HeldWrite(env, controller, survives_reset=False, restarts=Const(0))
        self.claims: dict[str, Claim] = {}
        self._bank_lemmas = [
            self._track(bank.numbers, monitor)
            for bank, monitor in zip(controller.solved.banks, monitors, strict=True)
        ]

    def _levels(self, lane: Lane, write: data.View) -> Array:
        slots = range(len(lane.part.order))
        return Array(_lane_level(self._rig.source, lane, slot, write) for slot in slots)

    def _track(self, numbers: Sequence[int], monitor: ScanoutMonitor) -> Callable[[], list[Value]]:
        """Drive the tracked level of the bank that has these lanes. Returns a maker of lemmas."""
        m = self._env.m
        write = self._write
        pixel = monitor.pixel
        bits = len(pixel.back)
        is_lit = Signal()  # the level is that of an LED that shows one of the sender's pixels
        index = Signal(range(self._rig.pixels))  # of that pixel
        slot = Signal(3)  # the level's channel, in the order of the wire
        level = Signal(bits + 1)  # what the present payload makes of it, with `keep` on top
        held_level = Signal(bits + 1)  # the same for the payload of the previous cycle
        for place, number in enumerate(numbers):
            lane = self._rig.lanes[number]
            channels = len(lane.part.order)
            led = monitor.place // channels
            offset = lane.leds - 1 - led if lane.reverse else led - lane.skip
            with m.If(monitor.lanes.lane == place):
                m.d.comb += [
                    is_lit.eq((led >= lane.skip) & (led < lane.leds)),
                    index.eq(self._firsts[number] + offset),
                    slot.eq(monitor.place - led * channels),
                    level.eq(self._levels(lane, self._controller.i.p)[slot]),
                    held_level.eq(self._levels(lane, write.held)[slot]),
                ]

        def changes(payload: data.View, level: Value) -> Value:
            return is_lit & (payload.index == index) & ~level[-1] & ~payload.keep.all()

        units = len(pixel.back_known)
        is_changed = changes(self._controller.i.p, level)
        pixel.follow(
            level[:-1],
            spoiled=(write.active & is_changed | write.is_torn).replicate(units),
            written=(write.accepted & is_changed & ~write.is_torn).replicate(units),
        )

        def lemmas() -> list[Value]:
            router = self._router
            is_changing = write.waiting & ~write.was_torn & changes(write.held, held_level)
            has_landed = is_changing & router.o.valid & (router.slot > slot + 1)
            return [
                implies(is_changing, pixel.back_known == 0),
                agree(pixel.stored_back, held_level[:-1], has_landed),
            ]

        return lemmas

    def lemmas(self) -> list[Value]:
        """The invariants that tie the router's state to the write that is being held."""
        router = self._router
        write = self._write
        held = write.held
        o = router.o
        is_idle = router.state.ongoing("Subtract")
        is_located = router.state.ongoing("Fetch") | o.valid
        lemmas = [
            Cat(router.state.ongoing(name) for name in router.state.encoding).any(),
            router.lane < len(self._rig.lanes),
            implies(~write.was_torn & ~is_idle, write.waiting),
            implies(self._swapping, is_idle, ~write.waiting, ~write.was_torn),
            implies(router.state.ongoing("Fetch"), router.slot == 0),
            implies(o.valid & ~write.was_torn, router.slot != 0),
        ]
        for monitor in self._monitors:
            is_unused = is_idle & ~write.waiting & ~write.was_torn
            lemmas.append(implies(~monitor.scanout.cleared, is_unused))

        banks = self._controller.solved.banks
        for bank in banks:
            for place, number in enumerate(bank.numbers):
                lane = self._rig.lanes[number]
                channels = len(lane.part.order)
                offset = held.index - self._firsts[number]
                led = lane.leds - 1 - offset if lane.reverse else lane.skip + offset
                address = place * max(bank.levels) + led * channels + router.slot - o.valid
                level = self._levels(lane, held)[(router.slot - 1)[: len(router.slot)]]
                is_here = is_located & ~write.was_torn & (router.lane == number)
                lemmas += [
                    implies(is_here, offset >= 0, offset < lane.pixels, ~held.keep.all()),
                    implies(is_here, router.slot <= channels, o.p.address == address),
                    implies(
                        is_here & o.valid, Cat(o.p.level[-lane.part.bits :], o.p.keep) == level
                    ),
                ]
        return [*lemmas, *(lemma for each in self._bank_lemmas for lemma in each())]
