"""Header layouts, and the logic that matches header fields as an Ethernet frame streams past.

No layer strips its header. IP options and VLAN tags are not supported, so every field is at a fixed
offset from the start of the Ethernet frame, and all the layers watch the same bytes at once.
"""

from types import SimpleNamespace

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import stream

from ....signals import named, registered

# For each offset, one byte, a run of bytes, or one byte's (value, mask).
Expected = dict[int, int | bytes | tuple[int, int]]


class Field(int):
    """The offset in the frame of a header field's first byte. `last` is that of its last byte."""

    last: int


def header(start: int, **sizes: int) -> SimpleNamespace:
    """A `Field` for each size in bytes, in order from the offset `start`, and then their `end`."""
    fields = {}
    for name, size in sizes.items():
        fields[name] = Field(start)
        start += size
        fields[name].last = start - 1
    return SimpleNamespace(**fields, end=start)


class FieldMatcher:
    """Builds the comparators and flags with which every layer parses an Ethernet frame.

    It is not a component: each method adds logic to `m`, and returns a signal. Comparators are
    shared between all who ask, and each is registered, so that the parser runs at 125 MHz. The
    current byte, to which `at` and the attributes refer, is therefore a cycle behind `frame`.

    Parameters
    ----------
    m : Module
        The module that gets the logic.
    frame : stream.Interface
        The received frames, as `RX_FRAME`.
    window : int
        The number of bytes in `recent`.

    Attributes
    ----------
    valid : Signal
        There is a current byte.
    eof : Signal
        End of frame: it strobes after the frame's last byte.
    recent : Signal
        The last `window` bytes, with the current one lowest, so that it reads as big-endian.
    restart : Signal
        An input. Strobe it once the frame's results have been used, to clear every flag.
    arrives : Signal
        There is a byte on `frame`, which will be the current one in the next cycle.
    offset : Signal
        The offset of that byte.
    """

    def __init__(self, m: Module, frame: stream.Interface, *, window: int) -> None:
        self._m = m
        self._byte = frame.p.byte
        self._offsets: dict[int, Value] = {}
        self._values: dict[tuple[int, int], Value] = {}
        self.arrives = arrives = named(m, frame.valid & ~frame.p.eof)
        self.valid = valid = Signal()
        self.eof = eof = Signal()
        self.restart = Signal()
        self.recent = recent = Signal(8 * window, reset_less=True)
        self.offset = offset = Signal(11)
        m.d.sync += [
            valid.eq(arrives),
            eof.eq(frame.valid & frame.p.eof),
        ]
        with m.If(arrives):
            m.d.sync += [
                recent.eq(Cat(frame.p.byte, recent)),
                offset.eq(offset + 1),
            ]
        with m.If(eof):
            m.d.sync += offset.eq(0)

    def at(self, offset: int) -> Value:
        """A strobe for the cycle in which the current byte is the one at `offset`."""
        if offset not in self._offsets:
            is_there = self.arrives & (self.offset == offset)
            self._offsets[offset] = registered(self._m, is_there, name=f"at_{offset}")
        return self._offsets[offset]

    def _is(self, value: int, mask: int = 0xFF) -> Value:
        if (value, mask) not in self._values:
            name = f"is_{value:02x}" if mask == 0xFF else f"is_{value:02x}_in_{mask:02x}"
            self._values[value, mask] = registered(self._m, (self._byte & mask) == value, name=name)
        return self._values[value, mask]

    def seen(self, name: str, event: Value) -> Value:
        """A sticky flag, which is high from the cycle after `event` until `restart`."""
        flag = Signal(name=name)
        self._m.d.sync += flag.eq(~self.restart & (flag | event))
        return flag

    def matches(self, name: str, expected: Expected) -> Value:
        """A flag that starts high, and falls two cycles after a byte that is not as `expected`.

        A byte that the frame does not reach counts as a match, so the length needs its own check.
        """
        differences = []
        for first, wanted in expected.items():
            for offset, byte in enumerate(wanted if isinstance(wanted, bytes) else [wanted], first):
                is_right = self._is(*byte) if isinstance(byte, tuple) else self._is(byte)
                differences.append(self.at(offset) & ~is_right)
        differs = registered(self._m, Cat(differences).any(), name=f"{name}_differs")
        return ~self.seen(f"not_{name}", differs)
