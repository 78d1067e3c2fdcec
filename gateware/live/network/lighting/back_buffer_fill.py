"""Makes every LED that an LED frame leaves out keep its colour, despite double buffering."""

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .....datasheets import Part
from ....layouts import write_layout
from ....signals import named


class BackBufferFill(wiring.Component):
    """Brings the back buffer up to date after each swap, by copying from the front buffer.

    After a swap the back buffer holds the LED frame that was in front until then, which is now out
    of date, and a sender may update only some pixels. So a pointer walks through the LEDs, and each
    is either written whole by `i` or copied.

    Copying goes on whenever no write can pass. A write to a later LED, or to part of the next one,
    waits until that LED has been copied, and a present waits for them all. A sender that writes
    whole frames in order therefore waits only for a copy that is already under way.

    A write that finds a present still pending withdraws it, so that the newest frame is shown.

    Parameters
    ----------
    part : Part
        The colour format of the writes.
    leds : int
        The number of LEDs on all lanes together.
    max_withdraw_cycles : int or None
        This long after the first withdrawal since a swap, writes wait for the next swap instead, so
        that a steady sender cannot put it off for ever. None sets no limit.

    Members
    -------
    i : In(stream.Signature(write_layout(part, leds)))
        The sender's writes and presents.
    o : Out(stream.Signature(write_layout(part, leds)))
        The same, with the copies among them, for the controller. It follows `i` combinationally.
    copy : Out(1)
        For the framebuffer: the write on `o` is to take its colour from the front buffer.
    ready : In(1)
        The controller's `ready`, which is low while a present is pending.
    swap : In(1)
        The controller's `swap`, which strobes as the buffers swap.
    withdraw : Out(1)
        For the controller: cancel the pending present.
    """

    def __init__(self, part: Part, leds: int, *, max_withdraw_cycles: int | None) -> None:
        self._leds = leds
        self._max_withdraw_cycles = max_withdraw_cycles
        writes = stream.Signature(write_layout(part, leds))
        super().__init__(
            {
                "i": In(writes),
                "o": Out(writes),
                "copy": Out(1),
                "ready": In(1),
                "swap": In(1),
                "withdraw": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        i = self.i
        o = self.o
        pointer = Signal(range(self._leds))  # every LED before this one is up to date
        is_done = Signal()  # all the LEDs are
        copy_pending = Signal()  # a copy is on `o`, and must stay there until it is taken
        is_next = named(m, ~is_done & ~i.p.last & (i.p.index == pointer) & ~i.p.keep.any())
        is_behind = named(m, is_done | ~i.p.last & (i.p.index < pointer))
        passes = named(m, i.valid & (is_behind | is_next) & ~copy_pending)
        m.d.comb += [
            self.copy.eq(~passes & ~is_done),
            o.valid.eq(passes | ~is_done),
            o.p.color.eq(i.p.color),
            o.p.index.eq(Mux(passes, i.p.index, pointer)),
            o.p.keep.eq(Mux(passes, i.p.keep, 0)),
            o.p.last.eq(passes & i.p.last),
            i.ready.eq(passes & o.ready),
        ]
        m.d.sync += copy_pending.eq(self.copy & ~o.ready)
        with m.If(self.swap):
            m.d.sync += [
                pointer.eq(0),
                is_done.eq(0),
            ]
        with m.Elif(o.valid & o.ready & (self.copy | is_next)):
            m.d.sync += [
                pointer.eq(pointer + 1),
                is_done.eq(pointer == self._leds - 1),
            ]

        may_withdraw = Signal(init=1)
        m.d.sync += self.withdraw.eq(i.valid & ~i.p.last & ~self.ready & may_withdraw)
        if most := self._max_withdraw_cycles:
            elapsed = Signal(range(most + 1))  # the cycles since the first withdrawal
            m.d.comb += may_withdraw.eq(elapsed != most)
            with m.If(self.swap):
                m.d.sync += elapsed.eq(0)
            with m.Elif(may_withdraw & (self.withdraw | elapsed.any())):
                m.d.sync += elapsed.eq(elapsed + 1)
        return m
