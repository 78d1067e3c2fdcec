"""The address decoder and colour converter in front of a rig's framebuffers."""

from collections.abc import Iterable
from itertools import accumulate

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...datasheets import Lane, RigTiming
from ...datasheets.channels import sources
from ..color.white import White
from ..layouts import color_layout, keep_bits, write_layout
from ..probes import expose
from ..signals import named, registered

# The cycles from a pixel's being offered to its first level, if it is on the same lane as the last.
LOCATE_CYCLES = 4
# The cycles that each further lane takes to try.
SEEK_CYCLES = 4


class Router(wiring.Component):
    """Splits each of the sender's pixels into the levels that its lane sends, with their addresses.

    It first finds the pixel's lane, by trying one lane after another from that of the pixel before.
    That needs only one subtractor and one comparator, however many lanes there are, and is quick
    for pixels in order. The lane gives the bank, and the address there, which allows for skipped
    LEDs and a reversed strip. The levels then come out in the lane's channel order, after any
    white extraction.

    The first level is offered `LOCATE_CYCLES` after the pixel, and `SEEK_CYCLES` later for each
    further lane that is tried. The others follow at one a cycle.

    Parameters
    ----------
    solved : RigTiming
        The lanes, and the banks that they are in.

    Members
    -------
    i : In(stream.Signature(write_layout))
        The pixels. Each is accepted with its last level. One that is past the end, or that has
        every bit of `keep` set, is accepted and dropped. `last` is ignored.
    o : Out(stream of `bank`, `address`, `level` and `keep`)
        The writes to the banks. `level` has the sender's depth, so a bank with fewer bits takes the
        top ones. `keep` says to leave the stored level as it is.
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

    def _origin(self, number: int) -> tuple[int, int]:
        """A lane's bank, and the address there of the sender's first pixel for that lane."""
        lane = self._rig.lanes[number]
        [(bank_number, bank)] = ((n, b) for n, b in enumerate(self._banks) if number in b.numbers)
        first_led = lane.leds - 1 if lane.reverse else lane.skip
        row = bank.numbers.index(number) * max(bank.levels)
        return bank_number, row + first_led * len(lane.part.order)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        i = self.i
        o = self.o
        lanes = self._rig.lanes
        lane = Signal(range(len(lanes)))  # the lane being tried

        def of_lane(name: str, values: Iterable[int], *, reset_less: bool = True) -> Value:
            """Look `lane` up in a table of `values`. The result comes one cycle later."""
            column = list(values)
            if len(set(column)) == 1:
                return Const(column[0])
            entry = Signal(range(max(column) + 1), name=f"lane_{name}", reset_less=reset_less)
            m.d.sync += entry.eq(Array(column)[lane])
            return entry

        banks, addresses = zip(*map(self._origin, range(len(lanes))), strict=True)
        # `first` is used in the first cycle after a reset, so it must be reset along with `lane`.
        firsts = [0, *accumulate(each.pixels for each in lanes)][:-1]
        first = of_lane("first", firsts, reset_less=False)
        pixels = of_lane("pixels", (each.pixels for each in lanes))
        start = of_lane("start", addresses)
        reverse = of_lane("reverse", (int(each.reverse) for each in lanes))
        channels = of_lane("channels", (len(each.part.order) for each in lanes))
        extracts = of_lane("extracts", (int(each.white == "extract") for each in lanes))
        m.d.comb += o.p.bank.eq(of_lane("bank", banks))

        # An index below the lane's first wraps round, so one comparison checks both ends.
        offset = registered(m, (i.p.index - first)[: len(i.p.index) + 1])
        on_lane = registered(m, offset < pixels)
        distance = registered(m, (offset * channels)[: len(o.p.address)])
        is_dropped = registered(m, i.p.keep.all() | (i.p.index >= self._rig.pixels))

        slot = Signal(range(max(len(each.part.order) for each in lanes) + 1))  # the next channel
        level = self._level(m, lane, slot, extracts)
        ends = named(m, o.valid & o.ready & (slot == channels))
        with m.FSM() as state:
            with m.State("Subtract"):  # idle, and computing `offset` for any pixel on offer
                with m.If(i.valid):
                    m.next = "Compare"
            with m.State("Compare"):  # computing `on_lane` and `distance`
                m.d.comb += i.ready.eq(is_dropped)
                with m.If(is_dropped):
                    m.next = "Subtract"
                with m.Else():
                    m.next = "Choose"
            with m.State("Choose"):  # take this lane, or go on to the next
                m.d.sync += [
                    o.p.address.eq(Mux(reverse, start - distance, start + distance)),
                    slot.eq(0),
                ]
                with m.If(on_lane):
                    m.next = "Fetch"
                with m.Else():
                    m.d.sync += lane.eq(Mux(lane == len(lanes) - 1, 0, lane + 1))
                    m.next = "Look up"
            with m.State("Look up"):  # wait for the next lane's row of the table
                m.next = "Subtract"
            with m.State("Fetch"):  # load the first level
                m.d.sync += [
                    Cat(o.p.level, o.p.keep).eq(level),
                    slot.eq(1),
                ]
                m.next = "Output"
            with m.State("Output"):  # one level for each handshake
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
        expose(m, state=state, lane=lane, slot=slot)
        return m

    def _level(self, m: Module, lane: Value, slot: Value, extracts: Value) -> Value:
        """The level that `lane` sends as its channel number `slot`, with its `keep` bit on top."""
        source = self._rig.source
        color = self.i.p.color
        if any(each.white == "extract" for each in self._rig.lanes):
            # The pixel is stable while it is located, which covers this stage's latency.
            m.submodules.white = white = White(data.StructLayout({"color": color_layout(source)}))
            m.d.comb += [
                white.i.p.color.eq(color),
                white.o.ready.eq(1),
            ]
            color = color_layout(source)(Mux(extracts, white.o.p.color, color))

        # One small table gives the lane's channel map, and another gives that map's entry for the
        # slot. So the wide multiplexer at the end has only one input for each distinct entry.
        lane_maps = [self._channel_map(each) for each in self._rig.lanes]
        maps = list(dict.fromkeys(lane_maps))
        entries = list(dict.fromkeys(entry for each in maps for entry in each))
        map_number = Signal(range(len(maps)), reset_less=True)
        entry_number = Signal(range(len(entries)))
        m.d.sync += map_number.eq(Array(map(maps.index, lane_maps))[lane])
        table = Array(Array(map(entries.index, each)) for each in maps)
        m.d.comb += entry_number.eq(table[map_number][slot])

        # White is computed from all the channels, so a partial write must keep the whole pixel.
        is_partial = registered(m, extracts & self.i.p.keep.any())

        def level(name: str | None, most: int | None) -> Value:
            if name is None:
                return Const(0, source.bits)
            keep = self.i.p.keep[source.channels.index(name) * keep_bits(source)] | is_partial
            if most is None:
                return Cat(color[name], keep)
            return Cat(Mux(color[name] > most, most, color[name]), keep)

        return Value.cast(Array(level(*entry) for entry in entries)[entry_number])

    def _channel_map(self, lane: Lane) -> tuple[tuple[str | None, int | None], ...]:
        """For each channel on the wire: the sender's channel that feeds it, and its largest level.

        The first is None for a channel that is always 0, and the second if it is not clamped.
        """
        part = lane.part
        first, *others = (sources(part.order).get(name) for name in part.order)
        most = part.max_first_level and part.max_first_level << (self._rig.source.bits - part.bits)
        return ((first, most), *((name, None) for name in others))
