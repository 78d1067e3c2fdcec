"""The properties of a scanout's pins when firmware sets their timing."""

from amaranth import Cat, Const, Mux, Signal, Value
from amaranth.lib import data

from ..environment import Environment
from ..specification import Claim, implies
from .bank import Bank
from .lane_encoder import LaneMonitor


def _maximum(a: Value, b: Value | int) -> Value:
    return Mux(a > b, a, b)


class RuntimeLaneMonitor(LaneMonitor):
    """A :class:`LaneMonitor` for a :class:`RuntimeLaneEncoder`.

    Firmware can write counts that break the datasheet. So the datasheet's claims are made only
    until a frame has started with other counts than the part's own. Two further claims hold for
    any counts: the pulses follow those that their frame started with, and the encoder never hangs.

    Parameters
    ----------
    env : Environment
        The environment to add the monitor's logic to.
    bank : Bank
        The scanout, with its pins and their parts.
    wire : View
        The counts that the controller's port had for the latest frame to be started.
    """

    _START_CYCLES = 1

    def __init__(self, env: Environment, bank: Bank, wire: data.View) -> None:
        super().__init__(env, bank)
        scanout = bank.scanout
        assert scanout.runtime_limits
        self._runtime_limits = runtime_limits = scanout.runtime_limits
        self._wire = wire
        m = env.m
        encoder = self._encoder
        pin = self.pin

        self._held = held = Signal(wire.shape())  # the counts that this frame started with
        retimed = Signal()  # a bit has been sent with other counts than the part's
        is_first = Signal()  # the bit that is beginning is its frame's first
        self._waited = waited = Signal(range(2 * pin.most))  # by the bit plane on offer
        own = runtime_limits.counts(scanout.timing)
        self._is_own = Cat(held[name] == own[name] for name in own if name != "order").all()
        planes = encoder.i
        m.d.sync += waited.eq(Mux(planes.valid & ~planes.ready, waited + 1, 0))
        with m.If(planes.ready):
            m.d.sync += is_first.eq(~self.in_frame)
        with m.If(planes.ready & ~self.in_frame):
            m.d.sync += held.eq(wire)
        with m.If(pin.rises & ~self._is_own):
            m.d.sync += retimed.eq(1)

        # The pulses that those counts must give, since each phase lasts a cycle at least.
        self._t0h = _maximum(held.t0h, 1)
        self._t1h = _maximum(self._t0h + 1, held.t1h)
        self._period = _maximum(_maximum(self._t1h + 1, held.period), runtime_limits.shortest)
        self._width = width = Mux(self.bit, self._t1h, self._t0h)
        self.follows_gap = is_first
        self.gap_has_passed = pin.rest >= wire.reset
        self.gap_must_be_over = pin.rest >= wire.reset + self.longest_bit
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
                waited <= self.longest_bit + self._longest_reset, waited > self.longest_bit
            ),
        }

    def was_bit(self, bit: int) -> Value:
        return self.pin.run == (self._t1h if bit else self._t0h)

    def lemmas(self) -> list[Value]:
        encoder = self._encoder
        pin = self.pin
        held = self._held
        age = encoder.count
        in_gap = encoder.in_gap
        width = self._width
        shortest = self._runtime_limits.shortest
        self.expected = ~in_gap & ~encoder.last
        self.is_taken = pin.line | pin.level
        self._is_starting = Const(0)
        rest_of_bit = Mux(in_gap, 0, self.longest_bit)
        self._until_free = rest_of_bit + self._longest_reset - age
        self.until_take = Signal(range(shortest + 1))
        with self._env.m.If(~in_gap & (age < shortest)):
            self._env.m.d.comb += self.until_take.eq(shortest - age)

        return [
            pin.run <= pin.most,
            encoder.wire == self._wire,
            encoder.all_high + encoder.ones_high + encoder.all_low <= 1,
            self.in_frame == self.expected,
            implies(in_gap, ~pin.line, ~pin.level, pin.run >= age),
            implies(in_gap & ~age.all(), pin.run < age + self.longest_bit),
            implies(in_gap, self._waited <= self.longest_bit + age),
            implies(~in_gap, age >= 1, age <= self._period, self._waited < age),
            implies(~in_gap, encoder.t0h == held.t0h, encoder.t1h == held.t1h),
            implies(~in_gap, encoder.period == held.period),
            implies(~in_gap, self.bit == encoder.bits.bit_select(self.lane, 1)),
            implies(~in_gap, encoder.all_high == (age <= self._t0h)),
            implies(~in_gap, encoder.all_low == (age > self._t1h), pin.line == (age <= width)),
            implies(~in_gap & (age == 1), ~pin.level),
            implies(~in_gap & (age > 1) & (age <= width + 1), pin.level, pin.run == age - 1),
            implies(~in_gap & (age > width + 1), ~pin.level, pin.run == age - 1 - width),
            implies(~in_gap & (age > width + 1), pin.high == width),
        ]
