"""Keeping every pixel that a frame does not mention."""

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .....datasheets import Part
from ....layouts import write_layout
from ....signals import named


class BackBufferFill(wiring.Component):
    """After a swap, the back buffer holds an old frame. This brings it up to date, in order.

    Each pixel is either written by `i`, or else copied from the front buffer, so a sender that
    gives whole frames in order waits for no copy. A present waits for them all.

    A write withdraws a present that is still waiting, so that the newest frame wins. If that
    has gone on for `max_withdraw_cycles` cycles, it waits for the swap instead.

    Members
    -------
    copy : The write on `o` is to take its colour from the front buffer.
    ready, swap, withdraw : The controller's.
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
        mended = Signal(range(self._leds))  # each pixel before this one is up to date
        is_done = Signal()
        copy_is_open = Signal()  # offered, and not yet taken
        is_next = named(m, ~is_done & ~i.p.last & (i.p.index == mended) & ~i.p.keep.any())
        is_behind = named(m, is_done | ~i.p.last & (i.p.index < mended))
        passes = named(m, i.valid & (is_behind | is_next) & ~copy_is_open)
        m.d.comb += [
            self.copy.eq(~passes & ~is_done),
            o.valid.eq(passes | ~is_done),
            o.p.color.eq(i.p.color),
            o.p.index.eq(Mux(passes, i.p.index, mended)),
            o.p.keep.eq(Mux(passes, i.p.keep, 0)),
            o.p.last.eq(passes & i.p.last),
            i.ready.eq(passes & o.ready),
        ]
        m.d.sync += copy_is_open.eq(self.copy & ~o.ready)
        with m.If(self.swap):
            m.d.sync += [
                mended.eq(0),
                is_done.eq(0),
            ]
        with m.Elif(o.valid & o.ready & (self.copy | is_next)):
            m.d.sync += [
                mended.eq(mended + 1),
                is_done.eq(mended == self._leds - 1),
            ]

        is_patient = Signal(init=1)
        m.d.sync += self.withdraw.eq(i.valid & ~i.p.last & ~self.ready & is_patient)
        if self._max_withdraw_cycles:
            waited = Signal(range(self._max_withdraw_cycles + 1))
            m.d.comb += is_patient.eq(waited != self._max_withdraw_cycles)
            with m.If(self.swap):
                m.d.sync += waited.eq(0)
            with m.Elif(is_patient & (self.withdraw | waited.any())):
                m.d.sync += waited.eq(waited + 1)
        return m
