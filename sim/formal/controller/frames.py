"""The properties of the frames on one pin: their length, their framing and their data."""

from amaranth import Array, Cat, Const, Mux, Signal, Value
from amaranth.lib import data

from ....gateware.controller.scanout import Scanout
from ..environment import Environment
from ..specification import Claim, implies
from .lane_encoder import LaneMonitor


class FrameQueue:
    """A scoreboard of the frames that have been started, and what each of them must send.

    Frames are numbered modulo twice the queue's size. A position in the stream of frames is a view
    with the fields `frame`, `fixed`, `pixel`, `channel` and `bit`. `fixed` counts the bits of the
    preamble and then of the trailer, with one more step between them for all the pixels.

    Parameters
    ----------
    env : Environment
        The environment to add the scoreboard to.
    scanout : Scanout
        The component under proof.
    pixel, channel : Value
        The place of the tracked level in a frame. The channel is counted in the order of the wire.

    Attributes
    ----------
    most : int
        The most frames that can have been started and not yet sent. The scanout reads two levels
        ahead of the pins, so that is more than two only if a frame can be that short.
    started : Signal
        The number that the next frame will have.
    newest : View
        The entry of the frame that was started last.
    """

    def __init__(self, env: Environment, scanout: Scanout, *, pixel: Value, channel: Value) -> None:
        self._m = env.m
        self._part = part = scanout.timing.part
        self._pixels = scanout.pixels
        self._pixel = pixel
        self._channel = channel
        self._before = 8 * len(part.preamble)
        self._after = 8 * len(part.trailer)
        self._has_length = scanout.settings["length"].width > 0
        shortest = len(part.order) * (1 if self._has_length else scanout.pixels)
        self.most = max(2, 5 - shortest)
        size = 2 if self.most == 2 else 4
        # A frame's `length` in pixels, the tracked `level` in it, and whether that is `known`.
        entry = {"length": range(scanout.pixels + 1), "level": part.bits, "known": 1}
        self._entries = Signal(data.ArrayLayout(data.StructLayout(entry), size))
        self.started = Signal(range(2 * size))
        self.newest = self.entry(self.started - 1)
        self.position = data.StructLayout(
            {
                "frame": len(self.started),
                "fixed": range(self._before + self._after + 1),
                "pixel": range(scanout.pixels),
                "channel": range(len(part.order)),
                "bit": range(part.bits),
            }
        )

    def entry(self, frame: Value) -> data.View:
        return self._entries[frame[: len(self.started) - 1]]

    def length(self, at: data.View) -> Value:
        """The pixels in the frame that `at` is in. A rig's frames are always whole."""
        return self.entry(at.frame).length if self._has_length else Const(self._pixels)

    def push(self, start: Value, *, length: Value, level: Value, known: Value) -> None:
        """Add a frame in each cycle in which `start` is high."""
        entry = self.entry(self.started)
        with self._m.If(start):
            self._m.d.sync += [
                self.started.eq(self.started + 1),
                entry.length.eq(length),
                entry.level.eq(level),
                entry.known.eq(known),
            ]

    def unsent(self, at: data.View) -> Value:
        """The number of frames that have been started, and that are not wholly before `at`."""
        return (self.started - at.frame)[: len(self.started)]

    def is_start(self, at: data.View) -> Value:
        return Cat(at.fixed, at.pixel, at.channel, at.bit) == 0

    def in_pixels(self, at: data.View) -> Value:
        return at.fixed == self._before

    def is_tracked(self, at: data.View) -> Value:
        return (at.pixel == self._pixel) & (at.channel == self._channel)

    def is_valid(self, at: data.View, length: Value) -> Value:
        """Whether `at` is within a frame of `length` pixels, or is the start of one to come."""
        return (
            Mux(self.unsent(at) == 0, self.is_start(at), at.pixel < length)
            & (at.channel < len(self._part.order))
            & (at.bit < self._part.bits)
            & (at.fixed <= self._before + self._after)
        )

    def is_last_level(self, at: data.View, length: Value) -> Value:
        return (at.channel == len(self._part.order) - 1) & (at.pixel == length - 1)

    def next_level(self, at: data.View, length: Value) -> data.View:
        """The position of the next level after `at`, leaving out the preamble and the trailer."""
        m = self._m
        after = Signal(self.position)
        with m.If(self.is_last_level(at, length)):
            m.d.comb += after.frame.eq(at.frame + 1)
        with m.Elif(at.channel == len(self._part.order) - 1):
            m.d.comb += [
                after.frame.eq(at.frame),
                after.pixel.eq(at.pixel + 1),
            ]
        with m.Else():
            m.d.comb += [
                after.frame.eq(at.frame),
                after.pixel.eq(at.pixel),
                after.channel.eq(at.channel + 1),
            ]
        return after

    def next_bit(self, at: data.View, length: Value) -> data.View:
        """The position of the next bit on the wire after `at`."""
        m = self._m
        after = Signal(self.position)
        next_level = self.next_level(at, length)
        with m.If(self.in_pixels(at) & (at.bit != self._part.bits - 1)):
            m.d.comb += [
                after.eq(at),
                after.bit.eq(at.bit + 1),
            ]
        with m.Elif(self.in_pixels(at) & ~self.is_last_level(at, length)):
            m.d.comb += [
                after.eq(next_level),
                after.fixed.eq(at.fixed),
            ]
        with m.Elif(at.fixed == self._before + self._after):
            m.d.comb += after.frame.eq(at.frame + 1)
        with m.Else():
            m.d.comb += [
                after.frame.eq(at.frame),
                after.fixed.eq(at.fixed + 1),
            ]
        return after

    def level(self, frame: Value) -> Value:
        """The tracked level as `frame` must send it: below any that the part takes as a command."""
        level = self.entry(frame).level
        if (most := self._part.max_first_level) is None:
            return level
        return Mux((self._channel == 0) & (level > most), most, level)

    def expected(self, at: data.View) -> tuple[Value, Value]:
        """Whether anything is claimed of the bit at `at`, and if so what it must be."""
        is_known = self.is_tracked(at) & self.entry(at.frame).known
        bit = self.level(at.frame)[::-1].bit_select(at.bit, 1)
        before, after = (
            [byte >> (7 - n) & 1 for byte in fixed for n in range(8)]
            for fixed in (self._part.preamble, self._part.trailer)
        )
        fixed_bit = Array(Const(each, 1) for each in [*before, 0, *after])[at.fixed]
        return ~self.in_pixels(at) | is_known, Mux(self.in_pixels(at), bit, fixed_bit)


