"""The properties of a scanout's pins when firmware sets their timing."""

from collections.abc import Sequence

from amaranth import Cat, Mux, Signal, Value

from ...datasheets import Part
from ...gateware.controller.scanout import Scanout
from .environment import Environment
from .inside import Inside
from .lane_encoder import LaneMonitor
from .specification import Claim, implies


def _maximum(a: Value, b: Value | int) -> Value:
    return Mux(a > b, a, b)


class RuntimeLaneMonitor(LaneMonitor):
    """A :class:`LaneMonitor` for a :class:`RuntimeLaneEncoder`, with the same parameters.

    Firmware can write counts that break the datasheet. So the datasheet's claims are made only
    until a frame has started with other counts than the part's own. Two further claims hold for
    any counts: the pulses follow those that their frame started with, and the encoder never hangs.
    """

    def __init__(
        self,
        env: Environment,
        pins: Value,
        parts: Sequence[Part],
        scanout: Scanout,
        inside: Inside,
    ) -> None:
        assert scanout.runtime_limits
        self._runtime_limits = runtime_limits = scanout.runtime_limits
        super().__init__(env, pins, parts, scanout, inside)
        m = env.m
        encoder = self._encoder
        wire = encoder.wire
        pin = self.pin

        self._held = held = Signal(wire.shape())  # the counts that this frame started with
        retimed = Signal()  # a bit has been sent with other counts than the part's
        self._bit = bit = Signal()  # the bit on this lane
        is_first = Signal()  # the bit that is beginning is its frame's first
        self._in_frame = in_frame = Signal()  # this frame has more bits to come
        self._waited = waited = Signal(range(2 * pin.most))  # by the bit plane on offer
        own = runtime_limits.counts(scanout.timing)
        self._is_own = Cat(held[name] == own[name] for name in own if name != "order").all()
        planes = encoder.i
        m.d.sync += waited.eq(Mux(planes.valid & ~planes.ready, waited + 1, 0))
        with m.If(planes.ready):
            m.d.sync += [
                bit.eq(planes.p.bits.bit_select(self._lane, 1)),
                in_frame.eq(~planes.p.last),
                is_first.eq(~in_frame),
            ]
        with m.If(planes.ready & ~in_frame):
            m.d.sync += held.eq(wire)
        with m.If(pin.rises & ~self._is_own):
            m.d.sync += retimed.eq(1)

        # The pulses that those counts must give, since each phase lasts a cycle at least.
        self._t0h = _maximum(held.t0h, 1)
        self._t1h = _maximum(self._t0h + 1, held.t1h)
        self._period = _maximum(_maximum(self._t1h + 1, held.period), runtime_limits.shortest)
        self._width = width = Mux(bit, self._t1h, self._t0h)
        self._longest_bit = (1 << runtime_limits.pulse_bits) + 1
        never_retimed = ~retimed & self._is_own
        self.claims = {
            f"{text}, while the counts are the part's": claim.only_if(never_retimed)
            for text, claim in self.claims.items()
        }
        self.claims |= {
            "Each pulse and gap follows the counts that its frame started with": Claim(
                implies(pin.falls, pin.run == width)
                & implies(pin.rises & ~is_first, pin.high + pin.run == self._period)
                & implies(pin.rises & is_first, pin.run >= held.reset),
                pin.falls & (held.t0h != wire.t0h),
            ),
            "No counts can make it hang": Claim(
                waited <= self._longest_bit + self._longest_reset(), waited > self._longest_bit
            ),
        }

    def _longest_reset(self) -> int:
        return (1 << self._runtime_limits.reset_bits) - 1

    def lemmas(self) -> list[Value]:
        encoder = self._encoder
        pin = self.pin
        held = self._held
        age = encoder.count
        in_gap = encoder.in_gap
        width = self._width
        shortest = self._runtime_limits.shortest
        self.expected = ~in_gap & ~encoder.last
        self.until_take = Signal(range(shortest + 1))
        with self._env.m.If(~in_gap & (age < shortest)):
            self._env.m.d.comb += self.until_take.eq(shortest - age)

        return [
            pin.run <= pin.most,
            encoder.all_high + encoder.ones_high + encoder.all_low <= 1,
            self._in_frame == self.expected,
            implies(in_gap, ~pin.line, ~pin.level, pin.run >= age),
            implies(in_gap, self._waited <= self._longest_bit + age),
            implies(~in_gap, age >= 1, age <= self._period, self._waited < age),
            implies(~in_gap, encoder.t0h == held.t0h, encoder.t1h == held.t1h),
            implies(~in_gap, encoder.period == held.period),
            implies(~in_gap, self._bit == encoder.bits.bit_select(self._lane, 1)),
            implies(~in_gap, encoder.all_high == (age <= self._t0h)),
            implies(~in_gap, encoder.all_low == (age > self._t1h), pin.line == (age <= width)),
            implies(~in_gap & (age == 1), ~pin.level),
            implies(~in_gap & (age > 1) & (age <= width + 1), pin.level, pin.run == age - 1),
            implies(~in_gap & (age > width + 1), ~pin.level, pin.run == age - 1 - width),
            implies(~in_gap & (age > width + 1), pin.high == width),
        ]
