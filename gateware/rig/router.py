"""From a sender's pixel to the places of its levels."""

from collections.abc import Iterable
from itertools import accumulate

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Lane, RigTiming
from ...datasheets.channels import sources
from ..color.white import White
from ..layouts import color_layout, keep_bits, write_layout
from ..signals import named, registered

# From a pixel's being offered, if it is on the same lane as the one before, to its first level.
LOCATING_CYCLES = 4
SEEK_CYCLES = 4


class Router(wiring.Component):
    """Gives each level of each pixel of `i`, with its `bank` and its `address` there.

    A pixel is accepted with its last level. The lanes are tried in turn for its `index`, from that
    of the pixel before, so pixels in order are the quickest. One that is past the end, or has every
    bit of `keep` set, is accepted and dropped.
    """

    def __init__(self, solved: RigTiming) -> None:
        self._rig = rig = solved.rig
        self._banks = banks = solved.banks
        level = data.StructLayout(
            {
                "bank": range(len(banks)),
                "address": range(max(bank.stored_levels for bank in banks)),
                "level": rig.source.bits,
                "keep": 1,
            }
        )
        super().__init__(
            {
                "i": In(stream.Signature(write_layout(rig.source, rig.pixels))),
                "o": Out(stream.Signature(level)),
            }
        )

    def _place(self, number: int) -> tuple[int, int]:
        """A lane's bank, and the address there of the sender's first pixel for it."""
        lane = self._rig.lanes[number]
        [(place, bank)] = ((n, b) for n, b in enumerate(self._banks) if number in b.numbers)
        first_led = lane.leds - 1 if lane.reverse else lane.skip
        row = bank.numbers.index(number) * max(bank.levels)
        return place, row + first_led * len(lane.part.order)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        i = self.i
        o = self.o
        lanes = self._rig.lanes
        lane = Signal(range(len(lanes)))

        def of_lane(name: str, values: Iterable[int]) -> Value:
            """A column of the table of lanes, a cycle after `lane` changes."""
            column = list(values)
            if len(set(column)) == 1:
                return Const(column[0])
            return registered(m, Value.cast(Array(column)[lane]), name=f"lane_{name}")

        banks, addresses = zip(*map(self._place, range(len(lanes))), strict=True)
        first = of_lane("first", [0, *accumulate(each.pixels for each in lanes)][:-1])
        pixels = of_lane("pixels", (each.pixels for each in lanes))
        start = of_lane("start", addresses)
        reverse = of_lane("reverse", (int(each.reverse) for each in lanes))
        channels = of_lane("channels", (len(each.part.order) for each in lanes))
        extracts = of_lane("extracts", (int(each.white == "extract") for each in lanes))
        m.d.comb += o.p.bank.eq(of_lane("bank", banks))

        # An index before the lane wraps round, to far beyond it.
        along = registered(m, (i.p.index - first)[: len(i.p.index) + 1])
        on_lane = registered(m, along < pixels)
        distance = registered(m, (along * channels)[: len(o.p.address)])
        is_dropped = registered(m, i.p.keep.all() | (i.p.index >= self._rig.pixels))

        slot = Signal(range(max(len(each.part.order) for each in lanes) + 1))  # of the next level
        level = self._level(m, lane, slot, extracts)
        ends = named(m, o.valid & o.ready & (slot == channels))
        with m.FSM():
            with m.State("Subtract"):
                with m.If(i.valid):
                    m.next = "Compare"
            with m.State("Compare"):
                m.d.comb += i.ready.eq(is_dropped)
                with m.If(is_dropped):
                    m.next = "Subtract"
                with m.Else():
                    m.next = "Choose"
            with m.State("Choose"):
                m.d.sync += [
                    o.p.address.eq(Mux(reverse, start - distance, start + distance)),
                    slot.eq(0),
                ]
                with m.If(on_lane):
                    m.next = "Fetch"
                with m.Else():
                    m.d.sync += lane.eq(Mux(lane == len(lanes) - 1, 0, lane + 1))
                    m.next = "Look up"
            with m.State("Look up"):
                m.next = "Subtract"
            with m.State("Fetch"):
                m.d.sync += [
                    Cat(o.p.level, o.p.keep).eq(level),
                    slot.eq(1),
                ]
                m.next = "Give"
            with m.State("Give"):
                m.d.comb += [
                    o.valid.eq(1),
                    i.ready.eq(ends),
                ]
                with m.If(o.ready):
                    m.d.sync += [
                        Cat(o.p.level, o.p.keep).eq(level),
                        o.p.address.eq(o.p.address + 1),
                        slot.eq(slot + 1),
                    ]
                with m.If(ends):
                    m.next = "Subtract"
        return m

    def _level(self, m: Module, lane: Value, slot: Value, extracts: Value) -> Value:
        """The level that the lane sends in `slot` of this pixel, and above it, whether to keep."""
        source = self._rig.source
        color = self.i.p.color
        if any(each.white == "extract" for each in self._rig.lanes):
            # The pixel holds still while it is located, which takes as long as this stage.
            m.submodules.white = white = White(data.StructLayout({"color": color_layout(source)}))
            m.d.comb += [
                white.i.p.color.eq(color),
                white.o.ready.eq(1),
            ]
            color = color_layout(source)(Mux(extracts, white.o.p.color, color))

        feeds = [self._feeds(each) for each in self._rig.lanes]
        kinds = list(dict.fromkeys(feeds))
        choices = list(dict.fromkeys(feed for kind in kinds for feed in kind))
        kind = Signal(range(len(kinds)), reset_less=True)
        choice = Signal(range(len(choices)))
        m.d.sync += kind.eq(Array(map(kinds.index, feeds))[lane])
        m.d.comb += choice.eq(Array(Array(map(choices.index, each)) for each in kinds)[kind][slot])

        # White is worked out from all the channels, so part of a pixel would spoil the rest.
        is_unusable = registered(m, extracts & self.i.p.keep.any())

        def level(name: str | None, most: int | None) -> Value:
            if name is None:
                return Const(0, source.bits)
            keep = self.i.p.keep[source.channels.index(name) * keep_bits(source)] | is_unusable
            if most is None:
                return Cat(color[name], keep)
            return Cat(Mux(color[name] > most, most, color[name]), keep)

        return Value.cast(Array(level(*feed) for feed in choices)[choice])

    def _feeds(self, lane: Lane) -> tuple[tuple[str | None, int | None], ...]:
        """For each slot on the wire: the sender's channel, and the most that it may be."""
        part = lane.part
        first, *others = (sources(part.order).get(name) for name in part.order)
        most = part.max_first_level and part.max_first_level << (self._rig.source.bits - part.bits)
        return ((first, most), *((name, None) for name in others))
