"""The address generator that reads a frame in the order in which it is sent."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...datasheets import Part
from ..probes import expose
from ..signals import named


def read_layout(part: Part, leds: int) -> data.StructLayout:
    """A request to read one level from a framebuffer of `leds` pixels.

    Its fields are the `address` within a buffer; the `channel`, counted in the order on the wire;
    `burst_last`, which marks the last level of a burst; and `last`, which marks that of a frame.
    """
    channels = len(part.order)
    return data.StructLayout(
        {"address": range(channels * leds), "channel": range(channels), "burst_last": 1, "last": 1}
    )


class ReadSequencer(wiring.Component):
    """An address generator, which gives a read request for each level of a frame.

    The lane changes fastest, then the channel, and then the pixel. So the requests come in bursts:
    the same channel of the same pixel, once for each lane. The first is offered in the cycle after
    `start`, and the throughput is one request a cycle.

    Parameters
    ----------
    part : Part
        The LED, which gives the number of channels.
    pixels : int
        The number of pixels on each lane.
    lanes : int
        The number of lanes.

    Members
    -------
    start : In(1)
        A strobe that starts a frame. It is ignored while `o.valid` is high.
    length : In(range(pixels + 1))
        The pixels to read on each lane, sampled at `start`. 0, or more than `pixels`, means all.
    o : Out(stream.Signature(read_layout))
        The read requests.
    """

    def __init__(self, part: Part, *, pixels: int, lanes: int) -> None:
        self._channels = len(part.order)
        self._pixels = pixels
        self._lanes = lanes
        super().__init__(
            {
                "start": In(1),
                "length": In(range(pixels + 1)),
                "o": Out(stream.Signature(read_layout(part, pixels * lanes))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        request = self.o.p
        pixels = self._pixels
        address = Signal.like(request.address, name="address", reset_less=True)
        channel = Signal.like(request.channel, name="channel", reset_less=True)
        lane = Signal(range(self._lanes), reset_less=True)
        left = Signal(len(self.length), reset_less=True)  # the pixels to go, with this one
        last_lane = Signal(init=self._lanes == 1, reset_less=True)  # `lane` is at its maximum
        last_pixel = Signal(reset_less=True)  # valid at a pixel's end: it is the frame's last
        pixel_end = named(m, last_lane & (channel == self._channels - 1))
        m.d.comb += [
            request.address.eq(address),
            request.channel.eq(channel),
            request.burst_last.eq(last_lane),
            request.last.eq(pixel_end & last_pixel),
        ]

        # An address is (channel × lanes + lane) × pixels + pixel. So the next lane or channel is
        # always `pixels` further on, and `span` is the way from a pixel's first level to its last.
        span = (self._channels * self._lanes - 1) * pixels
        # In the request before a pixel's last, the address is span − pixels + pixel. So its low
        # bits are enough to recognise the strip's last pixel, and no pixel counter is needed.
        low_bits = ceil_log2(pixels)
        at_last_pixel = named(m, address[:low_bits] == (span - 1) % (1 << low_bits))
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
                last_pixel.eq((left == 1) | at_last_pixel),
                self.o.valid.eq(~request.last),
            ]
            with m.If(last_lane):
                m.d.sync += channel.eq(Mux(pixel_end, 0, channel + 1))
        if span == 0:  # a pixel is a single request, so there is no earlier one to look ahead from
            m.d.comb += request.last.eq((left == 1) | (address == pixels - 1))
        with m.If(~self.o.valid | self.o.ready & pixel_end):
            # The multiplexer's select doubles as the −1, so both fit in one logic cell a bit.
            minus_one = self.o.valid.as_signed()
            m.d.sync += left.eq(Mux(self.o.valid, left + minus_one, self.length))
        expose(m, lane=lane, last_lane=last_lane, left=left)
        return m
