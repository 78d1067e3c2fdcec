"""Asking of a passing frame what its byte is at some place, at one gate a cycle."""

from collections.abc import Mapping

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import stream

from ....signals import named, registered

Expected = Mapping[int, int | bytes | tuple[int, int]]


class FieldMatcher:
    """All that this gives is a cycle behind `frame`, and each question is built only once.

    Attributes
    ----------
    valid, ends : a byte has come, or the frame has ended
    recent : the last `kept` bytes, the newest lowest
    place : where the next byte of `frame` will be
    restart : for its user to drive, once a frame has been judged
    """

    def __init__(self, m: Module, frame: stream.Interface, *, kept: int) -> None:
        self._m = m
        self._byte = frame.p.byte
        self._places: dict[int, Value] = {}
        self._values: dict[tuple[int, int], Value] = {}
        self.arrives = arrives = named(m, frame.valid & ~frame.p.ends)
        self.valid = valid = Signal()
        self.ends = ends = Signal()
        self.restart = Signal()
        self.recent = recent = Signal(8 * kept, reset_less=True)
        self.place = place = Signal(11)
        m.d.sync += [
            valid.eq(arrives),
            ends.eq(frame.valid & frame.p.ends),
        ]
        with m.If(arrives):
            m.d.sync += [
                recent.eq(Cat(frame.p.byte, recent)),
                place.eq(place + 1),
            ]
        with m.If(ends):
            m.d.sync += place.eq(0)

    def at(self, place: int) -> Value:
        if place not in self._places:
            is_there = self.arrives & (self.place == place)
            self._places[place] = registered(self._m, is_there, name=f"at_{place}")
        return self._places[place]

    def is_(self, value: int, mask: int = 0xFF) -> Value:
        if (value, mask) not in self._values:
            name = f"is_{value:02x}" if mask == 0xFF else f"is_{value:02x}_in_{mask:02x}"
            self._values[value, mask] = registered(self._m, (self._byte & mask) == value, name=name)
        return self._values[value, mask]

    def seen(self, name: str, event: Value) -> Value:
        """True once `event` has been, in this frame."""
        flag = Signal(name=name)
        self._m.d.sync += flag.eq(~self.restart & (flag | event))
        return flag

    def matches(self, name: str, expected: Expected) -> Value:
        """True until a byte differs, and two cycles more. Each is a number, or (value, mask)."""
        differences = []
        for first, wanted in expected.items():
            each = list(wanted) if isinstance(wanted, bytes) else [wanted]
            for place, byte in enumerate(each, first):
                is_right = self.is_(*byte) if isinstance(byte, tuple) else self.is_(byte)
                differences.append(self.at(place) & ~is_right)
        differs = registered(self._m, Cat(differences).any(), name=f"{name}_differs")
        return ~self.seen(f"not_{name}", differs)
