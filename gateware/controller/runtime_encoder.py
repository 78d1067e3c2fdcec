"""The NRZ encoder and the channel order for lanes whose timing is set at run time."""

from amaranth import Array, Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Part
from ...datasheets.runtime_timing import RuntimeTiming
from ..probes import expose
from ..signals import named
from ..wire.frame_wrapper import word_layout


def wire_layout(runtime_limits: RuntimeTiming) -> data.StructLayout:
    """The settings that firmware writes: four counts of cycles, and the channel order.

    `order` has a hexadecimal digit for each channel, with the first to be sent in the lowest. The
    digit is that channel's position in a packed colour, so blue is 0, green 1 and red 2.
    """
    return data.StructLayout(
        {
            "t0h": runtime_limits.pulse_bits,
            "t1h": runtime_limits.pulse_bits,
            "period": runtime_limits.pulse_bits,
            "reset": runtime_limits.reset_bits,
            "order": 4 * len(runtime_limits.timing.part.order),
        }
    )


def reorder(
    m: Module, read: data.View, given: data.View, part: Part, order: Value, leds: int
) -> None:
    """Redirect a read request to the channel that `order` names.

    The framebuffer of `leds` pixels keeps the channels in the order of `part`, and `given` asks for
    them in that order. This drives the `channel` and the `address` of `read` in its place.
    """
    digits = [order.word_select(slot, 4) for slot in range(len(part.order))]
    stored_as = [part.order.index(name) for name in part.channels]
    bases = Array(channel * leds for channel in range(len(stored_as)))
    m.d.comb += [
        read.channel.eq(Array(stored_as)[Array(digits)[given.channel]]),
        read.address.eq(given.address - bases[given.channel] + bases[read.channel]),
    ]


class RuntimeLaneEncoder(wiring.Component):
    r"""An NRZ encoder like :class:`LaneEncoder`, whose cycle counts come from a port.

    A bit has three phases::

        phase     | all_high | ones_high | all_low |
        a 0       /‾‾‾‾‾‾‾‾‾‾\_____________________/
        a 1       /‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾\_________/
        count     1          t0h         t1h       period

    Firmware may write any counts. So each phase ends when the count is at or past its limit, and
    lasts at least one cycle, and a bit lasts at least `runtime_limits.shortest` cycles. Then every
    bit ends, and none ends before the next bit plane is ready.

    Parameters
    ----------
    runtime_limits : RuntimeTiming
        The widths of the counts, and the shortest bit.
    lanes : int
        The number of output pins.
    inverted : int
        A mask with a 1 for each lane whose pin idles high.

    Members
    -------
    i : In(stream.Signature(word_layout(lanes)))
        The bit planes, with `last` on a frame's last. Each is taken as its bit starts. Within a
        frame `valid` is not looked at, so each must be there in time.
    wire : In(wire_layout)
        The counts. `reset` is the gap before a frame, and the others are sampled as it starts.
        `order` is not used here.
    o : Out(lanes)
        The LED pins, driven straight from registers.
    busy : Out(1)
        High during a frame and its reset gap.
    """

    def __init__(self, runtime_limits: RuntimeTiming, lanes: int, *, inverted: int) -> None:
        self._runtime_limits = runtime_limits
        super().__init__(
            {
                "i": In(stream.Signature(word_layout(lanes))),
                "wire": In(wire_layout(runtime_limits)),
                "o": Out(lanes, init=inverted),
                "busy": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        runtime_limits = self._runtime_limits
        # These three follow `wire` during the reset gap, and hold still during a frame.
        t0h = Signal(runtime_limits.pulse_bits, reset_less=True)
        t1h = Signal(runtime_limits.pulse_bits, reset_less=True)
        period = Signal(runtime_limits.pulse_bits, reset_less=True)
        bits = Signal(len(self.o), reset_less=True)  # the bit plane being sent
        last = Signal(reset_less=True)  # this bit is the frame's last
        count = Signal(runtime_limits.reset_bits)  # the cycles of this bit or gap; it saturates
        age = count[: runtime_limits.pulse_bits + 1]

        # The phase of the bit, one-hot. All three are low between frames.
        all_high = Signal()  # until T0H
        ones_high = Signal()  # until T1H
        all_low = Signal()  # until the period ends
        in_gap = named(m, ~all_high & ~ones_high & ~all_low)
        gap_done = named(m, in_gap & (count >= self.wire.reset))
        bit_ends = named(m, all_low & (age >= period) & (age >= runtime_limits.shortest))
        m.d.comb += [
            self.i.ready.eq(gap_done & self.i.valid | bit_ends & ~last),
            self.busy.eq(~gap_done),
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

        idle = self.o.init
        with m.If(bit_ends):
            m.d.sync += all_low.eq(0)
        with m.If(self.i.ready):
            m.d.sync += [
                bits.eq(self.i.p.bits),
                last.eq(self.i.p.last),
                all_high.eq(1),
                self.o.eq(~idle),
            ]
        with m.Elif(all_high & (age >= t0h)):
            m.d.sync += [
                all_high.eq(0),
                ones_high.eq(1),
                self.o.eq(bits ^ idle),
            ]
        with m.Elif(ones_high & (age >= t1h)):
            m.d.sync += [
                ones_high.eq(0),
                all_low.eq(1),
                self.o.eq(idle),
            ]
        expose(m, t0h=t0h, t1h=t1h, period=period, bits=bits, last=last, count=count)
        expose(m, all_high=all_high, ones_high=ones_high, all_low=all_low, in_gap=in_gap)
        return m
