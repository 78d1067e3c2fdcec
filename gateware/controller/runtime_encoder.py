"""Lanes whose pulse counts and channel order come from registers."""

from amaranth import Array, Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Part
from ...datasheets.runtime_timing import RuntimeTiming
from ..probes import expose
from ..signals import named
from ..wire.frame_wrapper import word_layout


def wire_layout(plan: RuntimeTiming) -> data.StructLayout:
    """`order` has a digit for each channel on the wire: its place in a packed pixel."""
    return data.StructLayout(
        {
            "t0h": plan.pulse_bits,
            "t1h": plan.pulse_bits,
            "period": plan.pulse_bits,
            "reset": plan.reset_bits,
            "order": 4 * len(plan.timing.part.order),
        }
    )


def reorder(
    m: Module, place: data.View, scanned: data.View, part: Part, order: Value, leds: int
) -> None:
    """Send `place` to the store's plane for the channel that `order` asks for at `scanned`."""
    digits = [order.word_select(slot, 4) for slot in range(len(part.order))]
    planes = [part.order.index(name) for name in part.channels]
    offsets = Array(plane * leds for plane in range(len(planes)))
    m.d.comb += [
        place.channel.eq(Array(planes)[Array(digits)[scanned.channel]]),
        place.address.eq(scanned.address - offsets[scanned.channel] + offsets[place.channel]),
    ]


class RuntimeLaneEncoder(wiring.Component):
    """As :class:`LaneEncoder`, with the counts in `wire`, which it holds for the length of a frame.

    Each phase of a bit lasts a cycle at least, and a bit `plan.shortest`. So whatever the counts
    are, every bit ends, and none ends before the next is ready.
    """

    def __init__(self, plan: RuntimeTiming, lanes: int, *, inverted: int) -> None:
        self._plan = plan
        super().__init__(
            {
                "i": In(stream.Signature(word_layout(lanes))),
                "wire": In(wire_layout(plan)),
                "o": Out(lanes, init=inverted),
                "busy": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self._plan
        t0h = Signal(plan.pulse_bits, reset_less=True)
        t1h = Signal(plan.pulse_bits, reset_less=True)
        period = Signal(plan.pulse_bits, reset_less=True)
        bits = Signal(len(self.o), reset_less=True)
        last = Signal(reset_less=True)  # this bit is the frame's last
        count = Signal(plan.reset_bits)  # the cycles of this bit, or this gap, with this one
        age = count[: plan.pulse_bits + 1]

        # A bit has three phases. In none of them, the line is in its gap.
        all_high = Signal()
        ones_high = Signal()
        all_low = Signal()
        in_gap = named(m, ~all_high & ~ones_high & ~all_low)
        rested = named(m, in_gap & (count >= self.wire.reset))
        bit_ends = named(m, all_low & (age >= period) & (age >= plan.shortest))
        m.d.comb += [
            self.i.ready.eq(rested & self.i.valid | bit_ends & ~last),
            self.busy.eq(~rested),
        ]

        with m.If(self.i.ready | bit_ends):
            m.d.sync += count.eq(1)
        with m.Elif(~count.all()):
            m.d.sync += count.eq(count + 1)
        with m.If(in_gap):
            m.d.sync += [
                t0h.eq(self.wire.t0h),
                t1h.eq(self.wire.t1h),
                period.eq(self.wire.period),
            ]

        resting = self.o.init
        with m.If(bit_ends):
            m.d.sync += all_low.eq(0)
        with m.If(self.i.ready):
            m.d.sync += [
                bits.eq(self.i.p.bits),
                last.eq(self.i.p.last),
                all_high.eq(1),
                self.o.eq(~resting),
            ]
        with m.Elif(all_high & (age >= t0h)):
            m.d.sync += [
                all_high.eq(0),
                ones_high.eq(1),
                self.o.eq(bits ^ resting),
            ]
        with m.Elif(ones_high & (age >= t1h)):
            m.d.sync += [
                ones_high.eq(0),
                all_low.eq(1),
                self.o.eq(resting),
            ]
        expose(m, t0h=t0h, t1h=t1h, period=period, bits=bits, last=last, count=count)
        expose(m, all_high=all_high, ones_high=ones_high, all_low=all_low, in_gap=in_gap)
        return m