class FrameMonitor:
    """A monitor that counts the pulses on one pin, and holds them against a :class:`FrameQueue`.

    Parameters
    ----------
    env : Environment
        The environment to add the monitor's logic to.
    queue : FrameQueue
        The frames that must be sent.
    lanes : LaneMonitor
        The monitor of the pin's pulses.
    lane_pixels : Value or None
        The length of this lane's frames, if that can be less than the queue's.
    longest_wait : int
        The most cycles for which the pin may idle once a frame is due.
    sees_ones : bool
        Whether the stimulus gets a 1 into the tracked level at the pin, so that a cover can ask it.

    Attributes
    ----------
    position : View
        The position of the bit that is on the pin, or else of the next.
    after : View
        The position after that one.
    length : Value
        The pixels that this lane must send in that frame.
    unsent : Value
        The number of frames that have been started, and that this lane has not finished.
    is_due, waited : Value
        A frame is due to begin on a longest lane, and the cycles for which it has been.
    framing, data, progress : Claim
        Each frame is whole; it has the right bits; and it is sent in time.
    """

    def __init__(
        self,
        env: Environment,
        queue: FrameQueue,
        lanes: LaneMonitor,
        *,
        lane_pixels: Value | None,
        longest_wait: int,
        sees_ones: bool,
    ) -> None:
        m = env.m
        pin = lanes.pin
        self.position = at = Signal(queue.position)
        self.length = queue.length(at) if lane_pixels is None else lane_pixels
        self.unsent = queue.unsent(at)
        self.after = queue.next_bit(at, self.length)
        with m.If(pin.falls):
            m.d.sync += at.eq(self.after)

        is_start = queue.is_start(at)
        self.framing = Claim(
            implies(pin.rises, self.unsent != 0, lanes.follows_gap == is_start)
            & implies(~is_start, pin.rest <= lanes.longest_low),
            pin.rises & is_start & (at.frame != 0),
        )

        is_claimed, bit = queue.expected(at)
        checked = pin.falls & is_claimed & queue.in_pixels(at)
        self.data = Claim(
            implies(pin.falls & is_claimed, Mux(bit, lanes.was_bit(1), lanes.was_bit(0))),
            checked & bit if sees_ones else checked,
        )

        self.longest_wait = longest_wait
        self.waited = Signal(range(longest_wait + 2))
        self.is_due = lanes.is_longest & is_start & (self.unsent != 0) & ~pin.line & ~pin.level
        m.d.sync += self.waited.eq(Mux(self.is_due, self.waited + 1, 0))
        self.progress = Claim(
            (self.waited <= longest_wait) & (self.unsent <= queue.most), pin.rises & is_start
        )
