"""The order in which a frame is read."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...datasheets import Part
from ..probes import expose
from ..signals import named


def place_layout(part: Part, leds: int) -> data.StructLayout:
    """Where one level is stored, and where it comes in a frame.

    `channel` counts in the wire's order. `end` closes a burst: one channel of every lane.
    """
    channels = len(part.order)
    return data.StructLayout(
        {"address": range(channels * leds), "channel": range(channels), "end": 1, "last": 1}
    )


class ReadSequencer(wiring.Component):
    """After `start`, gives each place of a frame: by pixel, then channel, then lane.

    `length` is read at `start`. If it is 0 or too large, all `pixels` are scanned.
    """

    def __init__(self, part: Part, *, pixels: int, lanes: int) -> None:
        self._channels = len(part.order)
        self._pixels = pixels
        self._lanes = lanes
        super().__init__(
            {
                "start": In(1),
                "length": In(range(pixels + 1)),
                "o": Out(stream.Signature(place_layout(part, pixels * lanes))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        place = self.o.p
        pixels = self._pixels
        address = Signal.like(place.address, name="address", reset_less=True)
        channel = Signal.like(place.channel, name="channel", reset_less=True)
        lane = Signal(range(self._lanes), reset_less=True)
        left = Signal(len(self.length), reset_less=True)  # pixels, this one included
        last_lane = Signal(init=self._lanes == 1, reset_less=True)
        final = Signal(reset_less=True)  # this pixel is the frame's last
        pixel_end = named(m, last_lane & (channel == self._channels - 1))
        m.d.comb += [
            place.address.eq(address),
            place.channel.eq(channel),
            place.end.eq(last_lane),
            place.last.eq(pixel_end & final),
        ]

        # Each channel has a plane of the store, and each lane a row in it, so one stride does.
        span = (self._channels * self._lanes - 1) * pixels
        # Just before a pixel's end, the low bits of the address are enough to tell which it is.
        telling = ceil_log2(pixels)
        at_last_pixel = named(m, address[:telling] == (span - 1) % (1 << telling))
        with m.If(~self.o.valid):
            m.d.sync += [
                address.eq(0),
                channel.eq(0),
                lane.eq(0),
                last_lane.eq(self._lanes == 1),
                self.o.valid.eq(self.start),
            ]
        with m.Elif(self.o.ready):
            m.d.sync += [
                address.eq(address + Mux(pixel_end, 1 - span, pixels)),
                lane.eq(Mux(last_lane, 0, lane + 1)),
                last_lane.eq((lane == self._lanes - 2) | (self._lanes == 1)),
                final.eq((left == 1) | at_last_pixel),
                self.o.valid.eq(~place.last),
            ]
            with m.If(last_lane):
                m.d.sync += channel.eq(Mux(pixel_end, 0, channel + 1))
        if span == 0:  # each place is a whole pixel, so there is no cycle to work this out in
            m.d.comb += place.last.eq((left == 1) | (address == pixels - 1))
        with m.If(~self.o.valid | self.o.ready & pixel_end):
            # With the select as the −1, the subtraction and the choice share each logic cell.
            minus_one = self.o.valid.as_signed()
            m.d.sync += left.eq(Mux(self.o.valid, left + minus_one, self.length))
        expose(m, lane=lane, last_lane=last_lane)
        return m
